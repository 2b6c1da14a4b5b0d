"""Loading and saving a function's machine code, under a name that says what it was made from."""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from jes.numerics.compiler.cache import read_cached, write_cached

_COMPILER_FILES = "jit.py", "pipeline.py", "shortcuts.py", "code_cache.py", "../simd.py"
_COMPILER_SOURCE = b"".join((Path(__file__).parent / name).read_bytes() for name in _COMPILER_FILES)


class _Module(NamedTuple):
    """A module with compiled code: the digest of its source, and the names that this code uses."""

    source: str
    members: dict[str, Any]
    names: set[str]


_MODULES: dict[str, _Module] = {}


def track(function: Callable[..., Any]) -> None:
    """Note the source of a function that will be compiled, before anybody can edit it."""
    members = function.__globals__
    if function.__module__ not in _MODULES:
        source = hashlib.sha256(Path(members["__file__"]).read_bytes()).hexdigest()
        _MODULES[function.__module__] = _Module(source, members, set())
    codes = [function.__code__]
    for code in codes:
        _MODULES[function.__module__].names.update(code.co_names)
        codes += filter(inspect.iscode, code.co_consts)


class CodeCache(NullCache):
    """Takes the place of numba's cache for `function`, which has been tracked."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        """The code for these argument types, or None if it has to be compiled."""
        context.refresh()
        if (code := read_cached(self._name(signature, context))) is None:
            return None
        result = CompileResult._rebuild(context, *pickle.loads(code))
        # Returned arrays get these dtypes. Some libraries tell an unpickled one from NumPy's own.
        for k, constant in enumerate(constants := result.environment.consts):
            if isinstance(constant, np.dtype) and constant.fields is None:
                constants[k] = np.dtype(constant.str)
        return result

    def save_overload(self, signature: Any, result: CompileResult) -> None:
        """Keep the code, unless it holds addresses that are valid in this process alone."""
        # numba's listing of the types is left out, since it is slow to make.
        if not result.library.has_dynamic_globals:
            code = dumps(result._replace(type_annotation="")._reduce())
            write_cached(self._name(signature, result.target_context), code)

    def _name(self, signature: Any, context: Any) -> str:
        function = self._function
        key = (
            _ingredients(function.__module__),
            function.__code__.co_firstlineno,
            dumps([cell.cell_contents for cell in function.__closure__ or ()]),
            [(str(argument), getattr(argument, "fields", None)) for argument in signature],
            context.codegen().magic_tuple(),  # The CPU and its features.
            sys.implementation.cache_tag,
            llvmlite.__version__,
            numba.config.BOUNDSCHECK,
        )
        digest = hashlib.sha256(_COMPILER_SOURCE + repr(key).encode()).hexdigest()
        return f"{function.__module__}.{function.__name__}-{digest[:20]}"


def _ingredients(name: str) -> list[Any]:
    """The sources and the constants of a module's compiled code, and of all that it may call."""
    reached, ingredients = [name], []
    for own in reached:
        module = _MODULES[own]
        used = list(_used(module))
        ingredients.append((module.source, [_constant(value) for value in used]))
        homes = {getattr(value, "__module__", None) for value in (*module.members.values(), *used)}
        reached += sorted((_MODULES.keys() & homes) - set(reached))
    return ingredients


def _used(module: _Module) -> Iterator[Any]:
    """The values that compiled code may read, as globals or as members of imported modules."""
    namespaces = [module.members]
    for namespace in namespaces:
        for value in map(namespace.get, sorted(module.names & namespace.keys())):
            if not inspect.ismodule(value):
                yield value
            elif not any(vars(value) is seen for seen in namespaces):
                namespaces.append(vars(value))


def _constant(value: Any) -> Any:
    """What numba would freeze into machine code of a value, in a form whose `repr` is exact."""
    if isinstance(value, np.ndarray | np.generic):
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, int | float | complex | str | bytes | np.dtype):
        return value
    entries = [_constant(entry) for entry in value] if isinstance(value, tuple) else None
    return entries, getattr(value, "_fields", None)
