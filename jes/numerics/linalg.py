"""Positive definite matrices: a large one at a time, or many small ones side by side."""

import math

import numpy as np
from scipy.linalg import lapack

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled, compiled_in_place, inlined
from jes.numerics.simd import SIMD_WIDTH, Simd, as_simd, pad_to_simd, simd_zeros, where
from jes.numerics.special import log

_MOST_ROWS = 256  # A larger matrix leaves the cache, and then LAPACK inverts it faster.


def cholesky(matrix: Float[Array, "n n"], overwrite: bool = False) -> Float[Array, "n n"]:
    """The lower triangular L with L Lᵀ = `matrix`. Raises `LinAlgError` if there is none."""
    factor, failed_at = lapack.dpotrf(matrix, lower=True, overwrite_a=overwrite)
    if failed_at:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return factor


def whitener(matrix: Float[Array, "n n"]) -> Float[Array, "n n"]:
    """L⁻¹, where L Lᵀ is the matrix. A product with it is faster than a triangular solve."""
    if not len(matrix):
        return matrix
    return lapack.dtrtri(cholesky(matrix), lower=True, overwrite_c=True)[0]


def invert_in_place(matrices: Float[Array, "M N N"], count: int) -> bool:
    """Invert the leading `count` rows and columns of each. False if one is not positive definite.

    N is a multiple of `SIMD_WIDTH`, and the matrices are the identity beyond `count`.
    """
    if count <= _MOST_ROWS:
        pivot_rows, scaled_rows = np.empty((2, 4, matrices.shape[1]))
        return all(_sweep_by_fours(matrix, count, pivot_rows, scaled_rows) for matrix in matrices)
    for matrix in matrices:
        factor, failed_at = lapack.dpotrf(matrix, lower=True)
        if failed_at:
            return False
        lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
        matrix[:] = lower + np.tril(lower, -1).T
    return True


def invert_each(
    matrices: Float[Array, "n n *count"],
) -> tuple[Float[Array, "n n *count"], Float[Array, "*count"]]:
    """Inverses and log determinants of many small symmetric matrices.

    The matrices lie along the last axes so that they are inverted side by side. The log determinant
    is NaN for one that is not positive definite.
    """
    n, _, *count = matrices.shape
    inverses, log_dets = _invert_each(pad_to_simd(matrices.reshape(n, n, -1)))
    size = math.prod(count)
    return inverses[..., :size].reshape(matrices.shape), log_dets[:size].reshape(count)


def inner(
    a: Float[Array, "k i *count"], b: Float[Array, "k j *count"]
) -> Float[Array, "i j *count"]:
    """aᵀ b for each of many pairs of small matrices."""
    flat = (pad_to_simd(array.reshape(*array.shape[:2], -1)) for array in (a, b))
    return _inner(*flat)[..., : a[0, 0].size].reshape(a.shape[1], *b.shape[1:])


def diagonals(matrices: Float[Array, "n n *count"]) -> Float[Array, "n *count"]:
    """A writable view of the diagonal of each matrix."""
    return np.einsum("ii...->i...", matrices)


@compiled
def _inner(a: Array, b: Array) -> Array:
    product = np.zeros((a.shape[1], *b.shape[1:]))
    left, right, out = as_simd(a), as_simd(b), as_simd(product)
    for k in range(len(left)):
        for i in range(out.shape[0]):
            for j in range(out.shape[1]):
                for c in range(out.shape[2]):
                    out[i, j, c] += left[k, i, c] * right[k, j, c]
    return product


@compiled
def _invert_each(matrices: Array) -> tuple[Array, Array]:
    n = len(matrices)
    inverses = np.empty_like(matrices)
    log_dets = np.empty(matrices.shape[2])
    source, target = as_simd(matrices), as_simd(inverses)
    matrix = simd_zeros((n, n))
    column = simd_zeros((n,))
    pivots = simd_zeros((n,))
    for b in range(source.shape[2]):
        for i in range(n):
            for j in range(i + 1):
                matrix[i, j] = source[i, j, b]
        log_det = where(sweep(matrix, column, pivots) > 0, 0.0, np.nan)
        for i in range(n):
            log_det += log(pivots[i])
        as_simd(log_dets)[b] = log_det
        for i in range(n):
            for j in range(i + 1):
                target[i, j, b] = target[j, i, b] = -matrix[i, j]
    return inverses, log_dets


@inlined
def sweep(matrix: Array, column: Array, pivots: Array) -> Simd:
    """Overwrite the lower triangle of a symmetric A with that of −A⁻¹, by sweeping every pivot.

    `pivots` receives them, and their product is the determinant. Returns the least of them, or 0
    unless A is positive definite.
    """
    least = np.inf
    for k in range(len(matrix)):
        pivots[k] = pivot = matrix[k, k]
        least = min(least, where(pivot > 0, pivot, 0.0))
        sweep_pivot(matrix, column, k, len(matrix))
    return least


@inlined
def sweep_pivot(matrix: Array, column: Array, k: int, wanted: int) -> None:
    """The sweep operator on a lower triangle of `Simd`. `column` is scratch space.

    It subtracts Aᵢₖ Aₖⱼ / Aₖₖ from each Aᵢⱼ, divides row and column k by the pivot Aₖₖ, and puts
    −1 / Aₖₖ in its place. Only the rows before k and the first `wanted` are kept up to date.
    """
    inverse = 1 / matrix[k, k]
    rows = max(k, wanted)
    for i in range(rows):
        column[i] = matrix[max(i, k), min(i, k)]
    for i in range(rows):
        factor = column[i] * inverse
        for j in range(i + 1):
            matrix[i, j] -= factor * column[j]
    for i in range(wanted):
        matrix[max(i, k), min(i, k)] = column[i] * inverse
    matrix[k, k] = -inverse


@compiled_in_place
def _sweep_by_fours(
    matrix: Float[Array, "N N"], count: int, pivot_rows: Float[Array, "4 N"], w: Float[Array, "4 N"]
) -> bool:
    """Gauss-Jordan elimination on the lower triangle, in the symmetric form of Goodnight's sweep.

    The sweep of pivot k takes out row k as v, leaving zeros in that row and column. With d = vₖ
    and then vₖ set to −1, it subtracts v vᵀ / d. All the sweeps together leave minus the inverse.
    Four are applied in each pass over the matrix, with their v in `pivot_rows` and v / d in `w`.
    """
    blocks = as_simd(matrix)
    v = as_simd(pivot_rows)
    swept = count + -count % 4
    for first in range(0, count, 4):
        for t in range(4):
            k = first + t
            for b in range(k // SIMD_WIDTH + 1):
                v[t, b] = blocks[k, b]
                blocks[k, b] = 0.0
            for i in range(k + 1, len(matrix)):  # The rest of the row is kept as a column.
                pivot_rows[t, i] = matrix[i, k]
                matrix[i, k] = 0.0
            for earlier in range(t):
                factor = w[earlier, k]
                for b in range(v.shape[1]):
                    v[t, b] -= factor * v[earlier, b]
                pivot_rows[earlier, k] = w[earlier, k] = 0.0
            pivot = pivot_rows[t, k]
            if not pivot > 0:
                return False
            pivot_rows[t, k] = -1.0
            for b in range(v.shape[1]):
                as_simd(w)[t, b] = v[t, b] * (1 / pivot)
        for b in range(v.shape[1]):
            v0, v1, v2, v3 = v[0, b], v[1, b], v[2, b], v[3, b]
            for i in range(b * SIMD_WIDTH, swept):
                blocks[i, b] = (
                    blocks[i, b] - w[0, i] * v0 - w[1, i] * v1 - w[2, i] * v2 - w[3, i] * v3
                )
    for i in range(swept):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = -matrix[i, j]
    return True
