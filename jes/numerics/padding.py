"""Arrays that fill whole `Simd`, in either precision."""

import math

import numpy as np
from numpy.typing import DTypeLike

from jes.arrays import Array, Float
from jes.numerics.simd import SIMD_WIDTH, aligned_zeros


def pad_rows(x: Float[Array, "c D"], dtype: DTypeLike) -> Float[Array, "padded D"]:
    """`x` with its last row repeated until there is a row for each lane of whole `Simd`."""
    missing = -len(x) % _lanes(dtype)
    return x.take(np.arange(len(x) + missing), axis=0, mode="clip") if missing else x


def simd_array(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> Array:
    """Zeros that start on a cache line, and that `as_simd` turns into an array of this shape."""
    zeros = aligned_zeros(math.prod(shape) * SIMD_WIDTH).view(dtype)
    return zeros.reshape(*shape[:-1], shape[-1] * _lanes(dtype))


def aligned_copy(array: Array, dtype: DTypeLike = np.float64) -> Array:
    """A copy that starts on a cache line, its last axis padded with zeros to whole `Simd`."""
    *rest, length = array.shape
    copy = simd_array((*rest, math.ceil(length / _lanes(dtype))), dtype)
    copy[..., :length] = array
    return copy


def _lanes(dtype: DTypeLike) -> int:
    return SIMD_WIDTH * 8 // np.dtype(dtype).itemsize
