"""`recommendation.rule=expected`: the set with the greatest expected hypervolume.

The Pareto set of the posterior mean ignores what the model does not know. This rule hedges where
the mean is unsure, as at the ends of a front, and passes over points that only look good.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from jes.acquisition.front_region import FrontRegion
from jes.acquisition.sampling import best_of, pareto_points
from jes.arrays import Array, Float
from jes.optimizer.recommendation import Recommendation, Recommender, in_sample_rows
from jes.pareto.dominance import front_rows
from jes.pareto.expected_subset import expected_subset
from jes.pareto.solvers.nsga2 import NSGA2
from jes.pareto.subset import greedy_subset
from jes.surrogate.joint_samples import joint_samples
from jes.surrogate.mean import posterior_mean
from jes.surrogate.model import Model
from jes.surrogate.paths import sample_paths

_PATHS, _FEATURES, _POINTS_A_PATH = 16, 256, 10
_PATH_SOLVER = NSGA2(population=50, generations=120)  # Its sets only have to be plausible.
_SAMPLE_PAIRS = 64
_REFINEMENTS = 2
_NEIGHBOURS = 4
_OBSERVED_SHARE = 0.1  # Of the recommendation, for the best observations as they were measured.


@dataclass(frozen=True)
class ExpectedRecommender(Recommender):
    """Picks greedily from a pool of candidates, by joint samples of their values."""

    def __call__(
        self,
        model: Model,
        region: FrontRegion,
        previous: Float[Array, "_ D"],
        rng: np.random.Generator,
    ) -> Recommendation:
        if model.objectives == 1:  # One point is wanted, and not the best of several guesses.
            return super().__call__(model, region, previous, rng)
        on_mean = self._front_of_mean(model, region, previous, rng)
        in_sample = in_sample_rows(model, region)
        parts = [on_mean, previous, _variations(previous, 2, rng), model.x[in_sample][-self.size :]]
        if model.has_gps:
            paths = sample_paths(model, _PATHS, _FEATURES, rng)
            solver = region.confine(_PATH_SOLVER)
            samples = pareto_points(paths, model, solver, _POINTS_A_PATH, rng, known=previous[:0])
            parts += [sample.inputs for sample in samples]
        pool = np.unique(region.admitted(np.vstack(parts)), axis=0)
        if not len(pool):
            return Recommendation(pool, in_sample)

        values = model.scaling.unwarped(joint_samples(model, pool, _SAMPLE_PAIRS, rng))
        feasible = (values[..., model.objectives :] <= 0).all(axis=2, keepdims=True)
        gains = values[..., : model.objectives] - model.scaling.unwarped(model.reference_point)
        chosen = pool[expected_subset(gains * feasible, self.size, rng)]
        observed = _best_observed(model, region, int(_OBSERVED_SHARE * self.size))
        # Room that is left, as when nothing reaches the reference point, goes to the mean's front.
        ranked = np.vstack([observed, chosen, on_mean])
        first_rows = np.sort(np.unique(ranked, axis=0, return_index=True)[1])
        return Recommendation(ranked[first_rows[: self.size]], in_sample)

    def _front_of_mean(
        self, model: Model, region: FrontRegion, previous: Array, rng: np.random.Generator
    ) -> Array:
        """Twice `size` Pareto points of the mean, refined where they add hypervolume.

        The solver spreads its population over the whole front, of which only a small part may lie
        beyond the reference point.
        """
        mean = posterior_mean(model)
        (population,) = region.confine(self.solver)(mean, model.objectives, rng)
        pool = region.admitted(np.vstack([population, previous]))
        best = best_of(mean, model, pool, 2 * self.size, known=previous[:0])
        for _ in range(_REFINEMENTS):
            beyond = (best.values[:, : model.objectives] > model.reference_point).all(axis=1)
            parents = best.inputs[beyond] if beyond.sum() > 1 else best.inputs
            children = _variations(parents, 4 * self.size // max(len(parents), 1) + 1, rng)
            pool = region.admitted(np.vstack([best.inputs, children]))
            best = best_of(mean, model, pool, 2 * self.size, known=previous[:0])
        return best.inputs


def _best_observed(model: Model, region: FrontRegion, count: int) -> Float[Array, "_ D"]:
    """The inputs whose measured values have the greatest hypervolume, whatever the model says.

    A smooth model takes a narrow ridge for noise, and would pass over a good point found on it.
    """
    objectives, reference = model.objectives, model.scaling.unwarped(model.reference_point)
    values = model.scaling.unwarped(model.y)
    usable = (values[:, :objectives] > reference).all(axis=1)
    usable &= (model.observed[:, objectives:] <= 0).all(axis=1)
    usable &= region.contains(model.x)
    x, values = model.x[usable], values[usable, :objectives]
    rows = front_rows(values, objectives)
    return x[rows[greedy_subset(values[rows], count, reference)]]


def _variations(points: Float[Array, "n D"], each: int, rng: np.random.Generator) -> Array:
    """Points on the line from each point to a near neighbour, or a little to the side of it."""
    if len(points) < 2:
        return points[:0]
    nearest = np.argsort(cdist(points, points), axis=1)[:, 1 : _NEIGHBOURS + 1]
    rows = np.repeat(np.arange(len(points)), each)
    steps = points[nearest[rows, rng.integers(nearest.shape[1], size=len(rows))]] - points[rows]
    along = rng.uniform(-0.5, 0.75, (len(rows), 1))
    lengths = np.linalg.norm(steps, axis=1, keepdims=True) / np.sqrt(points.shape[1])
    aside = (
        lengths * rng.uniform(-0.5, 0.5, (len(rows), 1)).clip(0) * rng.standard_normal(steps.shape)
    )
    return np.clip(points[rows] + along * steps + aside, 0, 1)
