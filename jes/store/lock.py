"""One process at a time in a folder. The kernel drops a lock when its holder dies."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jes.errors import JesError
from jes.files import writing
from jes.operating_system import after_fork, lock_is_taken, take_lock

# On POSIX a process does not see its own lock, and loses it by closing any handle on the file.
_held: set[Path] = set()
after_fork(_held.clear)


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
            is_ours = take_lock(handle, wait)
        except OSError as error:
            raise JesError(
                f"cannot lock {folder}: {error.strerror}; choose an output folder on a file "
                "system with locks"
            ) from error
        if not is_ours:
            raise Busy(folder)
        yield
    finally:
        os.close(handle)
        _held.discard(place)


def is_locked(folder: Path) -> bool:
    if _held and folder.resolve() in _held:
        return True
    try:
        handle = os.open(f"{folder}/lock", os.O_RDONLY)
        try:
            return lock_is_taken(handle)
        finally:
            os.close(handle)
    except OSError:
        return False
