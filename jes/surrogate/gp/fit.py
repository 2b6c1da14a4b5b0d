"""The MAP fit of one output's hyperparameters.

L-BFGS-B climbs the posterior density of up to 300 observations. With more, it climbs that of a
pilot sample, and a few steps of Newton's method then carry its result to the mode for them all.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int
from jes.numerics.compiler.jit import compiled_in_order, compiled_in_place
from jes.numerics.lbfgsb.minimize import descend
from jes.surrogate.gp.kernels import Kernel
from jes.surrogate.gp.likelihood import Observations, log_likelihood, workspace
from jes.surrogate.gp.posterior import GP
from jes.surrogate.gp.priors import Hyperpriors
from jes.surrogate.gp.scoring import Expansion, expand, neighbourhoods, newton

_LARGEST_CONSTANT = 1e3
_MOST_WITHOUT_PILOT = 300
_PILOT = 239  # With 255, rows would lie a power of two apart, and evict each other from the cache.


class MapEstimate(NamedTuple):
    """Fitted hyperparameters, and their log posterior density up to the priors' constants.

    `parameters` holds the logarithms of each group's lengthscale, the prior variance and the
    fitted noise variance, and then the constant mean.
    """

    parameters: Float[Array, "k"]
    priors: Hyperpriors
    log_posterior: float


def fit_gp(
    x: Float[Array, "n D"],
    y: Float[Array, "n"],
    priors: Hyperpriors,
    known_noise: Float[Array, "n"] | None = None,
    other_starts: Sequence[tuple[float, float]] = (),
) -> GP:
    """The GP of greatest posterior density. It depends on the data alone, not on past fits.

    `other_starts` are tried besides the priors' own, each as the arguments of `started_at`.
    """
    observations = Observations(x, y, np.zeros(len(y)) if known_noise is None else known_noise)
    found = best_estimate(observations.at(pilot_rows(y)), priors, other_starts)
    return gp_from(polished([found], observations), observations)


def pilot_rows(values: Float[Array, "n"]) -> Int[Array, "k"]:
    """All the rows, or if they are many, those of evenly spaced ranks from least to greatest."""
    if len(values) <= _MOST_WITHOUT_PILOT:
        return np.arange(len(values))
    ranks = np.linspace(0, len(values) - 1, _PILOT).round().astype(int)
    return np.argsort(values, kind="stable")[ranks]


def gp_from(found: MapEstimate, observations: Observations) -> GP:
    """The GP with these hyperparameters. It expects the median known noise of a new observation."""
    (x, y, known_noise), positives = observations, np.exp(found.parameters[:-1])
    lengthscales, variance, noise = positives[:-2], positives[-2], positives[-1]
    if sharing := found.priors.sharing:
        lengthscales = sharing.factors * lengthscales[sharing.groups]
    kernel = Kernel(lengthscales, variance, found.priors.smoothness)
    typical_noise = noise + np.sort(known_noise)[len(y) // 2]
    return GP(x, y, kernel, found.parameters[-1], typical_noise, noise + known_noise)


def best_estimate(
    observations: Observations, priors: Hyperpriors, other_starts: Sequence[tuple[float, float]]
) -> MapEstimate:
    """The best of the estimates from the priors' own start and from the others."""
    starts = [priors, *(priors.started_at(*start) for start in other_starts)]
    estimates = (estimate(observations, each) for each in starts)
    return max(estimates, key=lambda found: found.log_posterior)


def estimate(
    observations: Observations, priors: Hyperpriors, start: Array | None = None
) -> MapEstimate:
    """The MAP estimate that L-BFGS-B reaches from `start`, or from the priors' own start."""
    table = priors.table(observations.x.shape[1])
    usual_start, lower, upper = _limits(table, observations.y)
    observations, places = _unshared(observations, priors)
    work = workspace(observations, priors.smoothness)
    loss = partial(_loss, table, places, np.empty((2, len(places))), work)
    best, least_loss = descend(loss, usual_start if start is None else start, lower, upper)
    return MapEstimate(best, priors, -least_loss * len(observations.y))


def polished(rivals: Sequence[MapEstimate], observations: Observations) -> MapEstimate:
    """The best estimate for all the observations, given those for the pilot rows, best first."""
    if len(observations.y) <= _MOST_WITHOUT_PILOT:
        return rivals[0]
    best = rivals[0]._replace(log_posterior=-math.inf)
    for rival in rivals:
        found = _polish(rival, observations, best.log_posterior)
        best = max(best, found, key=lambda each: each.log_posterior)
    return best


def _polish(found: MapEstimate, observations: Observations, to_beat: float) -> MapEstimate:
    priors, table = found.priors, found.priors.table(observations.x.shape[1])
    _, lower, upper = _limits(table, observations.y)
    observations, places = _unshared(observations, priors)
    scaled = observations.x / np.exp(found.parameters[places[:-3]])
    parts = [observations.at(rows) for rows in neighbourhoods(scaled)]

    def log_posterior(parameters: Array) -> Expansion:
        _, rate, curvature = table[:, :3].T
        gradient = np.zeros(len(parameters))
        value = _add_log_prior(parameters, table, gradient)
        information = np.diag([*(2 * curvature + rate * np.exp(parameters[:-1])), 0.0])
        for part in parts:
            own = expand(part, priors.smoothness, parameters, places)
            value += own.value
            gradient += own.gradient
            information += own.information
        return Expansion(value, gradient, information)

    best, value = newton(log_posterior, found.parameters, lower, upper, to_beat)
    return MapEstimate(best, priors, value)


def _limits(table: Float[Array, "_ 6"], y: Float[Array, "n"]) -> Float[Array, "3 k"]:
    """The parameters' starts, their lower bounds and their upper bounds."""
    constants = y.mean() + np.array([0, -_LARGEST_CONSTANT, _LARGEST_CONSTANT])
    return np.column_stack([np.log(table[:, 3:].T), constants])


def _unshared(observations: Observations, priors: Hyperpriors) -> tuple[Observations, Array]:
    """What the likelihood is taken of, and the place of each of its parameters among the fit's.

    If lengthscales are shared, coordinates that never vary are left out, as are most of a large
    choice's.
    """
    if priors.sharing is None:
        return observations, np.arange(observations.x.shape[1] + 3)
    groups, factors = priors.sharing
    kept = np.ptp(observations.x, axis=0) > 0
    kept[0] = True  # The likelihood needs one at least.
    places = np.append(groups[kept], groups.max() + np.arange(1, 4))
    return observations._replace(x=observations.x[:, kept] / factors[kept]), places


@compiled_in_place
def _loss(
    table: Array,
    places: Array,
    room: Array,
    work: tuple[Any, ...],
    parameters: Array,
    gradient: Array,
) -> float:
    """Minus the log posterior density for each observation. `gradient` receives its gradient."""
    unshared, d_unshared = room[0], room[1]
    for k in range(len(places)):
        unshared[k] = parameters[places[k]]
    value = log_likelihood(unshared, d_unshared, work)
    for k in range(len(gradient)):
        gradient[k] = 0.0
    for k in range(len(places)):
        gradient[places[k]] += d_unshared[k]
    return _divide(value, _add_log_prior(parameters, table, gradient), gradient, -len(work[1]))


@compiled_in_order
def _divide(likelihood: float, prior: float, gradient: Array, divisor: int) -> float:
    """Divide the gradient, and return the sum of the two logarithms divided likewise."""
    for k in range(len(gradient)):
        gradient[k] /= divisor
    return (likelihood + prior) / divisor


@compiled_in_place
def _add_log_prior(logs: Array, priors: Array, gradient: Array) -> float:
    """Σ power · ln θ − rate · θ − curvature · (ln θ)², whose gradient is added to `gradient`."""
    total = 0.0
    for k in range(len(priors)):
        power, rate, curvature = priors[k, 0], priors[k, 1], priors[k, 2]
        decay = rate * math.exp(logs[k])
        total += (power - curvature * logs[k]) * logs[k] - decay
        gradient[k] += power - 2 * curvature * logs[k] - decay
    return total
