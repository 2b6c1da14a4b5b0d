"""What the approximations for large steps lose, as the table in docs/methods.md.

Each is compared with the same computation without its thresholds, on noisy data of DTLZ2.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import moocore
import numpy as np

from jes.acquisition.joint.method import JES
from jes.acquisition.search.continuous import Acquisition, refine
from jes.acquisition.step import Step
from jes.arrays import Array
from jes.baselines.improvement import baseline, expected_improvement, large_steps
from jes.baselines.improvement.ehvi import EHVI
from jes.numerics.threads import one_thread
from jes.pareto import polar
from jes.pareto.solvers.nsga2 import NSGA2
from jes.pareto.subset import greedy_subset
from jes.surrogate.model import Model, fit_model
from jes.surrogate.reference import range_reference

SEEDS = range(2000, 2005)
NOISE = 0.02


@contextmanager
def exactly() -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(patch.dict(polar._MOST_EXACT_POINTS, {6: np.inf}))
        for module in baseline, expected_improvement, large_steps:
            stack.enter_context(patch.object(module, "MANY_OBSERVATIONS", 10**4))
        for module in expected_improvement, large_steps:
            stack.enter_context(patch.object(module, "LARGEST_EAGER_BATCH", 10**4))
        yield


def dtlz2(x: Array, objectives: int) -> Array:
    """Maximised."""
    angles, ones = np.pi / 2 * x[:, : objectives - 1], np.ones((len(x), 1))
    radius = 1 + ((x[:, objectives - 1 :] - 0.5) ** 2).sum(axis=1, keepdims=True)
    cosines = np.cumprod(np.hstack([ones, np.cos(angles)]), axis=1)
    return -radius * cosines * np.hstack([np.sin(angles), ones])


def fitted(objectives: int, dim: int, count: int, seed: int) -> Model:
    """Half of the inputs are uniform, and half lie near the Pareto set, as in a campaign."""
    rng = np.random.default_rng(seed)
    x = rng.random((count, dim))
    x[::2, objectives - 1 :] = 0.4 + 0.2 * x[::2, objectives - 1 :]
    y = dtlz2(x, objectives) + NOISE * rng.standard_normal((count, objectives))
    return fit_model(x, y, objectives, reference_rule=range_reference)


def step_of(model: Model, seed: int, q: int = 1) -> Step:
    return Step(model, q, np.random.default_rng(seed), seed, NSGA2())


def improvement(model: Model, pending: Array) -> Acquisition:
    """Exact NEHVI, from samples that no search has seen."""
    step = step_of(model, 0, len(pending) + 1)
    with exactly():
        return EHVI().acquisition(step, EHVI().base_samples(step), pending)


def nehvi(objectives: int, dim: int, count: int, q: int, seed: int) -> float:
    """The improvement of our batch, over that of the exact method's."""
    model = fitted(objectives, dim, count, seed)
    ours = EHVI()(step_of(model, seed, q))
    with exactly():
        theirs = EHVI()(step_of(model, seed, q))
    totals = [
        sum(max(improvement(model, x[:k])(x[[k]], False)[0][0], 0) for k in range(q))
        for x in (ours, theirs)
    ]
    return totals[0] / totals[1]


def jes(count: int, seed: int) -> float:
    """The exact gain at our point, over that at the optimum to which it leads from there."""
    step = step_of(fitted(6, 8, count, seed), seed)
    samples = JES().sample(step)
    point = JES().choose_batch(step, JES().gain(step, samples))
    with exactly():
        gain = JES().gain(step, samples)
    return gain(point, False)[0][0] / -refine(gain, point)[1][0]


def subset(seed: int) -> float:
    """The hypervolume that 10 of 100 points add to 100 others, over that of the exact choice."""
    known, candidates = np.split(dtlz2(np.random.default_rng(seed).random((200, 5)), 6), 2)
    reference = np.full(6, -1.1)

    def added() -> float:
        chosen = candidates[greedy_subset(candidates, 10, reference, known)]
        sets = np.vstack([known, chosen]), known
        return np.subtract(*(moocore.hypervolume(x, reference, maximise=True) for x in sets))

    ours = added()
    with exactly():
        return ours / added()


CASES = {
    "NEHVI, 6 objectives, 60 observations": lambda seed: nehvi(6, 8, 60, 1, seed),
    "NEHVI, 2 objectives, 1,000 observations": lambda seed: nehvi(2, 6, 1000, 1, seed),
    "NEHVI, a batch of 48": lambda seed: nehvi(2, 6, 30, 48, seed),
    "JES-LB, 6 objectives, 150 observations": lambda seed: jes(150, seed),
    "JES-LB, 6 objectives, 400 observations": lambda seed: jes(400, seed),
    "A greedy subset, 6 objectives": subset,
}

if __name__ == "__main__":
    print("| Case | Mean | Least |\n|---|---|---|")
    for name, ratio in CASES.items():
        with one_thread():
            ratios = [ratio(seed) for seed in SEEDS]
        print(f"| {name} | {np.mean(ratios):.3f} | {min(ratios):.3f} |", flush=True)
