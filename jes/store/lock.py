"""One process at a time in a folder.

These are POSIX record locks. The kernel drops them when their holder dies, a forked child does not
inherit them, they reach across NFS, and they can be looked at without being taken.
"""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jes.errors import JesError
from jes.files import writing

_TAKEN = (errno.EACCES, errno.EAGAIN)

# A process does not see its own lock, and would lose it by closing any other handle on the file.
_held: set[Path] = set()
os.register_at_fork(after_in_child=_held.clear)


class Busy(JesError):
    """Another process has this run."""

    def __init__(self, folder: Path) -> None:
        super().__init__(f"another process is already running {folder}; wait for it, or stop it")


@contextmanager
def locked(folder: Path, *, wait: bool = False) -> Iterator[None]:
    place = folder.resolve()
    if place in _held:
        raise Busy(folder)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        handle = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        _held.add(place)
        try:
            os.lockf(handle, os.F_LOCK if wait else os.F_TLOCK, 0)
        except OSError as error:
            if error.errno in _TAKEN:
                raise Busy(folder) from None
            raise JesError(
                f"cannot lock {folder}: {error.strerror}; choose an output folder on a file "
                "system with locks"
            ) from error
        yield
    finally:
        os.close(handle)
        _held.discard(place)


def is_locked(folder: Path) -> bool:
    if _held and folder.resolve() in _held:
        return True
    try:
        handle = os.open(f"{folder}/lock", os.O_RDONLY)
    except OSError:
        return False
    try:
        os.lockf(handle, os.F_TEST, 0)
    except OSError as error:
        return error.errno in _TAKEN
    finally:
        os.close(handle)
    return False
