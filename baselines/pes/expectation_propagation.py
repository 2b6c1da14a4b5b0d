"""Expectation propagation (EP) of "no other point dominates a Pareto point".

After Garrido-Merchán and Hernández-Lobato (2019). Of the N points, the first p are the Pareto
points. There is a factor for each of these and each other point, as sites.py describes.
"""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled, compiled_in_place
from jes.numerics.linalg import invert_in_place
from jes.numerics.padding import simd_array
from jes.numerics.simd import SIMD_WIDTH, as_simd, reduce_max, simd_zeros, where

from .sites import (
    CAVITY_MEAN,
    CAVITY_VARIANCE,
    FIELDS,
    LARGEST_ALPHA,
    PRECISION,
    match_moments,
    site_shift,
)

_MAX_ITERATIONS = 250
_DAMPING = 0.5
_DECAY = 0.99  # The damping shrinks by this factor in each iteration.
_LONGEST_STEP = 1.0  # In standard deviations. After a longer step EP tends to diverge.
_HALVINGS = 20  # A step is halved while it is too long or leaves the covariance indefinite.


class Approximation(NamedTuple):
    """N(mean, covariance) ∝ prior × exp(shift·f − fᵀ precision f / 2), for each objective."""

    mean: Float[Array, "M N"]
    covariance: Float[Array, "M N N"]
    shift: Float[Array, "M N"]
    precision: Float[Array, "M N N"]


class _State(NamedTuple):
    """The sites' shifts and precisions, and the Gaussian that they give.

    Independent standard normal points are added to the N, to fill whole `Simd`.
    """

    sites: Float[Array, "2 M p size"]
    mean: Float[Array, "M size"]
    variance: Float[Array, "M size"]
    covariance: Float[Array, "M size size"]


def propagate(
    mean: Float[Array, "M N"], covariance: Float[Array, "M N N"], p: int, tolerance: float
) -> Approximation | None:
    """Condition on the first p of N points being Pareto optimal. None if EP does not converge.

    All sites are updated at once, under a damping that decays so that oscillations die out.
    """
    count = mean.shape[1]
    current, trial = _prior(mean, covariance, p), _prior(mean, covariance, p)
    has_factor = 1 - np.eye(p, current.mean.shape[1])
    has_factor[:, count:] = 0
    if not invert_in_place(trial.covariance, count):
        return None
    prior_precision = trial.covariance.copy()
    prior_shift = (prior_precision @ current.mean[..., None])[..., 0]

    def change_under(step: Array, damping: float) -> float:
        """Make `trial` the state after the step. If that is improper, the change is infinite."""
        np.add(current.sites, damping * step, out=trial.sites)
        shift = prior_shift.copy()
        precision = trial.covariance
        precision[:] = prior_precision
        _add_sites(shift, precision, trial.sites)
        return _finish(trial, shift, current) if invert_in_place(precision, count) else np.inf

    step = np.empty(current.sites.shape)
    for iteration in range(_MAX_ITERATIONS):
        _full_step(current, has_factor, step)
        for halvings in range(_HALVINGS):
            fraction = 0.5**halvings
            change = change_under(step, _DAMPING * _DECAY**iteration * fraction)
            if change < _LONGEST_STEP:
                break
        else:
            return None
        current, trial = trial, current
        if change < tolerance * fraction:
            return _approximation(current, count)
    return None


def _prior(mean: Float[Array, "M N"], covariance: Float[Array, "M N N"], p: int) -> _State:
    """The state without any sites."""
    objectives, count = mean.shape
    size = count + -count % SIMD_WIDTH
    padded_mean = np.zeros((objectives, size))
    padded_mean[:, :count] = mean
    padded = simd_array((objectives, size, size // SIMD_WIDTH))
    padded[:, :count, :count] = covariance
    variance = padded.reshape(objectives, -1)[:, :: size + 1]
    variance[:, count:] = 1
    return _State(np.zeros((2, objectives, p, size)), padded_mean, variance.copy(), padded)


def _approximation(state: _State, count: int) -> Approximation:
    shift, precision = np.zeros(state.mean.shape), np.zeros(state.covariance.shape)
    _add_sites(shift, precision, state.sites)
    vector, matrix = np.s_[:, :count], np.s_[:, :count, :count]
    return Approximation(
        state.mean[vector], state.covariance[matrix], shift[vector], precision[matrix]
    )


@compiled
def _full_step(
    state: _State, has_factor: Float[Array, "p size"], step: Float[Array, "2 M p size"]
) -> None:
    """Fill `step` with the change that matches each site to its cavity, or 0 if that is improper.

    If d has the mean a and the variance b, then without its site it has (a − b·shift) / (1 − b τ)
    and b / (1 − b τ).
    """
    sites, mean, variance, covariance = state
    old = as_simd(sites)
    _, objectives, p, blocks = old.shape
    matched = simd_zeros((FIELDS, objectives, 1))
    for j in range(p):
        for i in range(blocks):
            proper = as_simd(has_factor)[j, i] > 0
            for m in range(objectives):
                a = as_simd(mean)[m, i] - mean[m, j]
                b = as_simd(variance)[m, i] + variance[m, j] - 2 * as_simd(covariance)[m, j, i]
                remainder = 1 - b * old[1, m, j, i]
                proper = proper & (remainder > 0) & (b > 0)
                matched[CAVITY_MEAN, m, 0] = (a - b * old[0, m, j, i]) / remainder
                matched[CAVITY_VARIANCE, m, 0] = b / remainder
            match_moments(matched, LARGEST_ALPHA)
            for m in range(objectives):
                in_shift = site_shift(matched, m, 0) - old[0, m, j, i]
                in_precision = matched[PRECISION, m, 0] - old[1, m, j, i]
                as_simd(step)[0, m, j, i] = where(proper, in_shift, 0.0)
                as_simd(step)[1, m, j, i] = where(proper, in_precision, 0.0)


@compiled_in_place
def _add_sites(
    shift: Float[Array, "M N"], precision: Float[Array, "M N N"], sites: Float[Array, "2 M p N"]
) -> None:
    """Add each site's shift times e = eᵢ − eⱼ to `shift`, and its τ times e eᵀ to `precision`."""
    _, objectives, p, count = sites.shape
    for m in range(objectives):
        for i in range(count):
            total_shift = total_tau = 0.0
            for j in range(p):
                tau = sites[1, m, j, i]
                total_shift += sites[0, m, j, i]
                total_tau += tau
                shift[m, j] -= sites[0, m, j, i]
                precision[m, j, j] += tau
                precision[m, i, j] -= tau
                precision[m, j, i] -= tau
            shift[m, i] += total_shift
            precision[m, i, i] += total_tau


@compiled_in_place
def _finish(state: _State, shift: Float[Array, "M size"], previous: _State) -> float:
    """Fill in the state's means and variances, from its covariance and its whole shift.

    Returns the largest change in a mean or a covariance, in the previous standard deviations.
    """
    new, old = as_simd(state.covariance), as_simd(previous.covariance)
    objectives, size, blocks = new.shape
    largest_square = 0.0
    for m in range(objectives):
        for i in range(size):
            state.variance[m, i] = state.covariance[m, i, i]
        for b in range(blocks):
            mean = 0.0
            in_covariance = 0.0
            for i in range(size):
                mean += new[m, i, b] * shift[m, i]
                change = new[m, i, b] - old[m, i, b]
                in_covariance = max(in_covariance, change * change * (1 / previous.variance[m, i]))
            as_simd(state.mean)[m, b] = mean
            in_mean = mean - as_simd(previous.mean)[m, b]
            squares = max(in_mean * in_mean, in_covariance) / as_simd(previous.variance)[m, b]
            # A NaN in the covariance reaches the mean, and counts as an infinite change.
            largest_square = max(largest_square, where(squares >= 0, squares, np.inf))
    return np.sqrt(reduce_max(largest_square))
