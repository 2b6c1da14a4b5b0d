"""Saying on standard error what a command is doing, once it has taken a few seconds."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 4.0
REMINDER_SECONDS = 30.0  # A stage that goes on is named again this often.


@contextmanager
def stages(first: str) -> Iterator[Callable[[str], None]]:
    """Gives the function to call as each further stage begins, with a clause on what it does."""
    start, lock, finished = time.monotonic(), threading.Lock(), threading.Event()
    stage, due = first, QUIET_SECONDS

    def show_if_due() -> None:
        nonlocal due
        with lock:
            if (elapsed := time.monotonic() - start) >= due:
                print(f"jes: {stage} ({elapsed:.0f} s so far)", file=sys.stderr, flush=True)
                due = elapsed + REMINDER_SECONDS

    def begin(clause: str) -> None:
        nonlocal stage, due
        with lock:
            stage, due = clause, QUIET_SECONDS
        show_if_due()  # Compiled code can keep the other thread waiting until the stage is over.

    def watch() -> None:
        while not finished.wait(QUIET_SECONDS / 8):
            show_if_due()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield begin
    finally:
        finished.set()
        watcher.join()
