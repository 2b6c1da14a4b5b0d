"""The log marginal likelihood of one output, and its gradient. docs/numerics.md derives it.

With K the covariance of the n noisy observations, r = y − constant and α = K⁻¹ r,

    log p(y) = −½ (rᵀα + log det K + n log 2π)        d log p(y) = ½ Σᵢⱼ (ααᵀ − K⁻¹)ᵢⱼ dKᵢⱼ.

Only lower triangles are computed, in rows that are padded to whole `Simd`. That is the fastest way
while the matrix fits in the processor's cache. scoring.py takes over from there.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.numerics.compiler.jit import compiled, compiled_in_place
from jes.numerics.simd import SIMD_WIDTH, aligned_zeros, as_simd, reduce_sum, where
from jes.numerics.special import LOG_2PI
from jes.surrogate.gp.kernels import SHAPES, Shape, correlation

_PANEL = 8  # Each pass over the matrix updates it for this many pivots.


class Observations(NamedTuple):
    """One output's values, and the part of each one's noise variance that is known."""

    x: Float[Array, "n D"]
    y: Float[Array, "n"]
    known_noise: Float[Array, "n"]

    def at(self, rows: Array) -> "Observations":
        return Observations(*(part[rows] for part in self))


def workspace(observations: Observations, smoothness: float) -> tuple[Any, ...]:
    """What `log_likelihood` takes: the data, the kernel's shape, and room to work in."""
    n, dim = observations.x.shape
    width = (n // SIMD_WIDTH + 1) * SIMD_WIDTH  # There is room for one more than n.
    heights = dim + 1, n + 1, n, 2 * _PANEL, dim
    scratch = [aligned_zeros(height * width).reshape(height, width) for height in heights]
    scratch[0][-1] = np.arange(width)
    return *map(as_float64, observations), SHAPES[smoothness], *scratch


@compiled_in_place
def log_likelihood(parameters: Array, gradient: Array, work: tuple[Any, ...]) -> float:
    """Fill `gradient`, and return the value, which is NaN if K is not positive definite.

    `parameters` holds the logarithms of the lengthscales, the prior variance and the noise
    variance that adds to the known one, and then the constant mean.
    """
    # The rows of `points` receive the scaled coordinates. Its last row numbers the columns.
    x, y, known_noise, shape, points, matrix, slopes, panel, sums = work
    n, dim = x.shape
    variance, noise = math.exp(parameters[dim]), math.exp(parameters[dim + 1])
    for d in range(dim):
        inverse_lengthscale = math.exp(-parameters[d])
        for i in range(n):
            points[d, i] = x[i, d] * inverse_lengthscale
    _fill_covariances(points, variance, shape, matrix, slopes)
    for i in range(n):
        matrix[i, i] += noise + known_noise[i]
        matrix[n, i] = y[i] - parameters[dim + 2]
    for j in range(n, matrix.shape[1]):  # The padding too, which a failure may have left NaN.
        matrix[n, j] = 0.0
    log_det = _sweep(matrix, panel)

    misfit = -matrix[n, n]  # rᵀα
    trace = total = 0.0
    for i in range(n):
        trace += matrix[n, i] * matrix[n, i] + matrix[i, i]
        total += matrix[n, i]
    _lengthscale_gradient(points, matrix, slopes, sums, gradient)
    gradient[dim + 1] = noise * trace / 2
    gradient[dim] = (misfit - n) / 2 - gradient[dim + 1]  # The two together scale all of K.
    for i in range(n):  # That is, all but the known noise.
        gradient[dim] -= known_noise[i] * (matrix[n, i] * matrix[n, i] + matrix[i, i]) / 2
    gradient[dim + 2] = total
    return -(misfit + log_det + n * LOG_2PI) / 2


@compiled
def _fill_covariances(
    points: Array, variance: float, shape: Shape, matrix: Array, slopes: Array
) -> None:
    """The covariances of f, and below the diagonal their derivatives in the squared distance."""
    dim = len(points) - 1
    columns = as_simd(points)
    for i in range(len(slopes)):
        for b in range(i // SIMD_WIDTH + 1):
            offset = columns[0, b] - points[0, i]
            square = offset * offset
            for d in range(1, dim):
                offset = columns[d, b] - points[d, i]
                square += offset * offset
            value, slope = correlation(square, shape)
            as_simd(matrix)[i, b] = variance * value
            as_simd(slopes)[i, b] = where(columns[dim, b] < i, variance * slope, 0.0)


@compiled
def _sweep(matrix: Array, panel: Array) -> float:
    """Turn [[K, r], [rᵀ, 0]] into [[−K⁻¹, α], [αᵀ, −rᵀα]], and return log det K.

    The sweep operator does this one pivot at a time. For the pivot p = Aₖₖ, let u be column k of A
    with 1 taken from entry k. Then the sweep subtracts u uᵀ / p from A, and 2 from Aₖₖ.
    """
    n = len(matrix) - 1
    rows, panel_rows = as_simd(matrix), as_simd(panel)
    log_det = 0.0
    for first in range(0, n, _PANEL):
        for p in range(_PANEL):
            if first + p < n:
                log_det += math.log(_add_to_panel(matrix, panel, first + p, p))
            else:
                for b in range(rows.shape[1]):
                    panel_rows[_PANEL + p, b] = 0.0
        for i in range(n + 1):
            for b in range(i // SIMD_WIDTH + 1):
                entries = rows[i, b]
                for p in range(_PANEL):
                    entries -= panel[_PANEL + p, i] * panel_rows[p, b]
                rows[i, b] = entries
    for i in range(n):
        matrix[i, i] -= 2
    return log_det


@compiled
def _add_to_panel(matrix: Array, panel: Array, k: int, row: int) -> float:
    """Put pivot k's u in `row` of the panel and u / p in its second half, and return p.

    The matrix has yet to be updated for the panel's earlier rows, so this column is updated here.
    """
    panel_rows = as_simd(panel)
    for j in range(k):
        panel[row, j] = matrix[k, j]
    for j in range(k, panel.shape[1]):
        panel[row, j] = matrix[j, k] if j < len(matrix) else 0.0
    for earlier in range(row):
        for b in range(panel_rows.shape[1]):
            panel_rows[row, b] -= panel[_PANEL + earlier, k] * panel_rows[earlier, b]
    pivot = panel[row, k]
    panel[row, k] -= 1
    for b in range(panel_rows.shape[1]):
        panel_rows[_PANEL + row, b] = panel_rows[row, b] * (1 / pivot)
    return pivot


@compiled
def _lengthscale_gradient(
    points: Array, swept: Array, slopes: Array, sums: Array, gradient: Array
) -> None:
    """Entry d is −2 Σ (ααᵀ − K⁻¹)ᵢⱼ slopeᵢⱼ Δᵢⱼ² over i > j, for the scaled offsets Δ in d."""
    n, dim = len(slopes), len(points) - 1
    columns, rows = as_simd(points), as_simd(swept)
    totals = as_simd(sums)
    for d in range(dim):
        totals[d, 0] = 0.0
    for i in range(n):
        for b in range(i // SIMD_WIDTH + 1):
            weight = (swept[n, i] * rows[n, b] + rows[i, b]) * as_simd(slopes)[i, b]
            for d in range(dim):
                offset = columns[d, b] - points[d, i]
                totals[d, 0] += weight * offset * offset
    for d in range(dim):
        gradient[d] = -2 * reduce_sum(totals[d, 0])
