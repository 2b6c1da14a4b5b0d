"""The vector type against NumPy, in both precisions."""

import numba
import numpy as np
import pytest

from jes.numerics.compiler.jit import compiled
from jes.numerics.simd import SIMD_WIDTH, any_lane, as_simd, pad_to_simd, simd_zeros, where

PRECISIONS = pytest.mark.parametrize("dtype", [np.float64, np.float32])


def expressions(a, b, where):
    return (
        0.1 * a + b / 3,
        where((a <= b) | (a != a), a, 2.0),
        where((a >= b) & ~(a == b), 1.0, -b),
    )


@PRECISIONS
def test_arithmetic_and_masks_match_numpy_in_the_same_precision(dtype):
    @numba.njit
    def compute(a, b, results):
        a, b, out = as_simd(a), as_simd(b), as_simd(results)
        for i in range(len(a)):
            out[0, i] = 0.1 * a[i] + b[i] / 3
            out[1, i] = where((a[i] <= b[i]) | (a[i] != a[i]), a[i], 2.0)
            out[2, i] = where((a[i] >= b[i]) & ~(a[i] == b[i]), 1.0, -b[i])
        return results

    a, b = np.random.default_rng(0).integers(-3, 4, (2, 4 * SIMD_WIDTH)).astype(dtype)
    a[0] = np.nan
    found = compute(a, b, np.empty((3, len(a)), dtype))
    np.testing.assert_array_equal(found, expressions(a, b, np.where))


@PRECISIONS
def test_scratch_arrays_start_at_zero_in_the_precision_asked_for(dtype):
    @numba.njit
    def running_sums(x):
        rows = as_simd(x)
        sums = simd_zeros((len(rows) + 1, rows.shape[1]), x.dtype)
        for i in range(len(rows)):
            for j in range(rows.shape[1]):
                rows[i, j] = sums[i + 1, j] = sums[i, j] + rows[i, j]
        return x, any_lane(rows[0, 0] > 4), any_lane(rows[0, 0] > 99)

    x = pad_to_simd(np.arange(111).reshape(3, 37), dtype)
    assert x.dtype == dtype
    assert (x[:, 36:] == [[36], [73], [110]]).all()
    sums, some, none = running_sums(x.copy())
    assert (sums == x.cumsum(0)).all()
    assert some
    assert not none


@compiled
def move(array, i, j, unsigned):
    array[i, j] = array[j, unsigned] ** 2 + 0.75
    array[0][-1] = array[-1, -2]
    return array[i][j]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [np.float32, np.int16])
def test_compiled_code_indexes_and_converts_elements_as_numpy_does(dtype, order):
    ours, theirs = (np.arange(12, dtype=dtype).reshape(3, 4).copy(order) for _ in range(2))
    indices = -2, np.int32(-1), np.uint8(1)
    assert move(ours, *indices) == move.py_func(theirs, *indices)
    np.testing.assert_array_equal(ours, theirs)
