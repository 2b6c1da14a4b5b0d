"""From a comparison of `Simd` to the positions at which it holds, within compiled functions."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from jes.arrays import Array
from jes.numerics.compiler.jit import inlined
from jes.numerics.simd import Simd


def _type_lane_bits(context: Any, mask: Any) -> Any:
    """An integer whose k-th bit says whether the mask holds in lane k."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.count)), ir.IntType(64))

    return types.int64(mask), emit


def _type_lane_count(context: Any, simd: Any) -> Any:
    """The number of lanes of a `Simd` or a mask."""
    return types.int64(simd), lambda *_: ir.IntType(64)(simd.count)


def _type_lowest_bit(context: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


_lane_bits: Any = intrinsic(_type_lane_bits)
lane_count: Any = intrinsic(_type_lane_count)
_lowest_bit: Any = intrinsic(_type_lowest_bit)


@inlined
def append_positions(mask: Simd, block: int, positions: Array, count: int) -> int:
    """Write after the first `count` positions those at which the mask holds, and return the new
    count. The mask belongs to the `block`-th `Simd` of an array."""
    bits = _lane_bits(mask)
    while bits:
        positions[count] = block * lane_count(mask) + _lowest_bit(bits)
        count += 1
        bits &= bits - 1  # This clears the lowest bit.
    return count


@inlined
def position_or(mask: Simd, block: int, otherwise: int) -> int:
    """The first position at which the mask of the `block`-th `Simd` holds, if there is one."""
    bits = _lane_bits(mask)
    return block * lane_count(mask) + _lowest_bit(bits) if bits else otherwise
