"""A number type for compiled functions that holds many values and computes on all at once.

Code is written as if for one candidate, and runs on `SIMD_WIDTH` of them in double precision, or on
twice as many in single. Each place in a `Simd` is a lane. Left to vectorise such loops itself, the
compiler gives up on most of ours. LLVM maps a `Simd` onto whatever registers the CPU has.

A `Simd` supports + − * /, `abs`, `min`, `max`, `np.sqrt`, `np.rint` and the comparisons. These give
masks, which combine with & | ~ and replace a branch by `where`. A scalar operand is copied to every
lane in the precision of the `Simd`, so constants never turn single precision into double.
docs/numerics.md has a worked example.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
)
from numba.np.arrayobj import populate_array

from jes.arrays import Array
from jes.numerics.compiler.jit import compiled

Simd = Any  # In annotations: a float, or many side by side.
SIMD_WIDTH = 16  # The lanes of a `Simd` of doubles. One of singles has twice as many.
_BYTES = 8 * SIMD_WIDTH
_ALIGNMENT = 64  # The bytes of a cache line. A load that straddles two lines costs double.

# numba is extended in two steps. A typing function says what type a call returns, or None if the
# call is not supported. An `emit` or `lower` function then writes the call's LLVM instructions.


class SimdType(types.Type):
    """numba's type for `count` values of the scalar type `element`."""

    def __init__(self, element: types.Type, count: int) -> None:
        self.element = element
        self.count = count
        super().__init__(f"simd({count} x {element})")

    def can_convert_from(self, context: Any, other: types.Type) -> Any:
        return context.can_convert(other, self.element)

    def unify(self, context: Any, other: types.Type) -> types.Type | None:
        """A variable that is given both a scalar and a `Simd`, such as a sum, is a `Simd`."""
        return self if isinstance(other, types.Number) else None


DOUBLES = SimdType(types.float64, SIMD_WIDTH)
SINGLES = SimdType(types.float32, 2 * SIMD_WIDTH)


def _simd_of(element: types.Type) -> SimdType:
    return SimdType(element, 8 * _BYTES // element.bitwidth)


@register_model(SimdType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, simd: SimdType) -> None:
        element = manager.lookup(simd.element).get_value_type()
        super().__init__(manager, simd, ir.VectorType(element, simd.count))


@lower_cast(types.Number, SimdType)
def _broadcast(context: Any, builder: Any, source: Any, target: SimdType, value: Any) -> Any:
    vector = context.get_value_type(target)(None)
    index = ir.IntType(32)
    value = context.cast(builder, value, source, target.element)
    first = builder.insert_element(vector, value, index(0))
    return builder.shuffle_vector(first, vector, ir.VectorType(index, target.count)(None))


def _common_type(*operands: types.Type) -> SimdType | None:
    """The one `Simd` type among the operands, provided that all the others are scalars."""
    vectors = {operand for operand in operands if not isinstance(operand, types.Number)}
    common = vectors.pop() if len(vectors) == 1 else None
    return common if isinstance(common, SimdType) else None


def _unary(function: Callable[..., Any], emit: Callable[[Any, Any], Any]) -> None:
    type_callable(function)(lambda context: lambda x: _common_type(x))
    lower_builtin(function, SimdType)(lambda context, builder, _, x: emit(builder, *x))


def _binary(function: Callable[..., Any], emit: Callable[..., Any], compares: bool = False) -> None:
    def result_type(a: types.Type, b: types.Type) -> SimdType | None:
        simd = _common_type(a, b)
        return SimdType(types.boolean, simd.count) if simd and compares else simd

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        simd = _common_type(*signature.args)
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(context.cast(builder, *operand, simd) for operand in operands))

    type_callable(function)(lambda context: result_type)
    for operands in (SimdType, SimdType), (SimdType, types.Number), (types.Number, SimdType):
        lower_builtin(function, *operands)(lower)


def _llvm_function(name: str) -> Callable[[Any, Any], Any]:
    def emit(builder: Any, x: Any) -> Any:
        bits = 64 if x.type.element == ir.DoubleType() else 32
        full_name = f"llvm.{name}.v{x.type.count}f{bits}"
        signature = ir.FunctionType(x.type, [x.type])
        function = cgutils.get_or_insert_function(builder.module, signature, full_name)
        return builder.call(function, [x])

    return emit


def _compare(relation: str) -> Callable[..., Any]:
    """As for floats, only `!=` holds where an operand is NaN."""
    emit = ir.IRBuilder.fcmp_unordered if relation == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: emit(builder, relation, a, b)


def _pick(relation: str) -> Callable[..., Any]:
    """The second operand where it is in this relation to the first, and otherwise the first."""
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, b, a), b, a)


_ARITHMETIC = dict(add="fadd", sub="fsub", mul="fmul", truediv="fdiv", and_="and_", or_="or_")  # noqa: C408
_RELATIONS = dict(lt="<", le="<=", gt=">", ge=">=", eq="==", ne="!=")  # noqa: C408
for _name, _instruction in _ARITHMETIC.items():
    for _operator in _name, "i" + _name.rstrip("_"):  # Both a + b and a += b.
        _binary(getattr(operator, _operator), getattr(ir.IRBuilder, _instruction))
for _name, _relation in _RELATIONS.items():
    _binary(getattr(operator, _name), _compare(_relation), compares=True)
_binary(min, _pick("<"))
_binary(max, _pick(">"))
_unary(operator.neg, ir.IRBuilder.fneg)
_unary(operator.invert, lambda builder, mask: builder.xor(mask, mask.type(1)))
_unary(abs, _llvm_function("fabs"))
_unary(np.sqrt, _llvm_function("sqrt"))
_unary(np.rint, _llvm_function("rint"))


def _where(context: Any, condition: Any, a: Any, b: Any) -> Any:
    """`a if condition else b` in each lane, in the precision of what the condition compared."""
    if isinstance(condition, SimdType):
        result = SINGLES if condition.count == SINGLES.count else DOUBLES
    else:
        result = _common_type(a, b) or types.float64
    return result(condition, result, result), lambda c, builder, s, values: builder.select(*values)


def _reduction(combine: Callable[..., Any]) -> Any:
    """A function that combines all the lanes into one scalar, by halving the vector repeatedly."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (x,) = values
        index = ir.IntType(32)
        while half := x.type.count // 2:
            sides = (ir.VectorType(index, half)([*range(k, k + half)]) for k in (0, half))
            x = combine(builder, *(builder.shuffle_vector(x, x, side) for side in sides))
        return builder.extract_element(x, index(0))

    return intrinsic(lambda context, x: (x.element(x), emit) if _common_type(x) else None)


def _array_type(element: types.Type, ndim: int) -> types.Array:
    return types.Array(_simd_of(element), ndim, "C", aligned=False)


def _array(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any], owner: Any) -> Any:
    """A C-ordered array of `Simd` at the address `data`, in the memory that `owner` keeps alive."""
    array = context.make_array(kind)(context, builder)
    strides = [cgutils.intp_t(_BYTES)]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.bitcast(data, array.data.type)
    populate_array(array, data, shape, strides, cgutils.intp_t(_BYTES), owner)
    return array._getvalue()


def _as_simd(context: Any, array: Any) -> Any:
    """A view of a C-ordered array, whose last axis is a whole number of `Simd` long."""
    result = _array_type(array.dtype, array.ndim)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        shape = cgutils.unpack_tuple(builder, source.shape)
        shape[-1] = builder.udiv(shape[-1], cgutils.intp_t(result.dtype.count))
        if context.enable_nrt:  # Whether references to arrays are counted.
            context.nrt.incref(builder, array, values[0])
        return _array(context, builder, result, source.data, shape, source.meminfo)

    return (result(array), emit) if array.layout == "C" else None


where: Any = intrinsic(_where)
as_simd: Any = intrinsic(_as_simd)
reduce_sum = _reduction(ir.IRBuilder.fadd)
reduce_min = _reduction(_pick("<"))
reduce_max = _reduction(_pick(">"))
any_lane = _reduction(ir.IRBuilder.or_)


def simd_zeros(shape: tuple[int, ...], dtype: Any = np.float64) -> Array:
    """A new array of `Simd`, all zero. Code for either precision passes some `array.dtype`."""
    raise TypeError("only a compiled function can hold an array of Simd")


@type_callable(simd_zeros)
def _type_simd_zeros(context: Any) -> Any:
    return lambda shape, dtype=None: _array_type(
        dtype.dtype if dtype else types.float64, len(shape)
    )


@lower_builtin(simd_zeros, types.VarArg(types.Any))
def _lower_simd_zeros(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    lengths = zip(cgutils.unpack_tuple(builder, values[0]), signature.args[0], strict=True)
    shape = [context.cast(builder, *length, types.intp) for length in lengths]
    size = reduce(builder.mul, shape, cgutils.intp_t(_BYTES))
    owner = context.nrt.meminfo_alloc_aligned(builder, size, _ALIGNMENT)
    data = context.nrt.meminfo_data(builder, owner)
    cgutils.memset(builder, data, size, 0)
    return _array(context, builder, signature.return_type, data, shape, owner)


@compiled
def aligned_zeros(size: int) -> Array:
    """`size` doubles, all zero, that start on a cache line."""
    buffer = np.zeros(size + _ALIGNMENT // 8)
    start = (_ALIGNMENT - np.int64(buffer.ctypes.data) % _ALIGNMENT) // 8
    return buffer[start : start + size]


def pad_to_simd(array: Array, dtype: Any = np.float64) -> Array:
    """The array in `dtype`, its last axis padded to whole `Simd` by repeating the last entry."""
    count = array.shape[-1]
    missing = -count % (_BYTES // np.dtype(dtype).itemsize)
    if not missing and array.flags.writeable:
        return np.asarray(array, dtype, order="C")
    padded = np.empty((*array.shape[:-1], count + missing), dtype)
    padded[..., :count] = array
    padded[..., count:] = array[..., -1:]
    return padded
