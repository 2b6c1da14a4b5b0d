"""Results as tables, for a terminal and for the docs."""

from collections.abc import Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.markup import escape
from rich.table import Table

from scripts.bench.parts import PARTS
from scripts.bench.results import Results, Row, verdict

_NOT_COLUMNS = {"what", "value", "unit", "target", "met", "at_least", "note", "machine", "load"}


def show(results: Results, part: str) -> None:
    if rows := results.get(part):
        header, *body = _cells(rows)
        table = Table(*header, title=PARTS[part], box=box.SIMPLE_HEAD, collapse_padding=True)
        for cells in body:
            table.add_row(*map(escape, cells))
        Console(width=None if Console().is_terminal else 240).print(table)
        print(*_notes(rows), _machine(rows), sep="\n", flush=True)


def markdown(results: Results, parts: Sequence[str]) -> str:
    sections = [_machine([row for part in parts for row in results.get(part, ())])]
    for part in filter(results.get, parts):
        header, *body = _cells(results[part])
        lines = [f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *body)]
        sections += [f"### {PARTS[part]}", "\n".join(lines), " ".join(_notes(results[part]))]
    return "\n\n".join(filter(None, sections))


def _cells(rows: Sequence[Row]) -> list[list[str]]:
    more = list(dict.fromkeys(key for row in rows for key in row if key not in _NOT_COLUMNS))
    return [["", *more, "result", "target", "met"]] + [
        [row["what"], *(text(row.get(key)) for key in more), *_judged(row)] for row in rows
    ]


def _judged(row: Row) -> list[str]:
    unit = row["unit"] if row["unit"] in ("×", "%") else f" {row['unit']}"
    result = "at least " * row.get("at_least", False) + text(row["value"]) + unit
    return ["" if row["value"] is None else result.strip(), text(row["target"]), verdict(row)]


def _notes(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(row["note"] for row in rows if "note" in row))


def _machine(rows: Sequence[Row]) -> str:
    machines = " and on ".join(dict.fromkeys(row["machine"] for row in rows))
    load = max(row["load"] for row in rows)
    return f"Measured on {machines}, at a load average of at most {load}."


def text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)
