"""The MAP fit of one output's hyperparameters."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled_in_place
from jes.numerics.lbfgsb.minimize import minimize
from jes.surrogate.gp.kernels import Kernel
from jes.surrogate.gp.likelihood import LogLikelihood, Observations
from jes.surrogate.gp.posterior import GP
from jes.surrogate.gp.priors import Hyperpriors, Sharing

_LARGEST_CONSTANT = 1e3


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
) -> GP:
    """The GP of greatest posterior density. It depends on the data alone, not on past fits."""
    observations = Observations(x, y, np.zeros(len(y)) if known_noise is None else known_noise)
    return gp_from(estimate(observations, priors), observations)


def gp_from(found: MapEstimate, observations: Observations) -> GP:
    """The GP with these hyperparameters. It expects the median known noise of a new observation."""
    (x, y, known_noise), positives = observations, np.exp(found.parameters[:-1])
    lengthscales, variance, noise = positives[:-2], positives[-2], positives[-1]
    if sharing := found.priors.sharing:
        lengthscales = sharing.factors * lengthscales[sharing.groups]
    kernel = Kernel(lengthscales, variance, found.priors.smoothness)
    typical_noise = noise + np.sort(known_noise)[len(y) // 2]
    return GP(x, y, kernel, found.parameters[-1], typical_noise, noise + known_noise)


def estimate(
    observations: Observations, priors: Hyperpriors, start: Array | None = None
) -> MapEstimate:
    """The MAP estimate that L-BFGS-B reaches from `start`, or from the priors' own start."""
    x, y, _ = observations
    log_likelihood: Callable[[Array], tuple[float, Array]]
    if priors.sharing:
        count = priors.sharing.groups.max() + 1
        log_likelihood = _in_groups(observations, priors.smoothness, priors.sharing)
    else:
        count, log_likelihood = x.shape[1], LogLikelihood(observations, priors.smoothness)
    table = np.array([priors.lengthscale] * count + [priors.variance, priors.noise], float)
    limits = table[:, 3:].T  # The starts, the lower bounds and the upper bounds.
    constants = y.mean() + np.array([0, -_LARGEST_CONSTANT, _LARGEST_CONSTANT])
    usual_start, lower, upper = np.column_stack([np.log(limits), constants])

    def loss(batch: Array) -> tuple[Array, Array]:
        value, gradient = log_likelihood(batch[0])
        value += _add_log_prior(batch[0], table, gradient)
        return np.array([-value / len(y)]), gradient[None] / -len(y)

    start = usual_start if start is None else start
    (best,), (least_loss,) = minimize(loss, start[None], lower, upper)
    return MapEstimate(best, priors, -least_loss * len(y))


def _in_groups(
    observations: Observations, smoothness: float, sharing: Sharing
) -> Callable[[Array], tuple[float, Array]]:
    """The log likelihood of shared lengthscales, without the coordinates that never vary."""
    kept = np.ptp(observations.x, axis=0) > 0
    kept[0] = True
    x = observations.x[:, kept] / sharing.factors[kept]
    of_coordinates = LogLikelihood(observations._replace(x=x), smoothness)
    places = np.append(sharing.groups[kept], sharing.groups.max() + np.arange(1, 4))

    def log_likelihood(parameters: Array) -> tuple[float, Array]:
        value, gradient = of_coordinates(parameters[places])
        return value, np.bincount(places, gradient)

    return log_likelihood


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
