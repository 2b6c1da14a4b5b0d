"""Starting a process quickly."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

atexit.register(gc.freeze)  # Nor is anything gained by collecting at the exit.


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Keep the garbage collector away from what a block imports, since that is never garbage.

    It would walk those objects again and again, which takes a quarter of a short command's time.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
