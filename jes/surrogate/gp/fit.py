"""The MAP fit of one output's hyperparameters."""

import math
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled_in_place
from jes.numerics.lbfgsb.minimize import minimize
from jes.surrogate.gp.kernels import Kernel
from jes.surrogate.gp.likelihood import LogLikelihood
from jes.surrogate.gp.posterior import GP
from jes.surrogate.gp.priors import Hyperpriors

_LARGEST_CONSTANT = 1e3


class MapEstimate(NamedTuple):
    """Fitted hyperparameters, and their log posterior density up to the priors' constants.

    `parameters` holds the logarithms of the lengthscales, the prior variance and the noise
    variance, and then the constant mean.
    """

    parameters: Float[Array, "k"]
    smoothness: float
    log_posterior: float


def fit_gp(x: Float[Array, "n D"], y: Float[Array, "n"], priors: Hyperpriors) -> GP:
    """The GP of greatest posterior density. It depends on the data alone, not on past fits."""
    return gp_from(estimate(x, y, priors), x, y)


def gp_from(found: MapEstimate, x: Float[Array, "n D"], y: Float[Array, "n"]) -> GP:
    """The GP with these hyperparameters, given the observations."""
    positives = np.exp(found.parameters[:-1])
    kernel = Kernel(positives[:-2], positives[-2], found.smoothness)
    return GP(x, y, kernel, found.parameters[-1], positives[-1])


def estimate(
    x: Float[Array, "n D"], y: Float[Array, "n"], priors: Hyperpriors, start: Array | None = None
) -> MapEstimate:
    """The MAP estimate that L-BFGS-B reaches from `start`, or from the priors' own start."""
    table = np.array([priors.lengthscale] * x.shape[1] + [priors.variance, priors.noise], float)
    limits = table[:, 3:].T  # The starts, the lower bounds and the upper bounds.
    constants = y.mean() + np.array([0, -_LARGEST_CONSTANT, _LARGEST_CONSTANT])
    usual_start, lower, upper = np.column_stack([np.log(limits), constants])
    log_likelihood = LogLikelihood(x, y, priors.smoothness)

    def loss(batch: Array) -> tuple[Array, Array]:
        value, gradient = log_likelihood(batch[0])
        value += _add_log_prior(batch[0], table, gradient)
        return np.array([-value / len(y)]), gradient[None] / -len(y)

    start = usual_start if start is None else start
    (best,), (least_loss,) = minimize(loss, start[None], lower, upper)
    return MapEstimate(best, priors.smoothness, -least_loss * len(y))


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
