"""Inverses of positive definite matrices of up to a few hundred rows, where LAPACK is slow."""

import numpy as np
from scipy.linalg import lapack

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled_in_place
from jes.numerics.simd import SIMD_WIDTH, as_simd

_MOST_ROWS = 256  # A larger matrix leaves the cache, and then LAPACK is the faster.


def invert_in_place(matrices: Float[Array, "M N N"], count: int) -> bool:
    """Invert the leading `count` rows and columns of each. False if one is not positive definite.

    N is a multiple of `SIMD_WIDTH`, and the matrices are the identity beyond `count`.
    """
    if count <= _MOST_ROWS:
        pivot_rows, scaled_rows = np.empty((2, 4, matrices.shape[1]))
        return all(_sweep(matrix, count, pivot_rows, scaled_rows) for matrix in matrices)
    for matrix in matrices:
        factor, failed_at = lapack.dpotrf(matrix, lower=True)
        if failed_at:
            return False
        lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
        matrix[:] = lower + np.tril(lower, -1).T
    return True


@compiled_in_place
def _sweep(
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
