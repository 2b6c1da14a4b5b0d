"""Redraw the tutorial's figures and table from the archive of its runs.

Run it from the repository's root, as `python -m scripts.tutorial_page`.
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from jes.analysis.report.build import write_report
from jes.analysis.runs.selection import Selection
from scripts.marked_tables import markdown_table, with_table

PAGE = Path("docs/tutorial.md")
RUNS = Path("results/.tutorial")
FIGURES = ("experiments_hv.png", "overview.png")


def summary_table(report: Path) -> str:
    """The report's summary as Markdown, with the bold that its LaTeX has."""
    rows = pd.read_csv(report / "tables" / "summary.csv")
    cells = {}
    for row in rows.itertuples():
        text = f"{row.mean:.2f} ± {row.standard_error:.2f}".replace("-", "−")
        cells[row.method, row.case] = f"**{text}**" if row.among_best else text
    cases = list(rows["case"].unique())
    body = [[name, *(cells[name, case] for case in cases)] for name in rows["method"].unique()]
    return markdown_table(["Method", *cases], body)


def main() -> None:
    with TemporaryDirectory() as folder:
        report = Path(folder)
        write_report([RUNS], report, selection=Selection(with_study=True))
        for name in FIGURES:
            shutil.copyfile(report / "figures" / name, f"results/figures/tutorial_{name}")
        page = with_table(PAGE.read_text(encoding="utf-8"), "summary", summary_table(report))
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
