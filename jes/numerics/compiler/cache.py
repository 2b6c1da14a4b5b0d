"""Where machine code, and whatever else is slow to make, is kept between processes.

Each version of a function has one file, which is renamed into place once it is whole and begins
with a checksum. Processes therefore need no lock, and a damaged file is simply written again.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite.binding
import numba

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
