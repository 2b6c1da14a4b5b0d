"""The most arithmetic that one core can do: fused multiply-adds that never leave the registers.

A matrix product would understate it wherever BLAS does not use the widest vectors.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

_CHAINS = 12  # independent, and enough to fill the pipelines
_ROUNDS = 100_000


def busy_loop(precision: Any, vector_bytes: int) -> tuple[Callable[[], Any], int]:
    """A call, and the operations that it does."""
    lanes = vector_bytes // np.dtype(precision).itemsize

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), lanes)
        memory = builder.bitcast(array.data, vector.as_pointer())
        places = [builder.gep(memory, [ir.IntType(32)(k)]) for k in range(_CHAINS + 1)]
        half, *starts = (builder.load(place, align=1) for place in places)
        chains = [cgutils.alloca_once_value(builder, start) for start in starts]
        with cgutils.for_range(builder, ir.IntType(64)(_ROUNDS)):
            for chain in chains:
                product = builder.fmul(builder.load(chain), half, flags=["contract"])
                builder.store(builder.fadd(product, half, flags=["contract"]), chain)
        for chain, place in zip(chains, places[1:], strict=True):
            builder.store(builder.load(chain), place, align=1)
        return context.get_dummy_value()

    spin = intrinsic(lambda context, values: (numba.void(values), emit))
    compiled = numba.njit(lambda values: spin(values))
    values = np.full((_CHAINS + 1, lanes), 0.5, precision)
    return lambda: compiled(values), 2 * _ROUNDS * _CHAINS * lanes
