"""Positive definite matrices: a large one at a time, or many small ones side by side."""

import math

import numpy as np
from scipy.linalg import lapack

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.simd import Simd, as_simd, pad_to_simd, simd_zeros, where
from jes.numerics.special import log


def cholesky(matrix: Float[Array, "n n"]) -> Float[Array, "n n"]:
    """The lower triangular L with L Lᵀ = `matrix`. Raises `LinAlgError` if there is none."""
    factor, failed_at = lapack.dpotrf(matrix, lower=True)
    if failed_at:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return factor


def whitener(matrix: Float[Array, "n n"]) -> Float[Array, "n n"]:
    """L⁻¹, where L Lᵀ is the matrix. A product with it is faster than a triangular solve."""
    if not len(matrix):
        return matrix
    return lapack.dtrtri(cholesky(matrix), lower=True, overwrite_c=True)[0]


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
    """Overwrite the lower triangle of a symmetric A with that of −A⁻¹, by the sweep operator.

    Sweeping on k subtracts Aᵢₖ Aₖⱼ / Aₖₖ from each Aᵢⱼ, divides row and column k by the pivot Aₖₖ,
    and puts −1 / Aₖₖ in its place. `column` is scratch space. `pivots` receives the pivots, whose
    product is the determinant. Returns the least of them, or 0 unless A is positive definite.
    """
    n = len(matrix)
    least = np.inf
    for k in range(n):
        pivots[k] = pivot = matrix[k, k]
        least = min(least, where(pivot > 0, pivot, 0.0))
        for i in range(n):
            column[i] = matrix[max(i, k), min(i, k)]
        inverse = 1 / pivot
        for i in range(n):
            factor = column[i] * inverse
            for j in range(i + 1):
                matrix[i, j] -= factor * column[j]
        for i in range(n):
            matrix[max(i, k), min(i, k)] = column[i] * inverse
        matrix[k, k] = -inverse
    return least
