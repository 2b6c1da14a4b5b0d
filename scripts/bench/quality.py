"""Whether our speed costs anything: our solver against pymoo's, our search against BoTorch's."""

import warnings
from collections.abc import Iterator
from typing import Any

import moocore
import numpy as np
import torch
from botorch.acquisition import AcquisitionFunction

from jes.acquisition.search.continuous import Acquisition
from jes.arrays import Array
from jes.numerics.autograd import as_array, row_wise
from jes.pareto.solvers.nsga2 import PymooNSGA2
from jes.surrogate.paths import sample_paths
from scripts.bench.cases import Case, observe, shipped
from scripts.bench.peers import search
from scripts.bench.results import Options, Row, paired


def measure(options: Options) -> Iterator[Row]:
    for problem in options.problems:
        setup = shipped(problem)
        cases = [observe(setup, seed=seed) for seed in range(options.seeds)]
        for what, compare, peer in (
            ("hypervolume of fronts", _fronts, "pymoo"),
            ("value reached", _searches, "`optimize_acqf`"),
        ):
            pairs = [compare(case, seed) for seed, case in enumerate(cases)]
            yield paired(f"{problem}: {what}", np.array(pairs), peer)


def _fronts(case: Case, seed: int) -> list[float]:
    model, rng, solver = case.fit(), np.random.default_rng(seed), case.setup.optimizer.solver
    method: Any = case.setup.optimizer.method
    path = sample_paths(model, 1, method.features, rng)
    volume = moocore.Hypervolume(model.reference_point, maximise=True)
    solvers = solver, PymooNSGA2(**vars(solver))
    return [volume(path.at(solve(path, model.objectives, rng)[0])[0]) for solve in solvers]


def _searches(case: Case, seed: int) -> list[float]:
    step = case.step(case.fit(), seed)
    method: Any = case.setup.optimizer.method
    gain, raw, starts = method.gain(step, method.sample(step)), 1000 * step.dim, 5 * step.dim
    torch.manual_seed(seed)
    with warnings.catch_warnings(action="ignore"):
        theirs = as_array(search(_ForTorch(gain), step.dim, raw, starts, size=1))
    return gain(np.vstack([step.search(gain, raw, starts)[0], theirs]), False)[0].tolist()


class _ForTorch(AcquisitionFunction):
    def __init__(self, gain: Acquisition) -> None:
        super().__init__(model=None)  # type: ignore[arg-type]
        self.gain = gain

    def forward(self, X: torch.Tensor) -> torch.Tensor:
        return row_wise(self._rows, X.reshape(-1, X.shape[-1]))

    def _rows(self, inputs: list[Array], gradient: bool) -> tuple[Array, list[Array] | None]:
        values, gradients = self.gain(inputs[0], gradient)
        return values, [gradients] if gradient else None
