"""Pareto optimal Thompson sampling (Renganathan and Carlson 2025)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from jes.acquisition.exploit import solve_without_repeats
from jes.acquisition.step import Step
from jes.arrays import Array, Float
from jes.pareto.dominance import front_rows, violation
from jes.surrogate.paths import sample_paths

from .tsemo import TSEMO


@dataclass(frozen=True)
class QPOTS(TSEMO):
    """Solves one sampled path, and takes the Pareto points that are farthest from the data.

    Each point of a batch is the farthest from the inputs so far and from those before it. If the
    path's Pareto set has fewer than q points, the rest come from further paths.

    Args:
        features: The number of random Fourier features of a path.
    """

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        chosen = np.empty((0, step.dim))
        while len(chosen) < step.q:
            with step.timed("sampling"):
                candidates = self._pareto_set(step, chosen)
            with step.timed("search"):
                for _ in range(min(len(candidates), step.q - len(chosen))):
                    distances = cdist(candidates, np.vstack([step.tried, chosen])).min(axis=1)
                    chosen = np.vstack([chosen, candidates[distances.argmax()]])
                    candidates = np.delete(candidates, distances.argmax(), axis=0)
        return chosen

    def _pareto_set(self, step: Step, chosen: Float[Array, "k D"]) -> Float[Array, "p D"]:
        """A new path's Pareto set or, if nothing is feasible on it, its least violating point."""
        model = step.model
        path = sample_paths(model, 1, self.features, step.rng)
        population = solve_without_repeats(step, path, chosen)
        (values,) = path.at(population)
        rows = front_rows(values, model.objectives)
        return population[rows if len(rows) else [violation(values, model.objectives).argmin()]]
