"""A campaign's step at the edges of the limits: long lists, plates, and many of everything."""

import json
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from scripts.bench import asking
from scripts.bench.asking import Ask
from scripts.bench.commands import Usage, measured
from scripts.bench.results import Options, Row, row

USUAL = Ask(inputs=4, on_snar=True, repeats=7)
CLIFFS = {
    "NEHVI, 6 objectives, 200 observations, with `recommend`": Ask(6, 8, 200, recommends=True),
    "JES-LB, the same": Ask(6, 8, 200, acquisition="jes_lb", recommends=True),
    "NEHVI, 2,000 observations": Ask(observations=2000),
}
CORNERS = {
    "6 objectives, 2,000 observations": Ask(6, 8, 2000),
    "6 objectives, 200 observations, a batch of 32": Ask(6, 8, 200, batch=32),
    "5,000 observations": Ask(observations=5000),
    "200 inputs, 500 observations": Ask(inputs=200, observations=500),
}
_AXES = {
    "candidates": (100_000, 1_000_000),
    "batch": (4, 96, 384),
    "objectives": (3, 4, 6),
    "observations": (200, 500, 2000, 5000),
    "inputs": (20, 50, 200),
}


def measure(options: Options) -> Iterator[Row]:
    """One quantity at a time grows from 2 objectives, 6 inputs, 60 observations and one point."""
    usual = timed(Ask(repeats=7))
    yield _row("None", usual, usual)
    for axis, sizes in _AXES.items():
        for size in sizes:
            changes: dict[str, Any] = {axis: size}
            yield _row(f"{axis.capitalize()}: {size:,}", timed(Ask(repeats=2, **changes)), usual)


def timed(case: Ask, cores: Sequence[int] = (), **options: Any) -> Usage:
    """The step's own CPU time, and the peak memory of its whole process."""
    usage = measured([sys.executable, "-P", asking.__file__, json.dumps(case)], cores, **options)
    return usage._replace(cpu_seconds=float(usage.output.split()[-1]))


def _row(what: str, usage: Usage, usual: Usage) -> Row:
    figures = {"CPU (s)": usage.cpu_seconds, "peak (MB)": usage.megabytes}
    return row(what, usage.cpu_seconds / usual.cpu_seconds, "×", **figures)
