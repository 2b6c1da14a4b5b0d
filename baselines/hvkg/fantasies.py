"""One output's posterior mean after a fantasised observation at a candidate x.

A fantasy is a standard normal draw ε of that observation. It moves the mean at a point z to

    mean(z) + ε · shift(z),        shift(z) = cov(z, x) / √(variance(x) + noise),

and takes shift(z)² from the variance there. Both terms are sums of kernels, at the observed inputs
and at x. Pending points are observed first, so each fantasy has its own weights in mean(z).
"""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.simd import as_simd, pad_to_simd, simd_zeros
from jes.surrogate.gp.compiled_posterior import Factors
from jes.surrogate.gp.kernels import correlation
from jes.surrogate.gp.posterior import GP, Posterior


class Terms(NamedTuple):
    """mean(z) and shift(z) at the Z points of each of c candidates, and their gradients."""

    mean: Float[Array, "*outputs c Z"]
    shift: Float[Array, "*outputs c Z"]
    d_mean_d_z: Float[Array, "*outputs c D Z"]
    d_shift_d_z: Float[Array, "*outputs c D Z"]
    d_shift_d_x: Float[Array, "*outputs c D Z"]


class Fantasies:
    """N fantasies of a GP, which differ so far in their `draws` at the k `pending` points."""

    def __init__(self, gp: GP, pending: Float[Array, "k D"], draws: Float[Array, "N k"]) -> None:
        # The whitened values of further observations are independent standard normal draws.
        whitened = np.hstack([np.tile(gp.whitened_y, (len(draws), 1)), draws])
        if len(pending):
            x, y = np.vstack([gp.x, pending]), np.concatenate([gp.y, np.zeros(len(pending))])
            row_noise = np.append(gp.row_noise, np.full(len(pending), gp.noise))
            gp = GP(x, y, gp.kernel, gp.constant, gp.noise, row_noise)
        self.posterior = Posterior(gp)  # Its variances hold for every fantasy, but not its mean.
        self._weights = (whitened @ gp.whitener).T
        self._weights_by_size: dict[int, Array] = {}

    def fill(
        self,
        x: Float[Array, "c D"],
        points: Float[Array, "c D Z"],
        size: int,
        values: Float[Array, "2 c Z"],
        gradients: Float[Array, "3 c _ Z"],
    ) -> None:
        """Write the `Terms` in their order, but no gradients if there is no room for them.

        Each fantasy in turn has `size` of the points, and the rest pad them to whole `Simd`.
        """
        if size not in self._weights_by_size:
            self._weights_by_size[size] = pad_to_simd(self._weights.repeat(size, axis=1))
        factors, noise = self.posterior.factors, float(self.posterior.gp.noise)
        _fill(factors, noise, self._weights_by_size[size], x, points, values, gradients)


@compiled
def _fill(
    factors: Factors,
    noise: float,
    mean_weights: Float[Array, "n Z"],
    candidates: Float[Array, "c D"],
    points: Float[Array, "c D Z"],
    values: Float[Array, "2 c Z"],
    gradients: Float[Array, "3 c _ Z"],
) -> None:
    scales, prior = factors.inverse_lengthscales, factors.prior_variance
    n, dim = factors.points.shape
    z, in_mean = as_simd(points), as_simd(mean_weights)
    out, d_out = as_simd(values), as_simd(gradients)
    centres = np.empty((n + 1, dim))  # The observed inputs and then x, in lengthscales.
    for i in range(n):
        for d in range(dim):
            centres[i, d] = factors.points[i, d]
    in_shift = np.empty((1 + gradients.shape[2], n + 1))
    whitened = np.empty((len(in_shift), n))
    scaled = simd_zeros((dim,))
    kernels = simd_zeros((n + 1,))
    mean_slopes, shift_slopes = simd_zeros((n + 1,)), simd_zeros((n + 1,))
    for c in range(len(candidates)):
        for d in range(dim):
            centres[n, d] = candidates[c, d] * scales[d]
        _shift_weights(factors, noise, centres, whitened, in_shift)
        for b in range(z.shape[2]):
            for d in range(dim):
                scaled[d] = z[c, d, b] * scales[d]
            mean = shift = 0.0
            for i in range(n + 1):
                square = 0.0
                for d in range(dim):
                    offset = scaled[d] - centres[i, d]
                    square += offset * offset
                kernel, slope = correlation(square, factors.shape)
                weight = in_mean[i, b] if i < n else 0.0
                mean += weight * kernel
                shift += in_shift[0, i] * kernel
                kernels[i] = kernel
                mean_slopes[i], shift_slopes[i] = weight * slope, in_shift[0, i] * slope
            out[0, c, b], out[1, c, b] = factors.constant + prior * mean, prior * shift
            for d in range(gradients.shape[2]):
                d_mean = d_shift = through_weights = 0.0
                for i in range(n + 1):
                    offset = scaled[d] - centres[i, d]
                    d_mean += mean_slopes[i] * offset
                    d_shift += shift_slopes[i] * offset
                    through_weights += in_shift[1 + d, i] * kernels[i]
                through_centre = -2 * scales[d] * shift_slopes[n] * (scaled[d] - centres[n, d])
                d_out[0, c, d, b] = 2 * prior * scales[d] * d_mean
                d_out[1, c, d, b] = 2 * prior * scales[d] * d_shift
                d_out[2, c, d, b] = prior * (through_weights + through_centre)


@inlined
def _shift_weights(
    factors: Factors, noise: float, centres: Array, whitened: Array, weights: Array
) -> None:
    """Set row 0 of `weights` to (−K⁻¹ k, 1) / s, and each further row to its gradient in an input.

    Here k holds the prior covariances of x with the observed inputs, and s² = variance(x) + noise.
    `whitened` is room for v = L⁻¹ k and its gradients.
    """
    whitener, prior = factors.whitener, factors.prior_variance
    rows, n = whitened.shape
    for i in range(n):  # `weights` first holds k and its gradients.
        square = 0.0
        for d in range(centres.shape[1]):
            square += (centres[n, d] - centres[i, d]) * (centres[n, d] - centres[i, d])
        kernel, slope = correlation(square, factors.shape)
        weights[0, i] = prior * kernel
        for d in range(rows - 1):
            offset = (centres[n, d] - centres[i, d]) * factors.inverse_lengthscales[d]
            weights[1 + d, i] = 2 * prior * slope * offset
    inverse_s = 1.0
    for r in range(rows):
        overlap = 0.0
        for i in range(n):
            whitened[r, i] = _dot(whitener[i], weights[r], i + 1)
            overlap += whitened[0, i] * whitened[r, i]
        if r == 0:
            inverse_s = 1 / np.sqrt(max(prior - overlap, 0.0) + noise)
        # The gradient of 1 / s is v · v′ / s³.
        for i in range(n + 1):
            weights[r, i] = weights[0, i] * overlap * inverse_s * inverse_s if r else 0.0
        for i in range(n):
            _add_multiple(-whitened[r, i] * inverse_s, whitener[i], weights[r], i + 1)
        if r == 0:
            weights[0, n] = inverse_s


@compiled
def _dot(first: Array, second: Array, count: int) -> float:
    total = 0.0
    for j in range(count):
        total += first[j] * second[j]
    return total


@inlined
def _add_multiple(factor: float, source: Array, target: Array, count: int) -> None:
    for j in range(count):
        target[j] += factor * source[j]
