"""Products of a matrix of scalars with a vector of `Simd`, within compiled functions.

Several rows of the matrix are taken at once. Each `Simd` that is loaded then serves several
multiply-adds, which keeps the arithmetic busy. A last group of fewer rows repeats the last row, so
the vector that matches the rows needs `SPARE` further entries.
"""

import llvmlite.binding
import numba

from jes.arrays import Array
from jes.numerics.compiler.jit import inlined

SPARE = 3

# Four sums fit in the registers of AVX-512. Other processors would keep spilling them to memory,
# and are a third faster with two. The results are the same.
_FEATURES = numba.config.CPU_FEATURES
_FEATURES = llvmlite.binding.get_host_cpu_features().flatten() if _FEATURES is None else _FEATURES
_FOUR_SUMS = "+avx512f" in _FEATURES


@inlined
def _multiply_by_fours(matrix: Array, triangular: bool, vector: Array, product: Array) -> None:
    rows, columns = matrix.shape
    for i in range(0, rows, 4):
        i1, i2, i3 = min(i + 1, rows - 1), min(i + 2, rows - 1), min(i + 3, rows - 1)
        sum0 = sum1 = sum2 = sum3 = 0.0
        for j in range(i3 + 1 if triangular else columns):
            entry = vector[j]
            sum0 += matrix[i, j] * entry
            sum1 += matrix[i1, j] * entry
            sum2 += matrix[i2, j] * entry
            sum3 += matrix[i3, j] * entry
        product[i], product[i + 1], product[i + 2], product[i + 3] = sum0, sum1, sum2, sum3


@inlined
def _multiply_by_twos(matrix: Array, triangular: bool, vector: Array, product: Array) -> None:
    rows, columns = matrix.shape
    for i in range(0, rows, 2):
        i1 = min(i + 1, rows - 1)
        sum0 = sum1 = 0.0
        for j in range(i1 + 1 if triangular else columns):
            sum0 += matrix[i, j] * vector[j]
            sum1 += matrix[i1, j] * vector[j]
        product[i], product[i + 1] = sum0, sum1


# This sets `product` to matrix · vector. A `triangular` matrix is zero above its diagonal.
multiply = _multiply_by_fours if _FOUR_SUMS else _multiply_by_twos


@inlined
def add_transposed(matrix: Array, triangular: bool, vector: Array, total: Array) -> None:
    """Add matrixᵀ · vector to `total`. The vector's spare entries must be zero."""
    rows, columns = matrix.shape
    for i in range(0, rows, 4):
        i1, i2, i3 = min(i + 1, rows - 1), min(i + 2, rows - 1), min(i + 3, rows - 1)
        entry0, entry1, entry2, entry3 = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
        for j in range(i3 + 1 if triangular else columns):
            partial = total[j] + matrix[i, j] * entry0 + matrix[i1, j] * entry1
            total[j] = partial + matrix[i2, j] * entry2 + matrix[i3, j] * entry3
