"""The leaderboard's page, on made-up runs whose ranks and times are known."""

import re
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from command_line import only
from stored_runs import store_scores

from jes.analysis.pages import leaderboard_command
from jes.analysis.pages.leaderboard import Board
from jes.analysis.pages.leaderboard_page import leaderboard_page
from jes.analysis.runs import shipped_study
from jes.cli.main import main
from jes.errors import JesError
from jes.store.export import export_archive
from jes.store.results import load_study

# The final log discrepancy of the recommendation and of the evaluated points, and a step's seconds.
METHODS = {"sobol": (3, 3, 0.01), "nehvi": (2, 1, 0.25), "jes_lb": (1, 2, 0.5), "pes": (0, 0, 8.0)}
METHODS["tsemo"] = (4, 4, 1.0)
ONLY_ON = {"pes": "zdt2", "tsemo": "marine"}
PROBLEMS = {"zdt2": 1, "snar": 4, "marine": 16}  # How much longer a step takes there.


def store(folder, problems):
    for problem, method in product(problems, METHODS):
        if problem != ONLY_ON.get(method, problem):
            continue
        config = only(f"problem={problem}", f"acquisition={method}", "protocol=modern").config
        recommended, evaluated, seconds = METHODS[method]
        for seed in range(7):
            scores = {
                "hv_discrepancy": np.exp([20, 15, recommended + seed]),
                "hv_discrepancy_evaluated": np.exp([20, 15, evaluated + seed]),
            }
            seconds_here = seconds * PROBLEMS[problem]
            store_scores(folder, config, seed, scores, [0, 25, 50], cpu_seconds=seconds_here)


def test_the_page_ranks_by_both_scores_and_sets_apart_methods_with_fewer_problems(tmp_path):
    store(tmp_path / "suite", PROBLEMS)
    command = [sys.executable, "-m", "jes.analysis.leaderboard_page", "suite", "--out", "page.md"]
    subprocess.run(command, cwd=tmp_path, check=True)
    page = (tmp_path / "page.md").read_text(encoding="utf-8")
    assert page.splitlines()[2] == (
        "By the recommendation, **JES-LB** has the best mean rank. By the evaluated points, "
        "**NEHVI** has the best mean rank. JES-LB comes 2nd of 3."
    )
    assert (
        page.splitlines()[4]
        == "The methods were told the reference point by which they are scored."
    )
    on_all, _, on_fewer = page.partition("## Methods that ran on fewer problems")
    # Its runs take 1.09, 4.09 and 16.09 seconds, whose geometric mean is 4.16.
    assert "| JES-LB | 1.00 [1.00, 1.00] | 2.00 [2.00, 2.00] | 2 | 4.2 |" in on_all
    assert "PES" not in on_all
    assert "- PES ran only on ZDT2." in on_fewer
    assert "| PES | 1.00 [1.00, 1.00] | 1.00 [1.00, 1.00] | 8 | 16.1 |" in on_fewer
    assert "| TSEMO | 4.00 [4.00, 4.00] | 4.00 [4.00, 4.00] | 16 | 32.1 |" in on_fewer
    assert "| ZDT2 | PES | PES |\n| SnAr | JES-LB | NEHVI |" in on_fewer
    figures = re.findall(r"!\[.*\]\((.*)\)", page)
    assert [(tmp_path / name).is_file() for name in figures] == [True, True]
    assert page.endswith("acquisition=my_method\n    jes leaderboard runs\n")


def test_one_problem_makes_no_leaderboard(tmp_path):
    store(tmp_path, ["snar"])
    with pytest.raises(JesError, match="on several problems"):
        leaderboard_page(load_study(tmp_path), "")


@pytest.fixture
def boards(tmp_path, monkeypatch):
    """A board `suite` on two problems, and a `second` on Marine that leads with the other score."""
    for name, problems in (("suite", ["zdt2", "snar"]), ("second", ["marine"])):
        store(tmp_path / f"made/{name}", problems)
        export_archive([tmp_path / f"made/{name}"], tmp_path / f"shipped/{name}")
    monkeypatch.setattr(shipped_study, "folders", lambda: [tmp_path / "shipped"])
    second = Board("second", ("evaluated", "recommendation"))
    monkeypatch.setattr(leaderboard_command, "BOARDS", (leaderboard_command.BOARDS[-1], second))
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.chdir(tmp_path)


def store_own(folder, *line):
    """A method that is best by the recommendation and worst by the evaluated points."""
    config = only("acquisition=optuna_tpe", *line).config
    for seed in range(3):
        scores = {"hv_discrepancy": [1e9, 1e-3, 1e-3], "hv_discrepancy_evaluated": [1e9] * 3}
        store_scores(folder, config, seed, scores, [0, 25, 50], cpu_seconds=3.0)


def test_the_command_ranks_the_runs_that_fit_on_the_board_that_they_fit(boards, tmp_path, capsys):
    store_own(tmp_path / "runs", "problem=marine", "protocol=modern")
    store_own(tmp_path / "runs", "problem=marine", "protocol=modern", "problem.noise_scale=2")
    assert main(["leaderboard", "runs"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith(
        "Mean ranks on Marine of second, at a budget of 50, with 3 shared seeds"
    )
    rows = re.findall(r"^ (\S.*?) +(\d\.00) \[.*?\] +(\d\.00) ", printed, re.MULTILINE)
    assert [name for name, _, _ in rows] == ["NEHVI", "JES-LB", "Sobol", "TSEMO", "Optuna TPE"]
    assert rows[-1][1:] == ("5.00", "1.00")
    assert "Optuna TPE comes 5th of 5" in printed
    assert "by which they are scored, except for Optuna TPE. The ranking" in printed
    assert "1 of your settings, such as marine/optuna_tpe/" in printed
    assert "of evaluated points" in (tmp_path / "report/leaderboard/tables/summary.csv").read_text()


def test_the_command_refuses_runs_that_fit_no_board_with_the_sweep_that_would(boards, capsys):
    store_own(Path("runs"), "problem=snar")
    assert main(["leaderboard", "runs"]) == main(["leaderboard", "--board", "suit"]) == 2
    unfit, unknown = capsys.readouterr().err.splitlines()
    assert "`jes sweep experiment=suite acquisition=NAME`" in unfit
    assert "did you mean 'suite'?" in unknown


def test_the_page_advises_no_flag_that_its_command_lacks(tmp_path):
    store(tmp_path, ["zdt2", "snar"])
    config = only("problem=snar", "acquisition=qpots", "protocol=modern").config
    for seed in range(7):
        store_scores(tmp_path, config, seed, [9.0, 1.0], [0, 25])
    page = leaderboard_page(load_study(tmp_path), "")
    assert "final scores are taken at 25" in page
    assert "--budget" not in page
