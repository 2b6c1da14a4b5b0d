"""`jes report`: figures, tables and index.html."""

import gc
from argparse import ArgumentTypeError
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
    analysis = _import_analysis()
    folders, out, method = (arguments.pop(name) for name in ("folders", "out", "method"))
    given = {name: value for name, value in arguments.items() if value is not None}
    report = analysis.write_report(folders, out.expanduser(), method, analysis.Selection(**given))

    if report.about_protocols:
        print(report.about_protocols, end="\n\n")
    _print_ranking(report.standings)
    print(report.answer, end="\n\n")
    _print_first("note", report.notes)
    _print_first("warning", report.warnings)
    if report.missing:
        print("The paper's other figures need more runs:")
    for command, labels in report.missing.items():
        print(f"  {command}  # {', '.join(labels)}")
    print(f"Wrote {len(report.figures)} figures, the tables, and {report.index}")
    return 0


def _import_analysis() -> Any:
    """The analysis imports jes and not the reverse, so it is reached by name.

    Its libraries make many objects that are never freed. Unless they are frozen, the garbage
    collector spends a seventh of the command's time on looking through them.
    """
    gc.disable()
    try:
        return import_module("jes.analysis.report.build")
    finally:
        gc.freeze()
        gc.enable()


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
    ):
        words = f"only these {name.replace('_', ' ')}"
        add(flag, dest=name, type=kind, action="extend", metavar=example, help=words)
    add("--budget", type=_whole_number, metavar="N", help="read all runs at this budget")
    add(
        "--score",
        dest="scored_set",
        type=lambda word: word.replace("-", "_"),
        choices=("recommendation", "in_sample", "evaluated"),
        default="recommendation",
        help="the points that are scored; by default, the recommendation",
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
    return [_whole_number(part) for part in _names(text)]


def _whole_number(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"'{text}' is not a whole number of 0 or more")
    return int(text)


def _print_first(kind: str, sentences: list[str]) -> None:
    for sentence in sentences[:_MOST_NOTES]:
        print(f"{kind.capitalize()}: {sentence}")
    if len(sentences) > _MOST_NOTES:
        print(f"The page has {len(sentences) - _MOST_NOTES} more {kind}s.")


def _print_ranking(standings: Any) -> None:
    """Print a table for each case of the main figures, with the best method first."""
    console = Console(highlight=False)
    titles = "method", "q", "seeds", "mean", "95% interval", f"{standings.tested_method} is"
    for case, rows in standings.leading_rows.groupby("case", sort=False):
        first = rows.iloc[0]
        print(f"{case}: {first['quantity']} at a budget of {first['budget']:g}, best first")
        table = Table(box=None)
        for title in titles:
            table.add_column(Text(title), overflow="fold")
        for row in rows.sort_values(["is_trial", "loss"]).itertuples():
            interval = f"{row.low:.4g} to {row.high:.4g}" if row.seeds > 1 else ""
            verdict = row.verdict if isinstance(row.verdict, str) else ""
            cells = row.method, row.q, row.seeds, f"{row.mean:.4g}", interval, verdict
            table.add_row(*(Text(str(cell)) for cell in cells))
        console.print(table, "")
