"""How kernels are compiled, and where their machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding
import numba
from filelock import FileLock

import jes

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered and fused, which lets them vectorise. Infinities and NaN keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the result for later processes."""
    return _compile(function, fastmath=_REORDER)


def exact_kernel(function: F) -> F:
    """A kernel whose arithmetic is done in the order in which it is written."""
    return _compile(function, fastmath=False)


def _compile(function: F, **options: Any) -> F:
    # numba reads its cache folder when a function is decorated, so other code keeps its own.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        compiled = numba.njit(cache=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = theirs
    if hasattr(compiled, "_cache"):  # not under NUMBA_DISABLE_JIT
        compiled._cache.save_overload = _one_writer(compiled._cache.save_overload)
    return compiled


def _one_writer(save: Callable[..., None]) -> Callable[..., None]:
    """numba numbers its cache files without a lock: two writers could claim the same number."""

    def locked(*arguments: Any) -> None:
        try:
            with FileLock(cache_folder() / "lock"):
                save(*arguments)
        except OSError:
            pass  # A full disk costs only time: the next process compiles the kernel again.

    return locked


@cache
def cache_folder() -> Path:
    """A writable folder for this version of the kernels on this kind of CPU.

    numba notices an edit to a kernel's own file but not to the kernels that it calls, so the
    folder is named after all of them.
    """
    name = f"kernels-{llvmlite.binding.get_host_cpu_name()}-{_digest_of_kernels()}"
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
    folder = Path(os.environ.get("JES_CACHE_DIR") or home / "jes") / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="jes-"))
    return folder


def _digest_of_kernels() -> str:
    folders = [Path(jes.__path__[0])]
    folders += [Path(jes.__path__[-1], name) for name in ("baselines", "problems")]
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted({path for folder in folders for path in folder.rglob("*.py")}):
        source = path.read_bytes()
        if b"jes.numerics.compiled" in source:
            digest.update(source)
    return digest.hexdigest()[:12]
