"""Rows of results, and the file that collects them.

A row has `what`, `value` and `unit`, and any further columns. With `at_least` its value is a lower
bound.
"""

import json
import os
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jes.store.origin import origin

Row = dict[str, Any]
Results = dict[str, list[Row]]

_FORMAT = 2
_LIBRARIES = ("numpy", "numba", "torch", "botorch", "pymoo", "optuna")


def row(what: str, value: float | None, unit: str, **more: Any) -> Row:
    return {"what": what, "value": value, "unit": unit, **more}


def paired(what: str, pairs: Any, against: str) -> Row:
    """The mean of ours less theirs, as a percentage of the larger, with its 95% interval.

    Each row of the array `pairs` holds our value and theirs.
    """
    from jes.analysis.stats.statistics import paired_interval  # Other parts do without its memory.

    differences = 100 * (pairs[:, 0] - pairs[:, 1]) / abs(pairs).max(1).clip(1e-300)
    differences = differences.round(5)  # Finer than this, L-BFGS-B stops where it happens to.
    low, high = paired_interval(differences)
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
    """Add a row, in place of any earlier one of the same name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    new = new | {"machine": _machine(), "load": round(os.getloadavg()[0], 1)}
    parts = load(path)
    parts[part] = list({own["what"]: own for own in [*parts.get(part, []), new]}.values())
    text = json.dumps({"format": _FORMAT, "parts": parts}, indent=1, ensure_ascii=False)
    (draft := path.with_suffix(".draft")).write_text(text + "\n", "utf-8")
    draft.replace(path)


def _machine() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    cpu = origin()["cpu"]
    return f"{cpu} ({os.cpu_count()} cores), Python {platform.python_version()}, {libraries}"
