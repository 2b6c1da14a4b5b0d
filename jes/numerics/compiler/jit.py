"""The decorators that compile a function to machine code. docs/numerics.md shows them in use."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from jes.errors import JesError

if numba.config.DISABLE_JIT:
    raise JesError("NUMBA_DISABLE_JIT is set, and jes's vector code only runs compiled: unset it")

try:
    from jes.numerics.compiler import pipeline
except (ImportError, AttributeError) as error:
    _PLAIN_NUMBA = True
    warnings.warn(
        f"numba {numba.__version__} lacks a part that jes uses ({error}), so each process compiles "
        "for itself, and the last digits of results may differ",
        stacklevel=1,
    )
else:
    _PLAIN_NUMBA = False

F = TypeVar("F", bound=Callable[..., Any])

# LLVM's flags for what may be done to arithmetic. Infinities and NaN always keep their meaning.
_FUSE = frozenset({"contract"})
_REORDER = _FUSE | {"reassoc", "nsz", "arcp"}


def compiled(function: F) -> F:
    """Compile `function` on first use, and keep the result for later processes.

    Its sums may be reordered and its products fused with them, which lets loops vectorise.
    """
    return _compile(function, _REORDER)


def compiled_in_place(function: F) -> F:
    """Like `compiled`, for a function that with its callees neither makes nor returns an array.

    It keeps no count of references to arrays, so it compiles sooner and passes them around freely.
    """
    return _compile(function, _REORDER, allocates=False)


def compiled_in_order(function: F) -> F:
    """Like `compiled`, but the arithmetic is done exactly as it is written."""
    return _compile(function, frozenset())


def inlined(function: F) -> F:
    """A function whose code is copied into the compiled functions that call it."""
    if _PLAIN_NUMBA:
        return register_jitable(fastmath=set(_FUSE), error_model="numpy")(function)
    pipeline.register_fragment(function, _FUSE, inline=True)
    return function


def _compile(function: F, fastmath: frozenset[str], allocates: bool = True) -> Any:
    if _PLAIN_NUMBA:
        return numba.njit(fastmath=set(fastmath), error_model="numpy")(function)
    return pipeline.CompiledFunction(function, fastmath, allocates)
