"""Shortcuts that make numba compile our functions sooner. None changes what they compute."""

import gc
import operator
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.np.arrayobj import load_item, store_item


@contextmanager
def rare_collections() -> Iterator[None]:
    """The compiler makes millions of objects, which the garbage collector would scan many times."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class _ShortLower(Lower):
    """Writes fewer LLVM instructions for an array's element, and tries fewer for arithmetic."""

    def lower_getitem(self, result: Any, call: Any, array: Any, index: Any, signature: Any) -> Any:
        if (pointer := self._element(array, index)) is None:
            return super().lower_getitem(result, call, array, index, signature)
        kind = self.typeof(array.name)
        element = load_item(self.context, self.builder, kind, pointer)
        return self.context.cast(self.builder, element, kind.dtype, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if (pointer := self._element(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        kind = self.typeof(array.name)
        element = self._cast_var(value, signature.args[2])
        element = self.context.cast(self.builder, element, signature.args[2], kind.dtype)
        return store_item(self.context, self.builder, kind, element, pointer)

    def lower_binop(self, result: Any, call: Any, operation: Any) -> Any:
        """numba looks for special code for each constant number, which only powers have."""
        operands = [self.typeof(operand.name) for operand in (call.lhs, call.rhs)]
        numbers = any(isinstance(kind, types.Number) for kind in operands)
        if numbers and operation not in (operator.pow, operator.ipow):
            call.static_lhs = call.static_rhs = ir.UNDEFINED
        return super().lower_binop(result, call, operation)

    def _element(self, array: Any, index: Any) -> Any:
        """The address of `array[index]`, or None unless that is one number of a C-ordered array."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        many = isinstance(index_kind, types.BaseTuple)
        kinds = list(index_kind) if many else [index_kind]
        if (
            type(kind) is not types.Array
            or (kind.layout, kind.ndim) != ("C", len(kinds))
            or isinstance(kind.dtype, types.Record)
            or not all(isinstance(own, types.Integer) for own in kinds)
            or self.context.enable_boundscheck
        ):
            return None
        builder, model = self.builder, self.context.data_model_manager[kind]
        value, indices = self.loadvar(array.name), self.loadvar(index.name)
        shape = cgutils.unpack_tuple(builder, model.get(builder, value, "shape"))
        places = cgutils.unpack_tuple(builder, indices, len(kinds)) if many else [indices]
        for axis, own in enumerate(kinds):
            places[axis] = place = self.context.cast(builder, places[axis], own, types.intp)
            if own.signed:  # A negative index counts from the end.
                negative = builder.icmp_signed("<", place, place.type(0))
                places[axis] = builder.select(negative, builder.add(shape[axis], place), place)
        data = model.get(builder, value, "data")
        return cgutils.get_item_pointer2(self.context, builder, data, shape, None, "C", places)


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    """Takes the place of numba's pass that turns typed Python into LLVM instructions."""

    _name = "jes_lowering"
    lowering_class = _ShortLower
