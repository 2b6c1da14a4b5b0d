"""The parts of the benchmark, the rows that they yield, and the file that collects those.

Each part is a module with a `measure`. A row has `what`, `value` and `unit`, and any further
columns. With `at_least` its value is a lower bound.
"""

import json
import os
import platform
import re
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from jes.cli.main import THREAD_VARIABLES
from jes.files import replacing
from jes.store.origin import origin

Row = dict[str, Any]
Results = dict[str, list[Row]]

_FORMAT = 2
_LIBRARIES = ("numpy", "numba", "torch", "botorch", "pymoo", "optuna")

PROBLEMS = ["zdt2", "snar", "penicillin", "marine"]
WITH_PEERS = ["jes_lb", "mes_lb", "jes_mc", "pes", "nehvi", "nparego", "ehvi", "recommendation"]
BESIDE_JES = ["pfev", "pf2es", "qpots"]
OTHERS = ["jes_0", "jes_lb2", "mes_0", "mes_lb2", "mes_mc", "mesmo", "bax", "parego", "tsemo"]
OTHERS += ["hvkg", *BESIDE_JES]
WORKLOADS = ["first_run", "main", "batch", "suite", "edges"]
PARTS = {
    "steps": "One step on 60 observations",
    "rivals": "Today's rivals beside BoTorch and JES-LB",
    "campaign": "A campaign beside Optuna's GP sampler",
    "real_spaces": "A campaign's default beside random points",
    "edges": "A campaign's step at the edges",
    "commits": "Two commits side by side",
    "search": "The search beside SciPy's L-BFGS-B",
    "quality": "Quality beside the peers",
    "growth": "Growth of a JES-LB step on ZDT2",
    "overhead": "Start-up, overhead and memory of whole runs",
    "harness": "Sweeps and the store",
    "report": "The report",
}


class Options(NamedTuple):
    """The command's flags that say what to measure. Its help explains each."""

    problems: list[str]
    methods: list[str]
    quick: bool
    repeats: int
    peer_repeats: int
    peer_limit: float
    seeds: int
    models: int
    commits: list[str]
    workloads: list[str]
    budget: int


def run_part(part: str, options: Options, out: Path) -> None:
    """Measure a part. Each row is saved as it comes, so that an interruption loses little."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))  # No library has been loaded yet.
    for row in import_module(f"scripts.bench.{part}").measure(options):
        merge(out, part, row)
        print(f"{part}: {row['what']}", file=sys.stderr, flush=True)


def row(what: str, value: float | None, unit: str, **more: Any) -> Row:
    return {"what": what, "value": value, "unit": unit, **more}


def paired(what: str, pairs: Any, against: str) -> Row:
    """The mean of ours less theirs, as a percentage of the larger, with its 95% interval.

    Each row of the array `pairs` holds our value and theirs.
    """
    from jes.analysis.stats.statistics import mean_interval  # Other parts do without its memory.

    differences = 100 * (pairs[:, 0] - pairs[:, 1]) / abs(pairs).max(1).clip(1e-300)
    differences = differences.round(5)  # Finer than this, L-BFGS-B stops where it happens to.
    low, high = mean_interval(differences)
    more = {"pairs": len(pairs), "low": low, "high": high, "worst": differences.min()}
    return row(what, differences.mean(), "%", against=against, **more)


def load(path: Path) -> Results:
    if not path.exists():
        return {}
    saved = json.loads(path.read_text("utf-8"))
    if saved.get("format") != _FORMAT:
        raise SystemExit(f"{path} does not hold benchmark results of format {_FORMAT}")
    return saved["parts"]


def merge(path: Path, part: str, new: Row) -> None:
    """Add a row, in place of any earlier one of the same name. Steps are kept for each CPU."""
    new = new | {"machine": _machine(), "load": round(os.getloadavg()[0], 1)}
    parts = load(path)
    rows = [*parts.get(part, []), new]
    parts[part] = list({(x["what"], part == "steps" and cpu_of(x)): x for x in rows}.values())
    text = json.dumps({"format": _FORMAT, "parts": parts}, indent=1, ensure_ascii=False)
    with replacing(path) as draft:
        draft.write_text(text + "\n", "utf-8")


def cpu_of(row: Row) -> str:
    """The CPU on which a row was measured, with its family if that is known."""
    return re.sub(r", model \d+| \(\d+ cores\).*", "", row["machine"])


def _machine() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    cpu = origin()["cpu"]
    return f"{cpu} ({os.cpu_count()} cores), Python {platform.python_version()}, {libraries}"
