"""The decorators that compile a function to machine code. docs/numerics.md shows them in use."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from jes.numerics.compiler.cache import CodeCache
from jes.numerics.compiler.pipeline import CompiledFunction, register_fragment

F = TypeVar("F", bound=Callable[..., Any])

# LLVM's flags for what may be done to arithmetic. Infinities and NaN always keep their meaning.
_FUSE = frozenset({"contract"})
_REORDER = _FUSE | {"reassoc", "nsz", "arcp"}

_MODULES: set[str] = set()  # Those that define compiled or inlined functions.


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
    _MODULES.add(function.__module__)
    register_fragment(function, _FUSE, inline=True)
    return function


def _compile(function: F, fastmath: frozenset[str], allocates: bool = True) -> F:
    _MODULES.add(function.__module__)
    dispatcher: Any = CompiledFunction(function, fastmath, allocates)
    dispatcher._cache = CodeCache(function, _digest(function.__module__))
    return dispatcher


@cache
def _digest(module: str) -> str:
    """Changes with a module's source, and with the compiled code and numbers that it imports."""
    members = vars(sys.modules[module])
    digest = hashlib.sha256(Path(members["__file__"]).read_bytes() + _compiler_source())
    digest.update(repr([each for each in members.values() if type(each) in (int, float)]).encode())
    imported = {getattr(member, "__module__", None) for member in members.values()}
    for other in sorted((_MODULES & imported) - {module}):
        digest.update(_digest(other).encode())
    return digest.hexdigest()


@cache
def _compiler_source() -> bytes:
    names = "jit.py", "pipeline.py", "shortcuts.py", "cache.py", "../simd.py"
    return b"".join((Path(__file__).parent / name).read_bytes() for name in names)
