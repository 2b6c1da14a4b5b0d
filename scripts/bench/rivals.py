"""Today's rivals: HVKG beside BoTorch's, and the steps of the others beside JES-LB's."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from statistics import median
from typing import Any

import numpy as np
import torch
from botorch.optim import optimize_acqf

from jes.acquisition.stopwatch import Stopwatch
from jes.arrays import Array
from jes.baselines.hvkg.value import FantasyVolumes
from scripts.bench.cases import Case, observe, shipped, time_step
from scripts.bench.results import BESIDE_JES, Options, Row, paired, row

_NOTE = "CPU seconds of the fit and the acquisition, as medians. Both sides take turns."


def measure(options: Options) -> Iterator[Row]:
    for problem in options.problems:
        for method in [name for name in BESIDE_JES if name in options.methods]:
            yield _beside_jes(problem, method, options.repeats)
        if "hvkg" in options.methods:
            yield from _beside_botorch(problem, options.repeats)


def _beside_jes(problem: str, method: str, repeats: int) -> Row:
    cases = [observe(shipped(problem, name)) for name in (method, "jes_lb")]
    _, *times = ([time_step(case, seed)["cpu"] for case in cases] for seed in range(repeats + 1))
    return _ratio(problem, method, "Our JES-LB step", np.array(times))


def _beside_botorch(problem: str, repeats: int) -> Iterator[Row]:
    """Each pair has its own data. Both sides have the same fantasies."""
    setup, peer = shipped(problem, "hvkg"), shipped(problem, "botorch_hvkg").optimizer.method
    case = observe(setup)
    time_step(case, 0)
    peer.warm_up(case.step(case.fit(), 0))  # type: ignore[attr-defined]
    results = np.array([compare(observe(setup, seed=s), peer, s) for s in range(max(repeats, 2))])
    yield _ratio(problem, "hvkg", "`botorch_hvkg`", results[:, 0])
    yield paired(f"{problem}: value that hvkg reaches", results[:, 1], "`botorch_hvkg`")


def compare(case: Case, peer: Any, seed: int) -> list[list[float]]:
    """Our CPU time and the peer's, and then the mean hypervolumes that the two searches reach."""
    ours: Any = case.setup.optimizer.method
    stopwatch = Stopwatch()
    with stopwatch("fit"):
        model = case.fit()
    with stopwatch("ours"):
        draws = ours.draws(step := case.step(model, seed))
        x, sets = ours.solve(step, draws)
    torch.manual_seed(seed)
    with stopwatch("theirs"), warnings.catch_warnings(action="ignore"):
        their_x, their_sets = _one_shot(replace(step, stopwatch=Stopwatch()), peer, draws)
    volumes = FantasyVolumes(model, model.reference_point, x[:0], draws)
    values = volumes(np.vstack([x, their_x]), np.array([sets, their_sets.reshape(sets.shape)]))[0]
    cpu = stopwatch.cpu_seconds
    return [[cpu["fit"] + cpu["ours"], cpu["fit"] + cpu["theirs"]], values.tolist()]


def _one_shot(step: Any, peer: Any, draws: Array) -> list[Array]:
    """The adapter's step, but with these draws, and with the fantasies' sets returned too."""
    ((_, function),) = peer.prepare(step)(step.model.x[:0])
    for sampler, own in zip(function.sampler.samplers, draws, strict=True):
        sampler.register_buffer("base_samples", torch.tensor(own).reshape(-1, 1, 1))
    options = {"batch_limit": peer.batch_limit, "maxiter": peer.one_shot_iterations}
    bounds = torch.tensor([[0.0] * step.dim, [1.0] * step.dim], dtype=torch.float64)
    points, _ = optimize_acqf(
        function, bounds, 1, peer.starts, peer.raw_points, options, return_full_tree=True
    )
    used = np.array([sampler.base_samples.ravel() for sampler in function.sampler.samplers])
    if not np.array_equal(used, draws[..., 0]):
        raise RuntimeError("BoTorch replaced the draws of the fantasies")
    return np.split(points.detach().numpy(), [1])


def _ratio(problem: str, method: str, against: str, times: Array) -> Row:
    ours, theirs = map(median, times.T.tolist())
    names = {"workload": f"{method} step", "problem": problem, "against": against}
    return row(
        f"{problem} {method}", theirs / ours, "×", **names, ours=ours, peer=theirs, note=_NOTE
    )
