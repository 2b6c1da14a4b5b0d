"""Conditioning a posterior on sets of further noisy observations, by a low-rank update.

Let R Rᵀ be the posterior covariance of one set's observations, noise included. With
u(x) = R⁻¹ cov(set, x), observing the set adds u(x) · R⁻¹ (values − their mean) to the mean of f(x),
and takes |u(x)|² from its variance.
"""

from collections.abc import Sequence
from copy import copy
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int
from jes.numerics.compiler.jit import compiled
from jes.numerics.linalg import whitener
from jes.numerics.simd import as_simd, pad_to_simd
from jes.surrogate.gp.compiled_posterior import Factors, new_block, predict_block, pull_back_block
from jes.surrogate.gp.posterior import GP, Posterior

LEAST_VARIANCE = 1e-12  # Below this share of the prior's, a difference of variances is rounding.


class Sets(NamedTuple):
    """One output's factors for S sets, whose points are numbered end to end as the a anchors."""

    first: Int[Array, "S+1"]  # where each set begins
    whiteners: Float[Array, "a p"]  # each point's row of its set's R⁻¹
    residuals: Float[Array, "a"]  # R⁻¹ (values − their mean)


class Conditioned:
    """Independent GPs under each of S sets of observations, which may be ragged or empty."""

    def __init__(
        self,
        gps: Sequence[GP],
        inputs: Sequence[Float[Array, "_ D"]],
        values: Sequence[Float[Array, "_ O"]],
    ) -> None:
        anchors = np.concatenate(inputs)
        first = np.cumsum([0, *map(len, inputs)])
        self.posteriors = [Posterior(gp, anchors) for gp in gps]
        observed = np.concatenate(values)
        self.sets = [
            _factorise(own, first, observed[:, o]) for o, own in enumerate(self.posteriors)
        ]

    def __call__(self, x: Float[Array, "c D"], gradient: bool) -> "Update":
        """The prediction at the candidates. Its `pullback` works only if `gradient` is set."""
        return Update(self, x, gradient)

    def for_screening(self) -> "Conditioned":
        """The same without gradients, in single precision if that suits every output."""
        posteriors = [posterior.for_screening() for posterior in self.posteriors]
        if any(posterior.dtype == np.float64 for posterior in posteriors):
            return self
        single = copy(self)
        single.posteriors = posteriors
        single.sets = [
            Sets(first, whiteners.astype(np.float32), residuals.astype(np.float32))
            for first, whiteners, residuals in self.sets
        ]
        return single


class Update:
    """`moments`, O × 2 × S × c: each output's means and then variances of f under each set.

    The candidates are padded to whole `Simd` by repeating the last, and so are all the results.
    """

    def __init__(self, model: Conditioned, x: Float[Array, "c D"], gradient: bool) -> None:
        dtype = model.posteriors[0].dtype
        self._x = pad_to_simd(x.T, dtype)
        width = self._x.shape[1]
        self.moments = np.empty((len(model.sets), 2, len(model.sets[0].first) - 1, width), dtype)
        self._arguments = []
        for posterior, sets, moments in zip(
            model.posteriors, model.sets, self.moments, strict=True
        ):
            factors = posterior.factors
            saved = np.empty((2 * len(factors.points) * gradient, width), dtype)
            _predict(factors, sets, self._x, saved, moments)
            self._arguments.append((factors, sets, self._x, saved))

    def pullback(self, d_moments: Float[Array, "O 2 S width"]) -> Float[Array, "width D"]:
        """The gradient in the candidates, given that in `moments`."""
        d_x = np.zeros(self._x.shape)
        for arguments, own in zip(self._arguments, d_moments, strict=True):
            _pull_back(*arguments, own, d_x)
        return d_x.T


def _factorise(posterior: Posterior, first: Int[Array, "_"], values: Float[Array, "a"]) -> Sets:
    whiteners = np.zeros((len(values), np.diff(first).max()))
    residuals = np.empty(len(values))
    for begin, end in pairwise(first.tolist()):
        if size := end - begin:
            mean, covariance = posterior.at_anchors(slice(begin, end))
            covariance.flat[:: size + 1] += posterior.gp.noise
            whiteners[begin:end, :size] = own = whitener(covariance)
            residuals[begin:end] = own @ (values[begin:end] - mean)
    return Sets(first, whiteners, residuals)


@compiled
def _predict(factors: Factors, sets: Sets, candidates: Array, saved: Array, moments: Array) -> None:
    """Fill one output's moments. If `saved` has rows, u follows those of `predict_block`."""
    first, whiteners, residuals = sets
    x, rows, out = as_simd(candidates), as_simd(saved), as_simd(moments)
    first_u = len(saved) - len(residuals)
    block = new_block(factors)
    cross = block.cross
    for b in range(x.shape[1]):
        mean_before, variance_before = predict_block(factors, x, b, block, rows)
        for s in range(len(first) - 1):
            mean, variance = mean_before, variance_before
            for i in range(first[s], first[s + 1]):
                u = 0.0
                for j in range(i + 1 - first[s]):
                    u += whiteners[i, j] * cross[first[s] + j]
                mean += residuals[i] * u
                variance -= u * u
                if len(saved):
                    rows[first_u + i, b] = u
            out[0, s, b] = mean
            out[1, s, b] = max(variance, LEAST_VARIANCE * factors.prior_variance)


@compiled
def _pull_back(
    factors: Factors,
    sets: Sets,
    candidates: Array,
    saved: Array,
    d_moments: Array,
    d_candidates: Array,
) -> None:
    """Add one output's gradient: d_u = d_mean · residuals − 2 d_variance · u, d_cross = R⁻ᵀ d_u."""
    if len(saved) < len(factors.points):
        raise ValueError("this prediction was made without gradients")
    first, whiteners, residuals = sets
    x, rows = as_simd(candidates), as_simd(saved)
    given, d_x = as_simd(d_moments), as_simd(d_candidates)
    first_u = len(saved) - len(residuals)
    d_block = new_block(factors)
    d_cross = d_block.cross
    for b in range(x.shape[1]):
        d_mean_before = d_variance_before = 0.0
        for s in range(len(first) - 1):
            d_mean, d_variance = given[0, s, b], given[1, s, b]
            d_mean_before += d_mean
            d_variance_before += d_variance
            for i in range(first[s], first[s + 1]):
                d_u = d_mean * residuals[i] - 2 * d_variance * rows[first_u + i, b]
                d_cross[i] = 0.0
                for j in range(i + 1 - first[s]):
                    d_cross[first[s] + j] += whiteners[i, j] * d_u
        pull_back_block(factors, x, b, rows, d_mean_before, d_variance_before, d_block, d_x)
