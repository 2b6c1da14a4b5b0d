"""The MAP fit of one output's hyperparameters, with the gradient in closed form."""

import math

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.lbfgsb import minimize
from jes.numerics.linalg import whitener
from jes.numerics.special import LOG_2PI
from jes.surrogate.gp import GP
from jes.surrogate.kernels import Kernel

# Gamma shape, Gamma rate, starting value, least value, greatest value. The priors, the starts and
# the least noise were BoTorch's defaults in 2022. The other bounds only keep the arithmetic finite.
_LENGTHSCALE = (3.0, 6.0, math.log(2), 1e-4, 1e3)
_VARIANCE = (2.0, 0.15, math.log(2), 1e-8, 1e4)
_NOISE = (1.1, 0.05, 2.0, 1e-4, 1e4)
_LARGEST_CONSTANT = 1e3


def fit_gp(x: Float[Array, "n D"], y: Float[Array, "n"]) -> GP:
    """A Matérn-5/2 GP for `y` of unit variance. It depends on the data alone, not on past fits."""
    shape, rate, *limits = np.array([_LENGTHSCALE] * x.shape[1] + [_VARIANCE, _NOISE]).T
    constants = y.mean() + np.array([0, -_LARGEST_CONSTANT, _LARGEST_CONSTANT])
    start, lower, upper = np.column_stack([np.log(limits), constants])

    def loss(batch: Array) -> tuple[Array, Array]:
        logs, constant = batch[0, :-1], batch[0, -1]
        positives = np.exp(logs)
        value, gradient = log_likelihood(x, y, positives, constant)
        value += (shape - 1) @ logs - rate @ positives
        gradient[:-1] += shape - 1 - rate * positives
        return np.array([-value / len(y)]), -gradient[None] / len(y)

    (best,), _ = minimize(loss, start[None], lower, upper)
    positives = np.exp(best[:-1])
    return GP(x, y, Kernel(positives[:-2], positives[-2]), best[-1], positives[-1])


def log_likelihood(
    x: Float[Array, "n D"], y: Float[Array, "n"], positives: Float[Array, "D+2"], constant: float
) -> tuple[float, Float[Array, "D+3"]]:
    """The log marginal likelihood, and its gradient in the logs of `positives` and in `constant`.

    `positives` holds the lengthscales, the prior variance and the noise variance.
    """
    n, lengthscales, variance, noise = len(y), positives[:-2], positives[-2], positives[-1]
    covariance, slopes = Kernel(lengthscales, variance).evaluate(x, x, with_slopes=True)
    covariance.flat[:: n + 1] += noise
    root = whitener(covariance)
    precision = root.T @ root
    weights = precision @ (y - constant)
    misfit = weights @ (y - constant)
    value = np.log(root.diagonal()).sum() - (misfit + n * LOG_2PI) / 2

    sensitivity = weights[:, None] * weights - precision  # twice the gradient in the covariance
    d_noise = noise * sensitivity.trace() / 2
    sensitivity *= slopes
    spread = sensitivity.sum(0) @ x**2 - (x * (sensitivity @ x)).sum(0)
    d_variance = (misfit - n) / 2 - d_noise
    return value, np.append(-2 * spread / lengthscales**2, (d_variance, d_noise, weights.sum()))
