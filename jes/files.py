"""Writing a file whole or not at all, with one clear line if that fails."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from jes.errors import JesError
from jes.operating_system import IS_WINDOWS, despite_other_readers


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a full disk, a quota or a missing permission into one line that names `path`."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        if IS_WINDOWS and isinstance(error, PermissionError):
            cause += " (is it open in another program?)"
        raise JesError(f"cannot write {path}: {cause}; what was saved before is kept") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to, which becomes `path` in one step if all goes well.

    A symbolic link stays one, and its target is replaced. The file keeps its permissions.
    """
    with writing(path):
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            yield path
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid.uuid4().hex}.draft")
        try:
            # The file may be private, and then so must its draft be.
            draft.touch(0o600 if target.exists() else 0o666)
            yield draft
            with draft.open("rb+") as file:  # Windows flushes only what is open for writing.
                os.fsync(file.fileno())
            with suppress(OSError):  # There is no such file yet, or its disk has no permissions.
                shutil.copymode(target, draft)
            despite_other_readers(lambda: draft.replace(target))
        finally:
            with suppress(OSError):
                draft.unlink()
