"""The LaTeX tables, as pdflatex sets them in the class `article`."""

import re
import shutil
import subprocess
from itertools import product

import numpy as np
import pandas as pd
import pytest
from manual import ROOT
from stored_runs import run_config, store_scores

from jes.analysis.report.build import compare_runs
from jes.analysis.report.latex.text import escaped, sensible_digits
from jes.analysis.report.table_files import table_files
from jes.analysis.runs.selection import Selection
from jes.analysis.scores.run_status import counts, failures


def latex_tables(folder):
    _, scores, standings = compare_runs([folder], None, Selection())
    files = table_files(standings, counts(scores), failures(scores))
    return {name: code for name, code in files.items() if name.endswith(".tex")}


def overflows(tables, folder, size="10pt"):
    """Compile the tables, and return LaTeX's complaints about what leaves the page."""
    if shutil.which("pdflatex") is None:
        pytest.skip("pdflatex is not on the PATH")
    lines = [rf"\documentclass[{size}]{{article}}", r"\usepackage{booktabs,longtable}"]
    lines.append(r"\begin{document}")
    for name, code in tables.items():
        (folder / name).write_text(code, encoding="utf-8")
        lines.append(rf"\begin{{center}}\input{{{name}}}\end{{center}}")
    (folder / "paper.tex").write_text("\n".join([*lines, r"\end{document}"]))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    passes = 2 if "longtable" in "".join(tables.values()) else 1  # It learns its widths in one.
    for _ in range(passes):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout[-2000:]
    log = (folder / "paper.log").read_text(errors="replace")
    return re.findall(r"(?:Overfull|Missing character).*", log)


def test_a_table_that_is_too_wide_or_too_long_is_noticed(tmp_path):
    cells = {"wide.tex": "wide " * 20, "long.tex": r"long \\" * 60}
    tables = {name: rf"\begin{{tabular}}{{l}}{x}\end{{tabular}}" for name, x in cells.items()}
    assert [line.split()[1] for line in overflows(tables, tmp_path)] == [r"\hbox", r"\vbox"]


def test_the_tables_of_the_committed_study_fit(tmp_path):
    paths = list((ROOT / "results/report/tables").glob("*.tex"))
    assert len(paths) == 8
    assert overflows({path.name: path.read_text() for path in paths}, tmp_path) == []


def test_three_methods_on_three_problems_fit_with_the_best_and_its_equals_in_bold(tmp_path):
    # On each problem, the gaps of Sobol, JES-LB and the user's method to the best.
    gaps = {"zdt2": (2, 0, 1), "snar": (1, 0, 0.01), "marine": (0, 1, 2)}
    for (problem, of_problem), seed in product(gaps.items(), range(8)):
        for method, gap in zip(("sobol", "jes_lb", "mine"), of_problem, strict=True):
            noise = 0.1 * (-1) ** seed * (method == "mine")
            scores = np.exp([9, gap + noise + seed / 10])
            store_scores(tmp_path / "runs", run_config(problem, method), seed, scores)
    tables = latex_tables(tmp_path / "runs")
    assert overflows(tables, tmp_path) == []
    lines = [line.removesuffix(r" \\").split(" & ") for line in tables["summary.tex"].splitlines()]
    header, *rows = (cells for cells in lines if len(cells) > 1)
    assert header == ["Method", "ZDT2", "SnAr", "Marine"]
    assert rows[0][:2] == ["Sobol", r"$2.350 \pm 0.087$"]  # s/√n = 0.1·√6/√8
    bold = {name: ["boldmath" in cell for cell in cells] for name, *cells in rows}
    assert bold == {
        "Sobol": [False, False, True],
        "JES-LB": [True, True, False],
        "mine": [False, True, False],
    }


@pytest.mark.parametrize("size", ["10pt", "11pt"])
def test_many_problems_long_labels_vast_numbers_and_failures_fit(tmp_path, size):
    labels = ["=<b>$x_$ & 5% [\\] ~^{#", "W" * 60, "Träger-β² 中文 with a very long name " * 2]
    for number, (method, label), seed in product(range(11), enumerate(labels), range(2)):
        config = run_config(f"p{number}", f"m{method}", label=label)
        config.labels["problem"] = f"{number} {labels[number % 3]}"
        final = (1 + method + seed / 10 ** (number % 4)) * 10.0 ** (3 * number - 12)
        store_scores(tmp_path / "runs", config, seed, {"hv": [0, final]})
    error = "FileNotFoundError: " + "/a_long_path" * 200
    store_scores(tmp_path / "runs", config, 2, {"hv": [0]}, budget=1, error=error)
    tables = latex_tables(tmp_path / "runs")
    assert "longtable" in tables["comparisons.tex"]
    assert overflows(tables, tmp_path, size) == []


def test_letters_beyond_ascii_are_spelt_out_for_pdflatex():
    expected = r"Tr\"{a}ger $\beta$ m\textsuperscript{2} $\mu$m U+4E2D"
    assert escaped("Träger β m² µm 中") == expected


@pytest.mark.parametrize(
    "mean, error, shown",
    [
        (-2.3142, 0.187, "-2.31 0.19"),
        (26.9412, 0.0213, "26.941 0.021"),
        (1234.5, 321.0, "1234 321"),
        (4.5678e12, 3.1e10, "4.568 0.031 (×10¹²)"),
        (1.94e-4, 2.2e-5, "1.94 0.22 (×10⁻⁴)"),
        (1.23456789, 1e-12, "1.2346 0.0000"),
        (12.3456, np.nan, "12.3 "),
        (0.0, 0.0, "0.00 0.00"),
    ],
)
def test_the_error_decides_the_digits(mean, error, shown):
    digits = sensible_digits(pd.Series([mean]), pd.Series([error]))
    assert f"{digits(mean)} {digits(error)}{digits.unit}" == shown
