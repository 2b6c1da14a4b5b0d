"""How long `jes run` takes to reach its first step, with warm caches."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from scripts.bench import probe
from scripts.bench.parts import Options
from scripts.bench.results import Row, row


def measure(options: Options) -> Iterator[Row]:
    _, *imports = (_import_torch() for _ in range(options.repeats + 1))
    for problem in options.problems:
        _, *runs = (_one_step(problem) for _ in range(options.repeats + 1))
        reached, ended = (median(marks[k].seconds for marks in runs) for k in (0, -1))
        more = {
            "import torch (s)": median(imports),
            "first step begins (s)": reached,
            "first step is saved (s)": ended,
        }
        yield row(f"{problem}: after import torch", reached - median(imports), "s", "< 3", **more)


def _import_torch() -> float:
    """Up to the end of the import, without the interpreter's exit."""
    start, code = time.time(), "import time, torch; print(time.time())"
    return float(subprocess.check_output([sys.executable, "-c", code])) - start


def _one_step(problem: str) -> list[probe.Mark]:
    with tempfile.TemporaryDirectory() as scratch:
        return probe.run(Path(scratch), f"problem={problem}", "budget=1")
