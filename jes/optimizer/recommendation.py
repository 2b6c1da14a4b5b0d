"""The inputs that an optimiser would recommend, given its model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jes.acquisition.front_region import FrontRegion
from jes.acquisition.sampling import best_of
from jes.acquisition.search.domain import Solver
from jes.arrays import Array, Float, Int
from jes.pareto.dominance import front_rows
from jes.surrogate.mean import posterior_mean
from jes.surrogate.model import Model


class Recommendation(NamedTuple):
    """The recommended inputs, and the best of the observed ones. Either set may be empty.

    `in_sample` holds the rows of the model's inputs whose posterior mean is feasible and
    non-dominated.
    """

    inputs: Float[Array, "r D"]
    in_sample: Int[Array, "k"]


@dataclass(frozen=True)
class Recommender:
    """Recommends up to `size` Pareto points of the posterior mean, which `solver` finds."""

    solver: Solver
    size: int

    def __call__(
        self,
        model: Model,
        region: FrontRegion,
        previous: Float[Array, "_ D"],
        rng: np.random.Generator,
    ) -> Recommendation:
        """The `previous` recommendation competes too, so that a good point is not lost."""
        mean = posterior_mean(model)
        (population,) = region.confine(self.solver)(mean, model.objectives, rng)
        pool = region.admitted(np.vstack([population, previous]))
        best = best_of(mean, model, pool, self.size, known=previous[:0])
        return Recommendation(best.inputs, in_sample_rows(model, region))


def in_sample_rows(model: Model, region: FrontRegion) -> Int[Array, "k"]:
    """The rows of the observed inputs whose posterior mean is feasible and non-dominated.

    If the run chooses a fidelity, only the observations at its target count.
    """
    rows = np.flatnonzero(region.is_at_target(model.x))
    return rows[front_rows(posterior_mean(model).at(model.x[rows])[0], model.objectives)]
