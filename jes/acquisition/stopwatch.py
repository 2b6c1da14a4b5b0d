"""Wall times that leave out compilation."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core.event import install_timer


class Stopwatch:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        """Add the block's time to `stage`, less any spent compiling kernels or loading them."""
        compiling: list[float] = []
        with install_timer("numba:compiler_lock", compiling.append):
            start = time.perf_counter()
            yield
            elapsed = time.perf_counter() - start
        self.seconds[stage] += elapsed - sum(compiling)
