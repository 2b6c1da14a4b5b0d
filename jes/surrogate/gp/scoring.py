"""The likelihood of many observations, by LAPACK, and Newton's method on it.

In the notation of likelihood.py, let uₐ = (∂K / ∂θₐ) α. Then ½ uₐᵀ K⁻¹ u_b is about the mean of the
observed and the expected information. It costs only n² for each parameter, and is never indefinite.
So a few of Newton's steps do the work of some forty of L-BFGS-B's, each of which costs n³.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from jes.arrays import Array, Float, Int
from jes.numerics.special import LOG_2PI
from jes.surrogate.gp.kernels import Kernel
from jes.surrogate.gp.likelihood import Observations

_LARGEST_PART, _MOST_IN_LARGEST_PARTS = 1000, 2500
_LEAST_GAIN = 0.2  # In nats. A step that promises less is not taken.
_LONGEST_STEP = 2.0  # In any one parameter, most of which are logarithms.
_MOST_TRIALS = 40
_RIDGE = 1e-6  # It keeps the information invertible where a parameter has no effect.


class Expansion(NamedTuple):
    """A log density to second order. `information` stands in for minus its Hessian."""

    value: float
    gradient: Float[Array, "k"]
    information: Float[Array, "k k"]


def neighbourhoods(points: Float[Array, "n D"]) -> list[Int[Array, "_"]]:
    """The rows in equal parts of up to 1,000, which the fit takes to be independent.

    A likelihood then costs n times the square of a part's size. Past 2,500 rows the parts shrink,
    so that this cost grows no further.
    """
    size = _LARGEST_PART / math.sqrt(max(len(points) / _MOST_IN_LARGEST_PARTS, 1))
    return _cut(points, np.arange(len(points)), math.ceil(len(points) / size))


def _cut(points: Float[Array, "n D"], rows: Int[Array, "k"], parts: int) -> list[Int[Array, "_"]]:
    """Cuts go across the widest coordinate, so that near points, which tell most, stay together."""
    if parts == 1:
        return [rows]
    rows = rows[np.argsort(points[rows, points[rows].std(axis=0).argmax()], kind="stable")]
    half = parts // 2
    lower, upper = np.split(rows, [len(rows) * half // parts])
    return _cut(points, lower, half) + _cut(points, upper, parts - half)


def expand(
    observations: Observations, smoothness: float, parameters: Array, places: Int[Array, "_"]
) -> Expansion:
    """The log likelihood, whose own parameters are `parameters[places]`, in the `parameters`.

    Its value is NaN if K is not positive definite.
    """
    x, y, known_noise = observations
    *lengthscales, variance, noise = np.exp(parameters[places[:-1]])
    n, residuals, count = len(y), y - parameters[-1], len(parameters)
    z = (x - x.mean(axis=0)) / lengthscales
    covariance, slopes = Kernel(np.ones(z.shape[1]), variance, smoothness).evaluate(z, z, True)
    row_noise = noise + known_noise
    covariance[np.diag_indices(n)] += row_noise
    factor, failed_at = lapack.dpotrf(covariance.T, lower=True)
    if failed_at:
        return Expansion(math.nan, np.zeros(count), np.zeros((count, count)))
    log_det = 2 * np.log(factor.diagonal()).sum()
    alpha = lapack.dpotrs(factor, residuals, lower=True)[0]
    inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]  # Its upper half is zero.

    # For a log lengthscale, ∂Kᵢⱼ is −2 slopeᵢⱼ (zᵢ − zⱼ)². Expanding the square gives products.
    powers = np.column_stack([np.ones(n), z, z * z])
    sums, firsts, seconds = np.split(
        slopes @ (alpha[:, None] * powers), [1, 1 + z.shape[1]], axis=1
    )
    u_lengthscales = -2 * (z * z * sums - 2 * z * firsts + seconds)
    u = np.column_stack([u_lengthscales, residuals - row_noise * alpha, noise * alpha])
    weighted = inverse * slopes.T
    totals = weighted.sum(axis=0) + weighted.sum(axis=1)
    of_lengthscales = -4 * (totals @ (z * z) - 2 * (z * (weighted @ z)).sum(axis=0))
    diagonal = inverse.diagonal()
    traces = np.append(of_lengthscales, [n - row_noise @ diagonal, noise * diagonal.sum()])
    gradient = np.bincount(places, np.append((alpha @ u - traces) / 2, alpha.sum()))

    u = u @ (places[:-1, None] == np.arange(count - 1))  # Shared parameters add up.
    information = np.zeros((count, count))
    information[:-1, :-1] = u.T @ blas.dsymm(0.5, inverse, u, lower=True)
    information[-1, -1] = blas.dsymv(1.0, inverse, np.ones(n), lower=True).sum()
    return Expansion(-(residuals @ alpha + log_det + n * LOG_2PI) / 2, gradient, information)


def newton(
    function: Callable[[Array], Expansion], start: Array, lower: Array, upper: Array, to_beat: float
) -> tuple[Float[Array, "k"], float]:
    """The maximum between the bounds, and its value. A step that does not gain is shortened.

    The search gives up if even the slope does not promise the value `to_beat` within a step.
    """
    point = np.clip(start, lower, upper)
    here, length = function(point), 1.0
    for _ in range(_MOST_TRIALS):
        step = length * _direction(here, lower - point, upper - point)
        rise = here.gradient @ step
        if rise / 2 < _LEAST_GAIN or here.value + rise < to_beat:
            break
        there = function(point + step)
        if there.value > here.value:
            there = _corrected(there, step, here.gradient - there.gradient)
            point, here, length = point + step, there, min(2 * length, 1.0)
        else:
            length /= 4
    return point, here.value


def _corrected(here: Expansion, step: Array, fall: Array) -> Expansion:
    """The BFGS update, after which the information explains the gradient's `fall` over a step.

    The information overstates the curvature along the ridge on which the lengthscales, the variance
    and the constant grow together, so steps would otherwise creep along it.
    """
    if step @ fall <= 0:
        return here
    expected = here.information @ step
    change = np.outer(fall, fall) / (step @ fall) - np.outer(expected, expected) / (step @ expected)
    return here._replace(information=here.information + change)


def _direction(here: Expansion, least: Array, most: Array) -> Array:
    """The step to the expansion's maximum, with entries held at their limits as they reach them."""
    least, most = np.maximum(least, -_LONGEST_STEP), np.minimum(most, _LONGEST_STEP)
    information = here.information + _RIDGE * np.eye(len(least))
    step = np.zeros(len(least))
    free = np.where(here.gradient > 0, most > 0, least < 0)
    while free.any():
        slope = (here.gradient - information @ step)[free]
        change = np.linalg.solve(information[np.ix_(free, free)], slope)
        room = np.where(change > 0, most[free], least[free]) - step[free]
        shares = np.divide(room, change, out=np.ones(len(room)), where=abs(change) > abs(room))
        step[free] += shares.min() * change
        if shares.min() == 1:
            break
        free[np.flatnonzero(free)[shares.argmin()]] = False
    return np.clip(step, least, most)
