"""`jes report`: figures, tables and index.html."""

import gc
from argparse import ArgumentTypeError
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from jes.cli.arguments import Parser

_MOST_NOTES = 10


def main(argv: list[str]) -> int:
    arguments = vars(_parser().parse(argv))
    analysis = import_analysis("report.build")
    folders, out, method, style_file = map(arguments.pop, ("folders", "out", "method", "style"))
    style = (
        import_analysis("runs.style_file").read_style(style_file.expanduser())
        if style_file
        else None
    )
    selection = analysis.Selection(**{k: v for k, v in arguments.items() if v is not None})
    report = analysis.write_report(folders, out.expanduser(), method, selection, style)

    if report.about_protocols:
        print(report.about_protocols, end="\n\n")
    _print_ranking(report.standings)
    print(report.answer, end="\n\n")
    print_ending(report)
    return 0


def import_analysis(module: str) -> Any:
    """The analysis imports jes and not the reverse, so it is reached by name.

    Its libraries make many objects that are never freed. Unless they are frozen, the garbage
    collector spends a seventh of the command's time on looking through them.
    """
    gc.disable()
    try:
        return import_module(f"jes.analysis.{module}")
    finally:
        gc.freeze()
        gc.enable()


def print_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Print the cells as plain text, whatever signs they have."""
    table = Table(box=None)
    for title in header:
        table.add_column(Text(title), overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    Console(highlight=False).print(table, "")


def print_ending(report: Any) -> None:
    """Print a report's notes and warnings, and where it is."""
    if report.standings.about_choice:
        print(report.standings.about_choice, end="\n\n")
    _print_first("note", report.notes)
    _print_first("warning", report.warnings)
    if report.missing:
        print("The paper's other figures need more runs:")
    for command, labels in report.missing.items():
        print(f"  {command}  # {', '.join(labels)}")
    print(f"Wrote {len(report.figures)} figures, the tables, explore.html and {report.index}")


def _parser() -> Parser:
    parser = Parser("report", "Draw figures, compare the methods, and write index.html.")
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="DIR", help="a folder of runs, or an archive")
    add("--out", type=Path, default=Path("report"), metavar="DIR", help="by default, report")
    add(
        "--method",
        metavar="NAME",
        help="the method to test against the rest; by default your own, or else jes_lb",
    )
    for flag, name, kind, example in (
        ("--problem", "problems", _names, "A,B"),
        ("--acquisition", "acquisitions", _names, "A,B"),
        ("--q", "batch_sizes", _whole_numbers, "N"),
        ("--seed", "seeds", _whole_numbers, "0,1,2"),
    ):
        words = f"only these {name.replace('_', ' ')}"
        add(flag, dest=name, type=kind, action="extend", metavar=example, help=words)
    add("--budget", type=whole_number, metavar="N", help="read all runs at this budget")
    add(
        "--score",
        dest="scored_set",
        type=lambda word: word.replace("-", "_"),
        choices=("recommendation", "in_sample", "evaluated"),
        default="recommendation",
        help="the points that are scored; by default, the recommendation",
    )
    add(
        "--indicator",
        type=lambda word: word.lower().replace("-", "_").replace("+", "_plus"),
        choices=("hv", "igd_plus", "epsilon"),
        help="what the points are scored by; by default hv, the hypervolume",
    )
    add(
        "--style",
        type=Path,
        metavar="FILE",
        help="YAML with labels, colours, order, width and font",
    )
    add(
        "--with-study",
        action="store_true",
        help="add the shipped study's runs that have your problems and protocol",
    )
    add("--all-versions", action="store_true", help="keep the runs of older versions of your code")
    return parser


def _names(text: str) -> list[str]:
    if not (names := [name.strip() for name in text.split(",") if name.strip()]):
        raise ArgumentTypeError("it is empty")
    return names


def _whole_numbers(text: str) -> list[int]:
    return [whole_number(part) for part in _names(text)]


def whole_number(text: str) -> int:
    if not text.isdecimal() or len(text) > 19:
        raise ArgumentTypeError(f"'{text}' is not a whole number of 0 or more")
    return int(text)


def _print_first(kind: str, sentences: list[str]) -> None:
    for sentence in sentences[:_MOST_NOTES]:
        print(f"{kind.capitalize()}: {sentence}")
    if len(sentences) > _MOST_NOTES:
        print(f"The page has {len(sentences) - _MOST_NOTES} more {kind}s.")


def _print_ranking(standings: Any) -> None:
    """Print a table for each case of the main figures, with the best method first."""
    titles = "method", "q", "seeds", "mean", "95% interval", f"{standings.tested_method} is"
    for case, rows in standings.leading_rows.groupby("case", sort=False):
        first = rows.iloc[0]
        order = "all tie" if len(rows) > 1 and rows["loss"].nunique() == 1 else "best first"
        print(f"{case}: {first['quantity']} at a budget of {first['budget']:g}, {order}")
        lines = []
        for row in rows.sort_values(["is_trial", "loss"]).itertuples():
            interval = f"{row.low:.4g} to {row.high:.4g}" if row.seeds > 1 else ""
            verdict = row.verdict if isinstance(row.verdict, str) else ""
            lines.append((row.method, row.q, row.seeds, f"{row.mean:.4g}", interval, verdict))
        print_table(titles, lines)
