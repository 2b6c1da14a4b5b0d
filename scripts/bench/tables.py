"""Results as tables: every figure for a terminal, and the ratios and intervals for the docs."""

import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import geometric_mean
from typing import Any

from rich import box
from rich.console import Console
from rich.markup import escape
from rich.table import Table

from jes.config.repository import ConfigRepository
from scripts.bench.results import OTHERS, PARTS, PROBLEMS, WITH_PEERS, Results, Row, cpu_of
from scripts.marked_tables import markdown_table, with_table

_NOT_COLUMNS = {"what", "value", "unit", "at_least", "note", "machine", "load"}
_NOT_COLUMNS |= {"problem", "workload", "against", "command", "step_seconds"}


def show(results: Results, part: str) -> None:
    """Print a part's rows, with all their columns."""
    if rows := results.get(part):
        more = list(dict.fromkeys(key for row in rows for key in row if key not in _NOT_COLUMNS))
        table = Table(
            "", *more, "result", title=PARTS[part], box=box.SIMPLE_HEAD, collapse_padding=True
        )
        for row in rows:
            cells = row["what"], *(text(row.get(key)) for key in more), _result(row)
            table.add_row(*map(escape, cells))
        Console(width=None if Console().is_terminal else 240).print(table)
        notes = dict.fromkeys(row["note"] for row in rows if "note" in row)
        print(*notes, _machine(rows), sep="\n", flush=True)


def fill_in(page: str, results: Results) -> str:
    """The page with new tables between its marks, such as `<!-- ratios -->` and `<!-- end -->`."""
    for make in (ratios, intervals, campaign, real_spaces, edges):
        if table := make(results):
            page = with_table(page, make.__name__, table)
    return page


def ratios(results: Results) -> str:
    """How many times faster we are: one line for each comparison, and a column for each problem."""
    rows = [row for part in ("steps", "rivals") for row in results.get(part, ())]
    rows = [row for row in rows if row["value"] and "pairs" not in row]
    lines: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for row in rows:
        lines[row["workload"], row["against"], cpu_of(row)].append(row)
    body = []
    for names, own in lines.items():
        cells = {row["problem"]: _result(row) for row in own}
        overall = {
            "value": geometric_mean(row["value"] for row in own),
            "unit": "×",
            "at_least": any(row.get("at_least") for row in own),
        }
        body.append([*names, *(cells.get(problem, "") for problem in PROBLEMS), _result(overall)])
    header = ["Times faster", "Than", "On", *PROBLEMS, "Overall"]
    return f"{_markdown([header, *body])}\n\n{_libraries(rows)}" if rows else ""


def intervals(results: Results) -> str:
    """The paired comparisons of quality."""
    body = [
        [row["what"], row["against"], str(row["pairs"]), _result(row), _interval(row)]
        for part in ("search", "quality", "rivals")
        for row in results.get(part, ())
        if "pairs" in row
    ]
    header = ["", "Against", "Pairs", "Mean difference", "95% interval"]
    return _markdown([header, *body]) if body else ""


def campaign(results: Results) -> str:
    """A campaign beside Optuna's GP sampler."""
    columns = [
        "our share",
        "Optuna's share",
        "standard error of the difference",
        "seeds won",
        "ours (s)",
        "Optuna (s)",
    ]
    body = [
        [f"`{row['what']}`", *(text(row[column]) for column in columns), _result(row)]
        for row in results.get("campaign", ())
    ]
    header = ["Problem", *(column[0].upper() + column[1:] for column in columns), "Times faster"]
    return f"{_markdown([header, *body])}\n\n{_machine(results['campaign'])}" if body else ""


def real_spaces(results: Results) -> str:
    """The default of a campaign beside random points."""
    columns = ["value", "standard error", "random share", "seeds won"]
    body = [
        [f"`{row['what']}`", *(text(row[column]) for column in columns)]
        for row in results.get("real_spaces", ())
    ]
    header = ["Problem", "Our share", "Its standard error", "Random share", "Seeds won"]
    return _markdown([header, *body]) if body else ""


def edges(results: Results) -> str:
    """How a campaign's step grows."""
    rows = results.get("edges", [])
    body = [
        [x["what"], text(x["CPU (s)"]), _result(x), text(x["peak (MB)"]), x["BoTorch (s)"]]
        for x in rows
    ]
    header = ["Change", "CPU (s)", "Times as long", "Peak (MB)", "BoTorch (s)"]
    return f"{_markdown([header, *body])}\n\n{_machine(rows)}" if rows else ""


def _markdown(cells: list[list[str]]) -> str:
    """A table in which the names of configs become their labels, but not within a command."""
    groups = {"problem": PROBLEMS, "acquisition": {*WITH_PEERS, *OTHERS} - {"recommendation"}}
    load = ConfigRepository().load
    labels = {name: load(group, name)["label"] for group in groups for name in groups[group]}
    table = markdown_table(cells[0], cells[1:])
    return re.sub(r"`.*?`|\w+", lambda word: labels.get(word[0], word[0]), table)


def _interval(row: Row) -> str:
    return f"{text(row['low'])}% to {text(row['high'])}%"


def _result(row: Row) -> str:
    if row["value"] is None:
        return ""
    unit = row["unit"] if row["unit"] in ("×", "%") else f" {row['unit']}".rstrip()
    return ("over " if row.get("at_least") else "") + text(row["value"]) + unit


def _machine(rows: Sequence[Row]) -> str:
    """Where the rows were measured."""
    return f"Measured on {' and on '.join(dict.fromkeys(map(cpu_of, rows)))}. {_libraries(rows)}"


def _libraries(rows: Sequence[Row]) -> str:
    versions = dict.fromkeys(row["machine"].partition("cores), ")[2] for row in rows)
    load = max(row["load"] for row in rows)
    return f"With {' or '.join(versions)}, at a load average of at most {load}."


def text(value: Any) -> str:
    """A cell's text. Numbers get three digits or more."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)
