"""Factorisations of positive definite matrices."""

import numpy as np
from scipy.linalg import lapack

from jes.arrays import Array, Float
from jes.numerics.compiled import kernel
from jes.numerics.special import log

_LANES = 32


def cholesky(matrix: Float[Array, "n n"]) -> Float[Array, "n n"]:
    """The lower factor. Raises `LinAlgError` unless the matrix is positive definite."""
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
    """Inverses and log determinants of many small symmetric matrices, by the sweep operator.

    The matrices lie along the last axes so that they are swept side by side. The log determinant
    is NaN for one that is not positive definite.
    """
    n, _, *count = matrices.shape
    inverses, log_dets = _invert(np.ascontiguousarray(matrices).reshape(n, n, -1))
    return inverses.reshape(matrices.shape), log_dets.reshape(count)


def diagonals(matrices: Float[Array, "n n *count"]) -> Float[Array, "n *count"]:
    """A writable view."""
    return np.einsum("ii...->i...", matrices)


@kernel
def _invert(matrices: Array) -> tuple[Array, Array]:
    n, _, count = matrices.shape
    inverses, log_dets = np.empty_like(matrices), np.empty(count)
    block, pivot_row = np.ones((n, n, _LANES)), np.empty((n, _LANES))
    log_det = np.empty(_LANES)
    for start in range(0, count, _LANES):
        width = min(_LANES, count - start)
        for i in range(n):
            for j in range(i + 1):
                for b in range(width):
                    block[i, j, b] = matrices[i, j, np.uint64(start + b)]
        log_det[:] = 0.0
        for k in range(n):
            _sweep(block, k, pivot_row, log_det)
        for i in range(n):
            for j in range(n):
                for b in range(width):
                    inverses[i, j, np.uint64(start + b)] = -block[max(i, j), min(i, j), b]
        for b in range(width):
            log_dets[start + b] = log_det[b]
    return inverses, log_dets


@kernel
def _sweep(block: Array, k: int, pivot_row: Array, log_det: Array) -> None:
    """Sweep the lower triangles on pivot k. Sweeping on every pivot leaves minus the inverse."""
    n, _, lanes = block.shape
    for b in range(lanes):
        log_det[b] += log(block[k, k, b]) if block[k, k, b] > 0 else np.nan
        block[k, k, b] = -1 / block[k, k, b]
    for i in range(n):
        if i != k:
            high, low = max(i, k), min(i, k)
            for b in range(lanes):
                pivot_row[i, b] = block[high, low, b]
                block[high, low, b] *= -block[k, k, b]
            for j in range(i + 1):
                if j != k:
                    for b in range(lanes):
                        block[i, j, b] -= block[high, low, b] * pivot_row[j, b]
