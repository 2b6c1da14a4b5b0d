"""Where machine code, and whatever else is slow to make, is kept between processes.

Each version of a function has one file, which is renamed into place once it is whole and begins
with a checksum. Processes therefore need no lock, and a damaged file is simply written again.
"""

import atexit
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def cache_folder() -> Path:
    """A writable folder, outside the installation, for machine code of this kind of CPU."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    name = f"numba-{numba.__version__}-{llvmlite.binding.get_host_cpu_name()}"
    folder = Path(os.environ.get("JES_CACHE_DIR") or home / "jes") / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="jes-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def read_cached(name: str) -> bytes | None:
    """What was written under this name, or None if the file is missing or damaged."""
    try:
        stored = (cache_folder() / name).read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


def write_cached(name: str, content: bytes) -> None:
    """Keep `content` if possible. A full disk costs only the time to make it again."""
    draft = cache_folder() / f"draft-{uuid.uuid4().hex}"
    with suppress(OSError):
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(draft.with_name(name))
        finally:
            draft.unlink(missing_ok=True)


class CodeCache(NullCache):
    """Takes the place of numba's cache for `function`, whose source has the given digest."""

    def __init__(self, function: Callable[..., Any], source_digest: str) -> None:
        self._function = function
        self._source_digest = source_digest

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
            self._source_digest,
            function.__code__.co_firstlineno,
            dumps([cell.cell_contents for cell in function.__closure__ or ()]),
            [str(argument) for argument in signature],
            context.codegen().magic_tuple(),  # The CPU and its features.
            sys.implementation.cache_tag,
            llvmlite.__version__,
            numba.config.BOUNDSCHECK,
        )
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return f"{function.__module__}.{function.__name__}-{digest[:20]}"
