"""Sampled paths as smooth functions, with their gradients, for a search over the candidates.

`Paths` itself takes its cosines in single precision, which is too rough for a line search. Here all
is in double precision. Each lane holds one term, so that a few candidates cost little.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from jes.arrays import Array, Float, as_float64
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.padding import aligned_copy
from jes.numerics.simd import Simd, as_simd, reduce_sum, simd_zeros
from jes.surrogate.gp.kernels import correlation
from jes.surrogate.gp.path_sums import Cosines, KernelTerms
from jes.surrogate.paths import Paths

# For |r| ≤ ½, cos 2πr is within 10⁻⁹ of this polynomial in r². The highest power comes first.
_FIT = Chebyshev.interpolate(lambda square: np.cos(2 * np.pi * np.sqrt(square)), 7, [0, 0.25])
_COSINE = tuple(_FIT.convert(kind=Polynomial).coef[::-1].tolist())


class SmoothPaths:
    """Called with candidates, it gives every path's values and gradients there."""

    def __init__(self, paths: Paths) -> None:
        self._terms = paths.kernel_terms()
        self._cosines = Cosines(*map(aligned_copy, paths.cosines()))

    def __call__(
        self, x: Float[Array, "c D"]
    ) -> tuple[Float[Array, "O S c"], Float[Array, "O S c D"]]:
        samples, outputs, _ = self._terms.weights.shape
        values = np.empty((outputs, samples, len(x)))
        gradients = np.empty((outputs, samples, *x.shape))
        _set_kernel_sums(self._terms, as_float64(x), values, gradients)
        _add_cosines(self._cosines, as_float64(x), values, gradients)
        return values, gradients


@compiled
def _set_kernel_sums(
    terms: KernelTerms,
    x: Float[Array, "c D"],
    values: Float[Array, "O S c"],
    gradients: Float[Array, "O S c D"],
) -> None:
    """The paths share their correlations, and differ only in the weights."""
    centres, weights = as_simd(terms.centres), as_simd(terms.weights)
    scales = terms.inverse_lengthscales
    outputs, dim, blocks = centres.shape
    correlations = simd_zeros((1 + dim, blocks))  # Their gradients follow the first row.
    for o in range(outputs):
        shape = terms.shapes[o, 0], terms.shapes[o, 1], terms.shapes[o, 2], terms.shapes[o, 3]
        for c in range(len(x)):
            for b in range(blocks):
                square = 0.0
                for d in range(dim):
                    offset = x[c, d] * scales[o, d] - centres[o, d, b]
                    correlations[1 + d, b] = 2 * scales[o, d] * offset
                    square += offset * offset
                correlations[0, b], slope = correlation(square, shape)
                for d in range(dim):
                    correlations[1 + d, b] *= slope
            for s in range(len(weights)):
                values[o, s, c] = terms.constants[o] + _dot(weights[s, o], correlations[0])
                for d in range(dim):
                    gradients[o, s, c, d] = _dot(weights[s, o], correlations[1 + d])


@compiled
def _add_cosines(
    cosines: Cosines,
    x: Float[Array, "c D"],
    values: Float[Array, "O S c"],
    gradients: Float[Array, "O S c D"],
) -> None:
    frequencies, phases = as_simd(cosines.frequencies), as_simd(cosines.phases)
    amplitudes = as_simd(cosines.amplitudes)
    samples, outputs, dim, blocks = frequencies.shape
    turns, slopes = simd_zeros((blocks,)), simd_zeros((blocks,))
    for s in range(samples):
        for o in range(outputs):
            for c in range(len(x)):
                for b in range(blocks):
                    total = phases[s, o, b]
                    for d in range(dim):
                        total += frequencies[s, o, d, b] * x[c, d]
                    turns[b] = total
                total = 0.0
                for b in range(blocks):
                    cosine, slope = _cosine(turns[b])
                    total += amplitudes[s, o, b] * cosine
                    slopes[b] = amplitudes[s, o, b] * slope
                values[o, s, c] += reduce_sum(total)
                for d in range(dim):
                    gradients[o, s, c, d] += _dot(frequencies[s, o, d], slopes)


@inlined
def _dot(first: Array, second: Array) -> float:
    """The inner product of two vectors of `Simd`."""
    total = first[0] * second[0]
    for b in range(1, len(first)):
        total += first[b] * second[b]
    return reduce_sum(total)


@inlined
def _cosine(turns: Simd) -> tuple[Simd, Simd]:
    """cos(2π · turns) and its derivative in the turns, by Horner's scheme for both."""
    r = turns - np.rint(turns)
    square = r * r
    value, slope = _COSINE[0] * square + _COSINE[1], _COSINE[0]
    for k in range(2, len(_COSINE)):
        slope = slope * square + value
        value = value * square + _COSINE[k]
    return value, 2 * r * slope
