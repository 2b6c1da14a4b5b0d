"""Redraw the tutorial's figures and table from the archive of its runs.

Run it from the repository's root, as `python -m scripts.tutorial_page`.
"""

import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from jes.analysis.report.latex.text import sensible_digits
from jes.cli.report import main as report_command
from scripts.marked_tables import markdown_table, with_table

PAGE = Path("docs/tutorial.md")
RUNS = Path("results/.tutorial")
FIGURES = (
    "report/figures/experiments_hv.png",
    "paper/figures/ablation_features.png",
    "paper/figures/critical_difference.png",
)


def summary_table(report: Path) -> str:
    """The report's summary as Markdown, with the digits and the bold that its LaTeX has."""
    rows = pd.read_csv(report / "tables" / "summary.csv")
    cells = {}
    for case, of_case in rows.groupby("case"):
        digits = sensible_digits(of_case["mean"], of_case["standard_error"])
        for row in of_case.to_dict("records"):
            text = f"{digits(row['mean'])} ± {digits(row['standard_error'])}{digits.unit}"
            cells[row["method"], case] = f"**{text}**" if row["among_best"] else text
    cases = list(rows["case"].unique())
    body = [[name, *(cells[name, case] for case in cases)] for name in rows["method"].unique()]
    return markdown_table(["Method", *cases], body)


def main() -> None:
    """Carry out the page's own `jes report` commands, in a folder that holds what they need."""
    page, figures = PAGE.read_text(encoding="utf-8"), Path("results/figures").resolve()
    [style] = re.findall(r"# mine/style.yaml\n(.*?)```", page, re.DOTALL)
    with TemporaryDirectory() as folder:
        shutil.copytree(RUNS, Path(folder, "runs"))
        with chdir(folder):
            Path("mine").mkdir()
            Path("mine/style.yaml").write_text(style, encoding="utf-8")
            for command in re.findall(r"^jes report (.*)", page, re.MULTILINE):
                report_command(shlex.split(command))
            for path in map(Path, FIGURES):
                shutil.copyfile(path, figures / f"tutorial_{path.name}")
            page = with_table(page, "summary", summary_table(Path("paper")))
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
