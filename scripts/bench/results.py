"""Rows of results, whether they meet their targets, and the file that collects them.

A row has `what`, `value`, `unit` and `target` (such as "< 10"), and any further columns. With
`at_least` its value is a lower bound, and with `met` it judges itself.
"""

import json
import operator
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock

from jes.store.origin import origin

Row = dict[str, Any]
Results = dict[str, list[Row]]

_FORMAT = 1
_LIBRARIES = ("numpy", "numba", "torch", "botorch", "pymoo", "optuna")
_RELATIONS = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "≥": operator.ge}


def row(what: str, value: float | None, unit: str, target: Any = None, **more: Any) -> Row:
    return {"what": what, "value": value, "unit": unit, "target": target, **more}


def verdict(row: Row) -> str:
    if "met" in row:
        return "yes" if row["met"] else "NO"
    if row["value"] is None or not row["target"]:
        return ""
    if not (parsed := re.match(r"([<≤>≥])\s*([\d.]+)", str(row["target"]).replace(",", ""))):
        return "unknown"
    if _RELATIONS[parsed[1]](row["value"], float(parsed[2])):
        return "yes"
    return "unknown" if row.get("at_least") else "NO"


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
    with FileLock(path.with_suffix(".lock")):
        parts = load(path)
        parts[part] = list({own["what"]: own for own in [*parts.get(part, []), new]}.values())
        text = json.dumps({"format": _FORMAT, "parts": parts}, indent=1, ensure_ascii=False)
        (draft := path.with_suffix(".draft")).write_text(text + "\n", "utf-8")
        draft.replace(path)


def _machine() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    cpu = origin()["cpu"]
    return f"{cpu} ({os.cpu_count()} cores), Python {platform.python_version()}, {libraries}"
