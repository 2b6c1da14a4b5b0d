"""From folders of runs to a folder of figures, tables and `index.html`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from jes.errors import JesError
from jes.files import replacing, writing
from jes.prose import listed

from ..figures.style import save
from ..runs.selection import SelectedRuns, Selection, select_runs
from ..runs.tested_method import find_tested_method
from ..scores import run_status
from ..scores.omissions import omissions
from ..scores.study_scores import StudyScores
from ..scores.timings import total_time
from ..templates import render
from . import captions
from .answer import answer, contradictions
from .captions import CaptionedFigure
from .figure_list import report_figures
from .missing_figures import missing_figures
from .standings import Standings, compare_methods
from .table_files import table_files

# By this line, a page is known to be a report that may be replaced.
_SIGNATURE = '<meta name="generator" content="jes report">'
_LINKED_FILE = re.compile(r'href="((?:figures|tables)/\w+\.(?:png|pdf|csv|tex))"')


@dataclass(frozen=True)
class Report:
    """What a report holds, for its page and for the command's summary.

    Attributes:
        index: The path of the page.
        answer: A sentence or two on how the tested method did.
        standings: The final scores, tests and ranks.
        figures: The figures that were saved.
        missing: By sweep command, the paper's figures that it would add. It is empty unless the
            runs are the paper's experiments.
        notes: Sentences on what was left out, and other cautions.
        warnings: Sentences on the models and recommendations that have gone wrong.
        about_protocols: A sentence on the runs' protocols, or nothing if all have the paper's.
    """

    index: Path
    answer: str
    standings: Standings
    figures: list[CaptionedFigure]
    missing: dict[str, list[str]]
    notes: list[str]
    warnings: list[str]
    about_protocols: str


def write_report(
    folders: Sequence[Path],
    out: Path,
    method: str | None = None,
    selection: Selection | None = None,
) -> Report:
    """Write a report on the runs in `folders` to `out`, replacing an earlier one there.

    `method` is the name or label of the method to test against the rest.
    """
    selection = selection or Selection()
    index = out / "index.html"
    with writing(index):
        earlier = _linked_files(index)
    selected, scores, standings = compare_runs(folders, method, selection)

    counts, failures = run_status.counts(scores), run_status.failures(scores)
    for name, text in table_files(standings, counts, failures).items():
        _write(out / "tables" / name, text)
    figures = list(_save_figures(scores, standings, out))
    protocols = list(scores.settings["protocol"].unique())
    left_out = omissions(scores, standings.finals, standings.tested_method)
    report = Report(
        index,
        answer(standings),
        standings,
        figures,
        missing_figures(scores.settings, figures, folders) if selection == Selection() else {},
        [*selected.notes, *contradictions(standings), *left_out],
        list(run_status.diagnoses(scores)),
        captions.about_protocols(protocols),
    )
    sources = list(map(str, folders))
    html = render(
        "report/index.html.j2",
        sources=listed([*sources, "the study"] if selected.shipped_settings else sources),
        report=report,
        counts=counts,
        failures=failures,
        totals=f"{run_status.totals(counts)} {total_time(scores)}",
        settings=run_status.settings(scores),
        provenance=run_status.provenance(scores),
    )
    _write(index, html)
    for stale in earlier - _linked_files(index):
        with writing(stale):
            stale.unlink(missing_ok=True)
    return report


def compare_runs(
    folders: Sequence[Path], method: str | None, selection: Selection
) -> tuple[SelectedRuns, StudyScores, Standings]:
    """Load the selected runs and compare their methods, without writing or drawing anything."""
    selected = select_runs(folders, selection)
    scores = StudyScores(selected.study, selection.scored_set, selection.budget, selected.own_runs)
    standings = compare_methods(scores, _tested_method(scores, selected, method))
    _check_flags_leave_scores(scores, standings)
    return selected, scores, standings


def _tested_method(scores: StudyScores, selected: SelectedRuns, word: str | None) -> str:
    """Unless the user names a method, it is one that has final scores, if any has."""
    compared = [name for name in scores.scored_settings.index if scores.compared_runs(name)]
    settings = scores.settings.loc[compared] if compared and word is None else scores.settings
    return find_tested_method(settings, word, selected.outdated_settings, selected.shipped_settings)


def _check_flags_leave_scores(scores: StudyScores, standings: Standings) -> None:
    """Refuse a --score or a --budget that no run has, before an earlier report is replaced."""
    if scores.scored_settings.empty and scores.runs and scores.scored_set != "recommendation":
        raise JesError(f"none of these runs has stored the score '{scores.scored_set}'")
    if scores.budget is not None and standings.finals.empty:
        furthest = scores.study.runs["spent"].max()
        raise JesError(
            f"no run has a score at --budget {scores.budget}; the longest has spent {furthest:g}"
        )


def _save_figures(
    scores: StudyScores, standings: Standings, out: Path
) -> Iterator[CaptionedFigure]:
    """Save each figure under a name of its own: a repeated name gets a number."""
    taken: set[str] = set()
    for captioned, figure in report_figures(scores, standings):
        # A problem is named by the user, and a file system may not tell upper from lower case.
        name = re.sub(r"[^a-z0-9]+", "_", captioned.stem.lower())
        options = (f"{name}_{number}" if number > 1 else name for number in count(1))
        taken.add(stem := next(option for option in options if option not in taken))
        with writing(out / "figures" / stem):
            save(figure, out / "figures" / stem)
        yield replace(captioned, stem=stem)


def _write(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def _linked_files(index: Path) -> set[Path]:
    """The figures and tables of the report at `index`, if there is one. Another page is refused."""
    if not index.exists():
        return set()
    html = index.read_text(encoding="utf-8", errors="replace")
    if _SIGNATURE not in html:
        raise JesError(
            f"{index} is not a report, and would be lost; choose another folder with --out"
        )
    return {index.parent / name for name in _LINKED_FILE.findall(html)}
