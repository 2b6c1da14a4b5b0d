"""From folders of runs to a folder of figures, tables and `index.html`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pandas as pd

from jes.errors import JesError
from jes.store.files import replacing, writing
from jes.store.results import load_study

from . import accounts, comparisons, missing, page, selection
from .evidence import Evidence
from .formats import as_csv, as_latex
from .plates import plates
from .style import save

_FINAL = ["case", "method", "q", "quantity", "budget", "seeds", "mean", "low", "high", "median"]


@dataclass(frozen=True)
class Report:
    """What was written, for whoever wants to say so. `missing` maps a command to figures."""

    index: Path
    focus: str
    headline: pd.DataFrame
    figures: list[page.Shown]
    missing: dict[str, list[str]]
    notes: list[str]


def write_report(folders: Sequence[Path], out: Path, method: str | None = None) -> Report:
    """`method` is tested against the rest. What an earlier report left in `out` is replaced."""
    index = out / "index.html"
    with writing(index):
        earlier = page.files_of(index)
    study = load_study(*folders)
    if study.runs.empty:
        raise JesError("; ".join(study.notes))
    evidence = Evidence(study)
    focus = selection.focus(evidence.series, method)
    finals = evidence.finals(evidence.scored)
    summary = comparisons.summarise(finals)
    paired = comparisons.paired(finals, focus)
    main = selection.main_cases(evidence.scored)
    tables = {
        "final_scores": summary[_FINAL],
        "comparisons": paired,
        "ranks": comparisons.mean_ranks(finals[finals["setting"].isin(main.index)], focus),
        "runs": accounts.counts(evidence),
        "failures": accounts.failures(evidence),
    }
    for name, table in tables.items():
        _write(out / "tables" / f"{name}.csv", as_csv(table))
        _write(out / "tables" / f"{name}.tex", as_latex(table))
    figures = list(_draw(evidence, focus, out))
    drawn = {shown.stem for shown in figures}
    drawn |= {missing.BATCH_ROW.format(shown.stem) for shown in figures if shown.batches}

    standings = page.standings(summary, paired)
    leading = selection.smallest_batch(selection.headline(main, focus))
    report = Report(
        index,
        focus,
        standings[standings.index.isin(leading.index)],
        figures,
        missing.commands(drawn, folders),
        list(accounts.omissions(evidence, finals, focus)),
    )
    html = page.render(
        folders=folders,
        report=report,
        standings=standings,
        tables=tables,
        totals=accounts.totals(tables["runs"]),
        settings=accounts.settings(evidence),
        provenance=accounts.provenance(evidence),
    )
    _write(index, html)
    for stale in earlier - page.files_of(index):
        with writing(stale):
            stale.unlink(missing_ok=True)
    return report


def _draw(evidence: Evidence, focus: str, out: Path) -> Iterator[page.Shown]:
    taken: set[str] = set()
    for plate in plates(evidence, focus):
        # A problem is named by the user, and a file system may not tell upper from lower case.
        name = re.sub(r"[^a-z0-9]+", "_", plate.stem.lower())
        options = (f"{name}_{number}" if number > 1 else name for number in count(1))
        taken.add(stem := next(option for option in options if option not in taken))
        with writing(out / "figures" / stem):
            save(plate.figure, out / "figures" / stem)
        yield page.Shown(
            stem, plate.title, plate.caption, plate.figure.get_figwidth(), plate.batches
        )


def _write(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")
