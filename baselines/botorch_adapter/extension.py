"""Building BoTorch's C++ extension, in a way that several processes can share."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import torch
from botorch.acquisition.multi_objective import logei
from botorch.version import version as botorch_version

from jes.numerics.compiler.cache import cache_folder
from jes.numerics.global_generators import seeded
from jes.operating_system import take_lock


def extension_folder() -> Path:
    """Where the extension is built for these versions of BoTorch, torch and Python."""
    python = sys.implementation.cache_tag
    return (
        cache_folder() / f"extension-botorch-{botorch_version}-torch-{torch.__version__}-{python}"
    )


@cache
def load_extension() -> None:
    """Build or load qLogEHVI's C++ extension. Without a compiler BoTorch warns and does without.

    torch marks the folder that it works in with a file that outlives a killed process, and others
    then wait on it for ever. So each process gives torch a private copy of the shared build, and
    the first to finish one renames it into place.
    """
    shared = extension_folder()
    # ninja is installed beside Python, which is not on the path unless the environment is active.
    path = os.pathsep.join([os.environ.get("PATH", os.defpath), str(Path(sys.executable).parent)])
    with _taking_turns(), TemporaryDirectory(dir=shared.parent, ignore_cleanup_errors=True) as own:
        build = Path(own, "build")
        if shared.exists():
            shutil.copytree(shared, build)
        with patch.dict(os.environ, TORCH_EXTENSIONS_DIR=str(build), PATH=path), seeded(0):
            logei._try_load_fused_kernel()
        if logei._C is not None:
            with suppress(OSError):  # Another process was first.
                build.rename(shared)


@contextmanager
def _taking_turns() -> Iterator[None]:
    """Spare processes the same build at once, if the file system has locks that die with them."""
    with (cache_folder() / "botorch.lock").open("a") as file:
        with suppress(OSError):
            take_lock(file.fileno(), wait=True)
        yield
