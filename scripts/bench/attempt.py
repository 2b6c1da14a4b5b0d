"""Timing work that may fail or take too long."""

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _Late(BaseException):
    """Not an `Exception`, which a library might catch and retry."""


class Attempt:
    """`ending` says why the work is unfinished, if it is."""

    def __init__(self, limit: float = math.inf) -> None:
        self.limit, self.ending = limit, ""
        self.seconds: dict[str, float] = {}

    @property
    def total(self) -> float:
        return sum(self.seconds.values())

    def run(self, work: Callable[["Attempt"], object]) -> "Attempt":
        try:
            work(self)
        except _Late:
            self.ending = "stopped"
        except Exception as error:  # noqa: BLE001 - a peer's failure is a result
            self.ending = f"failed ({type(error).__name__})"
        return self

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        if (left := self.limit - self.total) <= 0:
            raise _Late
        previous, start = signal.signal(signal.SIGALRM, _interrupt), time.perf_counter()
        try:
            signal.setitimer(signal.ITIMER_REAL, left if left < math.inf else 0)
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, previous)
            self.seconds[name] = time.perf_counter() - start


def _interrupt(*_: object) -> None:
    raise _Late
