"""From what a model takes for the best designs to what a campaign can recommend.

A benchmark scores a set by its best members, so a design that proves infeasible or poor costs it
nothing. A person may act on any one row.
"""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from jes.acquisition.front_region import FrontRegion
from jes.arrays import Array, Float
from jes.metrics.leave_one_out import leave_one_out
from jes.numerics.threads import one_thread
from jes.pareto.dominance import front_rows
from jes.pareto.subset import greedy_subset
from jes.space.candidates import distinct_rows
from jes.surrogate.model import Model, Surrogate, fit_model
from jes.surrogate.robust import RobustGP
from jes.surrogate.scaling import standard_deviation

_LIKELY, _MORE_LIKELY_THAN_NOT = 0.9, 0.5
_DRAWS = 1024  # Safe designs are sought among so many, and among the measured ones.
_NEAREST_SAFE = 8
_SHARES = np.geomspace(0.01, 1, 16)  # Of the way from a doubtful design to a safe one.
_LITTLE_NOISE = 1e-3  # Of an output's variance.
_NEARLY_NEVER = ndtr(-3.0)  # With one objective, this is a lead of three deviations.


def likely_feasible(
    model: Model, region: FrontRegion, points: Float[Array, "r D"], rng: np.random.Generator
) -> Float[Array, "_ D"]:
    """The points, of which the doubtful ones are moved inwards until they are likely feasible.

    Likely means a chance of 90% or, if no design that is found has that, of 50%.
    """
    if model.y.shape[1] == model.objectives or not len(points):
        return points
    pool = np.vstack(
        [points, region.admitted(np.vstack([model.x, region.domain.draw(_DRAWS, rng)]))]
    )
    chances = _assess(model, pool)[1]
    least = _LIKELY if chances.max() >= _LIKELY else _MORE_LIKELY_THAN_NOT
    is_safe = chances >= least
    kept, doubtful = points[is_safe[: len(points)]], points[~is_safe[: len(points)]]
    if not is_safe.any() or not len(doubtful):
        return kept
    moved = [_moved_inwards(model, region, point, pool[is_safe], least) for point in doubtful]
    both = np.vstack([kept, *moved])
    # A move among levels may have been a long one, to a design that another beats.
    unbeaten = front_rows(_assess(model, both)[0], model.objectives)
    both = both[np.union1d(np.arange(len(kept)), unbeaten)]
    return both[distinct_rows(both)]


def _moved_inwards(
    model: Model, region: FrontRegion, point: Float[Array, "D"], safe: Array, least: float
) -> Float[Array, "D"]:
    """The safe design that gives up least, on the lines to the nearest that are known."""
    ends = safe[cdist(point[None], safe)[0].argsort()[:_NEAREST_SAFE]]
    lines = point + _SHARES[:, None, None] * (ends - point)
    trials = np.vstack([point, ends, region.admitted(lines.reshape(-1, len(point)))])
    values, chances = _assess(model, trials)
    losses = np.maximum(values[0] - values, 0).sum(axis=1)
    return trials[np.where(chances >= least, losses, np.inf).argmin()]


def _assess(model: Model, points: Float[Array, "k D"]) -> tuple[Array, Float[Array, "k"]]:
    """The predicted objectives, and the chance of meeting all the constraints."""
    mean, variance = model.predict(points)
    margins = -mean / np.sqrt(np.maximum(variance, 1e-30))
    objectives = model.scaling.folded(mean)[:, : model.objectives]
    return objectives, ndtr(margins[:, model.objectives :]).prod(axis=1)


def is_noiseless(model: Model, surrogate: Surrogate) -> bool:
    """Whether the measurements can be taken at their word.

    A model such as the paper's finds noise in any data, so the question goes to one that may not.
    """
    if model.known_noise.max() >= _LITTLE_NOISE:
        return False
    if model.noiseless:
        return True
    if not isinstance(surrogate, RobustGP):
        with one_thread():
            data = model.x, model.observed, model.objectives
            features, errors = model.features, model.standard_errors
            model = fit_model(*data, RobustGP(), features=features, standard_errors=errors)
    # The noise is set against the spread before any warp, under which a steep valley looks noisy.
    spread = np.array([standard_deviation(x[~np.isnan(x)]) for x in model.observed.T])
    return bool((model.noise * (model.scaling.scale / spread) ** 2).max() < _LITTLE_NOISE)


def no_worse_than_measured(
    model: Model, region: FrontRegion, points: Float[Array, "r D"], size: int
) -> Float[Array, "_ D"]:
    """Up to `size` of the points and of the measured designs, if those are free of noise.

    A point is left out unless it is nearly certain that no measurement beats it. Then a measured
    design counts for its measurement, and any other for its prediction.
    """
    allowed = region.contains(model.x)
    measured, values = model.x[allowed], model.scaling.folded(model.y[allowed])
    objectives = model.objectives
    points = points[(cdist(points, measured, "chebyshev") > 1e-9).all(axis=1)]
    if len(points):
        mean, deviation = _cautious_prediction(model, points)
        best = values[front_rows(values, objectives), None, :objectives]
        chances = ndtr((best - mean[:, :objectives]) / deviation[:, :objectives]).prod(axis=2)
        is_safe = (chances < _NEARLY_NEVER).all(axis=0)
        mean[:, objectives:] = 0  # They are likely feasible.
        points, values = points[is_safe], np.vstack([values, mean[is_safe]])
    pool = np.vstack([measured, points])
    rows = front_rows(values, objectives)
    reference = model.scaling.unwarped(model.reference_point)
    best = greedy_subset(model.scaling.unwarped(values[rows, :objectives]), size, reference)
    return pool[rows[best]]


def _cautious_prediction(model: Model, points: Float[Array, "k D"]) -> tuple[Array, Array]:
    """The mean and the deviation of each output, with distances for those that have a target.

    A deviation covers what the model takes for noise, and grows by as much as the model has been
    too sure of its leave-one-out predictions.
    """
    mean, variance = model.predict(points)
    variance = np.maximum(variance + model.noise, 1e-30)
    if model.has_gps:
        surprises = [
            np.mean(errors**2 / expected) for errors, expected in map(leave_one_out, model.gps)
        ]
        variance *= np.maximum(surprises, 1)
    return np.array(model.scaling.folded(mean)), np.sqrt(variance)
