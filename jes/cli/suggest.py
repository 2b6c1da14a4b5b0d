"""`jes suggest`: the next experiments, from a table of those so far."""

import argparse
import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from jes.campaign.advice import Advice
from jes.campaign.campaign_file import read_campaign, tables_named_in
from jes.campaign.draft import draft_campaign
from jes.campaign.keys import DEFAULT_METHOD
from jes.campaign.precision import as_lines, settable, shown_rows
from jes.campaign.results_table import read_results
from jes.campaign.trust import doubts, tally
from jes.checks import whole
from jes.cli.arguments import Parser
from jes.cli.stages import stages
from jes.config.overrides import parse_overrides
from jes.config.repository import ConfigRepository
from jes.errors import JesError, one_line
from jes.reading.cells import folded
from jes.reading.text_files import checked_encoding
from jes.space.space import Space

_EPILOG = f"""\
A row with no outputs is pending, and `failed` in an output's cell marks a failure. The table is
never changed. Settings are those of `jes run`, such as seed=1 or initial=5, but the defaults are
protocol=practical and acquisition={DEFAULT_METHOD}.

examples:
  jes suggest lab.csv > campaign.yaml
  jes suggest lab.csv --campaign campaign.yaml -n 4 --out next.csv --report report
  jes suggest lab.csv --campaign campaign.yaml -n 24 --same temperature --fix solvent=DMF"""


def main(argv: list[str]) -> int:
    arguments = _parser().parse(argv)
    if arguments.encoding is not None:
        arguments.encoding = checked_encoding(arguments.encoding)
    if arguments.campaign is None:
        return _print_draft(arguments)
    _check_destinations(arguments)
    with stages(f"reading {arguments.campaign}") as begin, warnings.catch_warnings():
        warnings.showwarning = _show_as_note
        _advise(arguments, begin)
    return 0


def _advise(arguments: argparse.Namespace, begin: Callable[[str], None]) -> None:
    count, encoding = whole("-n", arguments.n, 1), arguments.encoding
    campaign = read_campaign(arguments.campaign, _keys(arguments.overrides), encoding)
    fixed = _fixed(arguments.fix, campaign.space)
    results = read_results(arguments.table, campaign, arguments.sheet, encoding)
    advice = Advice(campaign, results.experiments, begin)
    suggested = advice.suggest(count, arguments.same, fixed)
    inputs = settable(campaign.space.fixing(fixed), suggested)
    begin("checking the model's predictions")
    notes = [*results.notes, *advice.notes(inputs)]
    lines = ["", *_aligned(as_lines(advice, inputs)), "", *doubts(advice)]

    print(tally(advice), *(f"Note: {note}." for note in notes), *lines, sep="\n")
    if arguments.out:
        results.write_like(arguments.out, shown_rows(advice, inputs))
        print(f"Wrote {arguments.out}")
    if arguments.report:
        begin("writing the page")
        # The analysis imports jes and not the reverse, so it is reached by name.
        write_page = import_module("jes.analysis.pages.campaign_page").write_page
        print(f"Wrote {write_page(arguments.report, arguments.table.name, advice, inputs, notes)}")


def _parser() -> Parser:
    parser = Parser("suggest", "Suggest the next experiments from a table of results.", _EPILOG)
    parser.add_argument("table", type=_path, metavar="TABLE", help="a CSV, TSV or xlsx file")
    parser.add_overrides()
    add = parser.add_argument
    add("--campaign", type=_path, metavar="FILE", help="the inputs and objectives; or get a draft")
    add("-n", type=int, default=1, help="how many experiments to suggest; by default, 1")
    repeatable: dict[str, Any] = {"action": "append", "default": []}
    add(
        "--same",
        metavar="NAME",
        help="an input whose one value they all share",
        **repeatable,
    )
    add("--fix", metavar="NAME=VALUE", help="an input's value in all of them", **repeatable)
    add("--out", type=_path, metavar="FILE", help="write them as CSV, in the table's own manner")
    add("--report", type=_path, metavar="DIR", help="write a page on the campaign there")
    add("--sheet", metavar="NAME", help="the workbook's sheet that holds the results")
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as shift_jis")
    return parser


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _print_draft(arguments: argparse.Namespace) -> int:
    if arguments.out or arguments.report or arguments.overrides:
        raise JesError(
            "suggestions need --campaign FILE; for a draft of that file, give the table alone"
        )
    draft = draft_campaign(arguments.table, arguments.sheet, arguments.encoding)
    print(draft.text)
    if not sys.stdout.isatty():  # The draft is going to a file, where its comments may be missed.
        for remark in draft.remarks:
            print(f"Note: {remark}.", file=sys.stderr)
    print("Save this draft, correct it, and pass it with --campaign.", file=sys.stderr)
    return 0


def _check_destinations(arguments: argparse.Namespace) -> None:
    if not (out := arguments.out):
        return
    named = tables_named_in(arguments.campaign, arguments.encoding)
    for source in (arguments.table, arguments.campaign, *named):
        if out.exists() and source.exists() and out.samefile(source):
            raise JesError(f"--out {out} would replace {source}; choose another file")
    if out.is_dir() or out.suffix.lower() in (".xlsx", ".xls"):
        raise JesError(f"--out writes a CSV file, which {out} is not")


def _keys(overrides: list[str]) -> dict[str, Any]:
    grid = parse_overrides(overrides, ConfigRepository())
    for key, values in grid.items():
        if len(values) > 1:
            raise JesError(f"{key} has {len(values):,} values, and `jes suggest` takes one")
    return {key: value for key, [value] in grid.items()}


def _fixed(settings: list[str], space: Space) -> dict[str, str]:
    """Each NAME=VALUE by its input's own name. A name or an option may itself have an = in it."""
    names, fixed = {folded(name): name for name in space.names}, {}
    for setting in settings:
        splits = [(setting[:i], setting[i + 1 :]) for i, x in enumerate(setting) if x == "="]
        if not splits:
            raise JesError(f"--fix takes NAME=VALUE, not '{setting}'")
        given, value = next((split for split in splits if folded(split[0]) in names), splits[0])
        if (name := space.names[space.column_of(given)]) in fixed:
            raise JesError(f"--fix gives '{name}' twice")
        fixed[name] = value.strip()
    return fixed


def _show_as_note(message: Warning | str, *place: Any, **more: Any) -> None:
    print(f"Note: {one_line(message)}.", file=sys.stderr)


def _aligned(lines: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.rjust, line, widths)) for line in lines]
