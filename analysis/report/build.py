"""From folders of runs to a folder of figures, tables and pages."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from matplotlib.figure import Figure

from jes.errors import JesError
from jes.prose import listed

from ..explore.page import explore_page
from ..figures.style import chosen, figure_files
from ..runs.selection import SelectedRuns, Selection, select_runs
from ..runs.style_file import Style, restyled
from ..runs.tested_method import about_choice, candidates_to_test
from ..scores import run_status
from ..scores.distances import with_indicator
from ..scores.omissions import omissions
from ..scores.study_scores import StudyScores
from ..scores.timings import total_time
from ..templates import render
from . import captions
from .answer import about_best, answer, contradictions
from .captions import CaptionedFigure
from .figure_list import report_figures
from .folder import check_replaceable, replace_report
from .missing_figures import missing_figures
from .standings import Standings, compare_methods
from .table_files import table_files

Compared = tuple[SelectedRuns, StudyScores, Standings]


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
        warnings: Sentences on unequal designs, and on models and recommendations gone wrong.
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
    style: Style | None = None,
) -> Report:
    """Write a report on the runs in `folders` to `out`, replacing an earlier one there.

    `method` is the name or label of the method to test against the rest.
    """
    selection, style = selection or Selection(), style or Style()
    check_replaceable(out)
    compared = compare_runs(folders, method, selection, style)
    return write_comparison(compared, folders, out, style, is_whole=selection == Selection())


def compare_runs(
    folders: Sequence[Path], method: str | None, selection: Selection, style: Style | None = None
) -> Compared:
    """Load the selected runs and compare their methods, without writing or drawing anything."""
    return compare_selected(select_runs(folders, selection), folders, method, selection, style)


def compare_selected(
    selected: SelectedRuns,
    folders: Sequence[Path],
    method: str | None,
    selection: Selection,
    style: Style | None = None,
) -> Compared:
    """The same for runs that have been loaded from `folders`."""
    settings, notes = restyled(selected.settings, style or Style())
    scored_set, indicator = selection.scored_set, selection.indicator
    if all(
        one.values["recommendation"]["rule"] == "none" for one in selected.study.settings.values()
    ):
        scored_set = "evaluated" if scored_set == "recommendation" else scored_set
    study, on_points = with_indicator(selected.study, settings, folders, indicator, scored_set)
    scores = StudyScores(
        study, scored_set, selection.budget, selected.own_runs, indicator, settings
    )
    # --method takes a label as it is with the style, or as it was without.
    restyled_labels = dict(
        zip(selected.settings["method"], settings["method"][selected.settings.index], strict=True)
    )
    word = method if method in set(settings["method"]) else restyled_labels.get(method, method)
    candidates = _candidates(scores, selected, word)
    standings = replace(
        compare_methods(scores, candidates[0]), about_choice=about_choice(candidates)
    )
    _check_flags_leave_scores(scores, standings)
    return replace(selected, notes=[*selected.notes, *notes, *on_points]), scores, standings


def write_comparison(
    compared: Compared,
    folders: Sequence[Path],
    out: Path,
    style: Style,
    is_whole: bool = False,
    brief: bool = False,
) -> Report:
    """Write the report's files. If any cannot be written, an earlier report stays as it was.

    With `is_whole`, no run was left out, and it names the paper's figures that they lack. A
    `brief` report has only the overviews and the main curves.
    """
    selected, scores, standings = compared
    counts, failures = run_status.counts(scores), run_status.failures(scores)
    texts = {
        f"tables/{name}": text for name, text in table_files(standings, counts, failures).items()
    }
    with chosen(style.width, style.font):
        figures, files = _drawn(report_figures(scores, standings, brief), out / "figures")
    left_out = omissions(scores, standings.finals, standings.tested_method)
    report = Report(
        out / "index.html",
        answer(standings),
        standings,
        figures,
        missing_figures(scores.settings, figures, folders) if is_whole else {},
        [*selected.notes, *contradictions(standings), *left_out],
        [*run_status.unequal_designs(scores), *run_status.diagnoses(scores)],
        captions.about_protocols(list(scores.settings["protocol"].unique())),
    )
    names = list(map(str, folders))
    sources = listed([*names, "the study"] if selected.shipped_settings else names)
    texts["explore.html"] = explore_page(scores, standings.leading_rows.index, sources)
    texts["index.html"] = render(
        "report/index.html.j2",
        sources=sources,
        report=report,
        about_best=about_best,
        counts=counts,
        failures=failures,
        totals=f"{run_status.totals(counts)} {total_time(scores)}",
        settings=run_status.settings(scores),
        provenance=run_status.provenance(scores),
    )
    files |= {out / name: text.encode("utf-8", "backslashreplace") for name, text in texts.items()}
    replace_report(out, files)
    return report


def _candidates(scores: StudyScores, selected: SelectedRuns, word: str | None) -> list[str]:
    """Unless the user names a method, they are ones that have final scores, if any has."""
    compared = [name for name in scores.scored_settings.index if scores.compared_runs(name)]
    settings = scores.settings.loc[compared] if compared and word is None else scores.settings
    return candidates_to_test(settings, word, selected.outdated_settings, selected.shipped_settings)


def _check_flags_leave_scores(scores: StudyScores, standings: Standings) -> None:
    """Refuse a --score or a --budget that no run has, before an earlier report is replaced."""
    if scores.scored_settings.empty and scores.runs and scores.scored_set != "recommendation":
        raise JesError(f"none of these runs has stored the score '{scores.scored_set}'")
    if scores.budget is not None and standings.finals.empty:
        furthest = scores.study.runs["spent"].max()
        why = "" if scores.indicator == "hv" else ", and an archived run is scored only at its end"
        budget = scores.budget
        raise JesError(
            f"no run has a score at --budget {budget}; the longest has spent {furthest:g}{why}"
        )


def _drawn(
    figures: Iterable[tuple[CaptionedFigure, Figure]], folder: Path
) -> tuple[list[CaptionedFigure], dict[Path, bytes]]:
    """Each figure under a name of its own, and their files. A repeated name gets a number."""
    named: dict[str, CaptionedFigure] = {}
    files: dict[Path, bytes] = {}
    for captioned, figure in figures:
        # A problem is named by the user, and a file system may not tell upper from lower case.
        name = re.sub(r"[^a-z0-9]+", "_", captioned.stem.lower())
        options = (f"{name}_{number}" if number > 1 else name for number in count(1))
        stem = next(option for option in options if option not in named)
        named[stem] = replace(captioned, stem=stem)
        files |= figure_files(figure, folder / stem)
    return list(named.values()), files
