"""A campaign's step at the edges of the limits: long lists, plates, and many of everything."""

import json
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from scripts.bench import asking
from scripts.bench.asking import Ask
from scripts.bench.commands import Usage, measured
from scripts.bench.results import Options, Row, row
from scripts.bench.tables import text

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
    _botorch(Ask(observations=12), options.peer_limit)  # This warms it up.
    yield _row("None", usual, usual, _botorch(Ask(), options.peer_limit))
    for axis, sizes in _AXES.items():
        peer = ""
        for size in sizes:
            changes: dict[str, Any] = {axis: size}
            if not peer.startswith("over"):  # A larger size would take longer still.
                peer = _botorch(Ask(**changes), options.peer_limit)
            ours = timed(Ask(repeats=2, **changes))
            yield _row(f"{axis.capitalize()}: {size:,}", ours, usual, peer)


def timed(case: Ask, cores: Sequence[int] = (), **options: Any) -> Usage:
    """The step's own CPU time, and the peak memory of its whole process."""
    usage = measured([sys.executable, "-P", asking.__file__, json.dumps(case)], cores, **options)
    return usage._replace(cpu_seconds=float(usage.output.split()[-1]))


def _botorch(case: Ask, limit: float) -> str:
    """The seconds of BoTorch's step on the same data, or why there are none."""
    from scripts.bench.peers import tutorial_step  # The commits' part does without torch.

    attempt = tutorial_step(case, limit)
    return (
        f"over {limit:g}" if attempt.ending == "stopped" else attempt.ending or text(attempt.total)
    )


def _row(what: str, usage: Usage, usual: Usage, peer: str) -> Row:
    figures = {"CPU (s)": usage.cpu_seconds, "peak (MB)": usage.megabytes, "BoTorch (s)": peer}
    return row(what, usage.cpu_seconds / usual.cpu_seconds, "×", **figures)
