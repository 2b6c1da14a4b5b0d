"""Whether the search's shortcuts cost anything, on the models of a run.

Ours may screen in single precision, skip raw points and stop starts early. The reference ranks the
same raw points by their exact values, and runs SciPy's L-BFGS-B to its end from each start.
"""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np
from scipy import optimize

from jes.acquisition.proposal import call_method
from jes.acquisition.search.continuous import Acquisition
from jes.acquisition.step import Step
from jes.arrays import Array
from jes.numerics.random import sobol, stream
from jes.run.loop import default_initial
from jes.surrogate.model import Model
from scripts.bench.cases import Case, observe, shipped
from scripts.bench.results import Options, Row, paired

METHODS = ["jes_lb", "pes", "nehvi"]
_BATCH = 8  # The evaluations from one model to the next.


def measure(options: Options) -> Iterator[Row]:
    models = [(p, model) for p in options.problems for model in _models(p, options.models)]
    for name in filter(options.methods.__contains__, METHODS):
        optimizers = {problem: shipped(problem, name).optimizer for problem in options.problems}
        pairs = []
        for seed, (problem, model) in enumerate(models):
            optimizer = optimizers[problem]
            step = _ComparingStep(model, 1, stream(seed, 0, name), seed, optimizer.solver)
            call_method(optimizer.method, step)
            pairs += step.pairs
        yield paired(f"{name}: value reached", np.array(pairs), "SciPy's L-BFGS-B")


def _models(problem: str, count: int) -> Iterator[Model]:
    """The models along a run of JES-LB in batches."""
    setup = shipped(problem, "jes_lb", f"q={_BATCH}")
    case = observe(setup, default_initial(setup.problem))
    for seed in range(count):
        yield (model := case.fit())
        x, _ = call_method(setup.optimizer.method, case.step(model, seed))
        true = setup.problem.function(x)
        noise = setup.problem.noise_std * stream(seed, 1, "noise").standard_normal(true.shape)
        case = Case(setup, np.vstack([case.x, x]), np.vstack([case.y, true + noise]))


@dataclass(frozen=True)
class _ComparingStep(Step):
    """A step that notes, for each search, the value that ours reached and the reference's."""

    pairs: list[tuple[float, float]] = field(default_factory=list)

    def search(
        self,
        acquisition: Acquisition,
        raw_points: int | None,
        starts: int,
        q: int = 1,
        pending: Array | None = None,
    ) -> tuple[Array, float]:
        raw = sobol(raw_points or 1000 * self.dim, q * self.dim, deepcopy(self.rng))
        point, value = super().search(acquisition, raw_points, starts, q, pending)
        self.pairs.append((value, _reference(acquisition, raw, starts)))
        return point, value


def _reference(acquisition: Acquisition, raw: Array, starts: int) -> float:
    """The highest value that SciPy's L-BFGS-B visits from the best `starts` raw points."""
    chunks = np.array_split(raw, len(raw) // 256 + 1)
    values = np.concatenate([acquisition(chunk, False)[0] for chunk in chunks])
    visited = []

    def loss(x: Array) -> tuple[float, Array]:
        (value,), (gradient,) = acquisition(x[None].copy(), True)
        visited.append(value)
        return -value, -gradient

    for start in raw[np.argsort(-values, kind="stable")[:starts]]:
        optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * len(start))
    return float(np.nanmax(visited))
