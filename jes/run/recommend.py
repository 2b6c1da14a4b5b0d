"""The inputs that a run would recommend, given its model."""

import numpy as np

from jes.acquisition.sampling import Solver, best_of
from jes.arrays import Array, Float, Int
from jes.pareto.dominance import front_rows
from jes.surrogate.model import Model
from jes.surrogate.paths import mean_path


def recommend(
    model: Model, solver: Solver, size: int, previous: Float[Array, "r D"], rng: np.random.Generator
) -> tuple[Float[Array, "size D"], Int[Array, "k"]]:
    """Up to `size` Pareto points of the posterior mean, and the rows of the observed inputs whose
    posterior mean is non-dominated. Both are feasible on the posterior mean, and may be empty."""
    mean = mean_path(model)
    (population,) = solver(mean, model.objectives, rng)
    best = best_of(mean, model, np.vstack([population, previous]), size, known=previous[:0])
    return best.inputs, front_rows(mean.at(model.x)[0], model.objectives)
