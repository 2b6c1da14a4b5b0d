"""The leaderboard's page, on made-up runs whose ranks, losses and times are known."""

import json
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from command_line import only
from manual import ROOT
from stored_runs import store_scores

from jes.analysis.pages import leaderboard_command
from jes.analysis.pages.contest_page import contest_figures, contest_page
from jes.analysis.pages.leaderboard import CONTEST
from jes.analysis.runs import shipped_study
from jes.cli.main import main
from jes.errors import JesError
from jes.store.export import export_archive
from jes.store.results import load_study

# The share of the hypervolume that is missed, the seconds of an acquisition, and the seeds.
METHODS = {
    "nehvi": (0.2, 0.1, 8),
    "sobol": (0.6, 0.001, 8),
    "optuna_gp": (0.3, 2.0, 8),
    "ax": (0.4, 2.0, 6),
}
PROBLEMS = ["suzuki", "translation", "zdt2", "penicillin", "dtlz2"]


def store(folder, problem, method, missed, seconds, seeds):
    config = only(f"problem={problem}", f"acquisition={method}", "protocol=practical").config
    for seed, taken in enumerate(np.broadcast_to(seconds, seeds)):
        gaps = np.array([0.9, 0.8, missed * (0.9 + 0.2 * seed / (seeds - 1))])
        scores = {
            "hv_discrepancy": gaps,
            "hv_discrepancy_evaluated": gaps,
            "hv_evaluated": 1 - gaps,
        }
        options = {"cpu_seconds": taken, "fallbacks": int((problem, method) == ("suzuki", "ax"))}
        store_scores(folder, config, seed, scores, [0, 15, 30], **options)


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    """Ax wins on Suzuki, and does not run DTLZ2."""
    folder = tmp_path_factory.mktemp("board")
    for problem, (method, (missed, *rest)) in product(PROBLEMS, METHODS.items()):
        if (problem, method) != ("dtlz2", "ax"):
            missed = 0.1 if (problem, method) == ("suzuki", "ax") else missed
            store(folder, problem, method, missed, *rest)
    return folder


@pytest.fixture(scope="module")
def page(board, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    module = "jes.analysis.pages.contest_page"
    subprocess.run(
        [sys.executable, "-m", module, board, "--out", "page.md"], cwd=folder, check=True
    )
    assert (folder / "figures/leaderboard.png").is_file()
    return (folder / "page.md").read_text(encoding="utf-8")


def test_a_loss_on_six_seeds_is_found_and_the_aims_that_it_breaks_are_missed(page):
    assert "No method was told the reference point" in page
    assert (
        "real problems | Met | 1.00 against Optuna GP's 2.00 and 1.50 against Ax's 2.00 |" in page
    )
    assert "on any problem | **Missed** | It loses to Ax on Suzuki coupling |" in page
    assert "| Suzuki coupling | 80.0% | 70.0% ▼ | 90.0% ▲ | 40.0% ▼ |" in page
    assert "| DTLZ2 | 80.0% | 70.0% ▼ |  | 40.0% ▼ |" in page


def test_the_default_is_level_on_penicillin_only_if_it_is_not_clearly_behind(page, tmp_path):
    assert "on Penicillin | Met | A share of 80.0% against 70.0%, " in page
    for problem in "suzuki", "penicillin":
        store(tmp_path, problem, "nehvi", 0.3, 0.1, 8)
        store(tmp_path, problem, "optuna_gp", 0.2, 2.0, 8)
    behind = contest_page(load_study(tmp_path), "")
    assert "on Penicillin | **Missed** | A share of 70.0% against 80.0%, " in behind


def test_the_page_is_right_that_the_benchmark_finds_the_default_behind_on_dtlz2(page):
    results = json.loads((ROOT / "results/bench/bench.json").read_text(encoding="utf-8"))
    [row] = (row for row in results["parts"]["campaign"] if row["what"] == "dtlz2")
    assert row["our share"] < row["Optuna's share"] - row["standard error of the difference"]
    assert "on DTLZ2 | **Missed** | It is behind." in page


def test_our_fit_counts_towards_our_step_and_not_towards_a_rivals(page):
    assert "5 times cheaper than Optuna GP's | Met | " in page
    assert "25 times cheaper than Ax's | **Missed** | 18 times: 0.11 s against 2 s |" in page


def test_steps_are_timed_on_the_seeds_that_two_methods_share(tmp_path):
    for problem in "suzuki", "zdt2":
        store(tmp_path, problem, "ax", *METHODS["ax"])
        store(tmp_path, problem, "nehvi", 0.2, [0.1] * 6 + [50.0] * 2, 8)
    assert "18 times: 0.11 s against 2 s" in contest_page(load_study(tmp_path), "")


def test_real_problems_formulas_and_the_untouched_tables_are_ranked_apart(page):
    _, real, untouched, formulas, *_ = page.split("\n##")
    assert real.count("| NEHVI | 1.50 ") == real.count("with 6 seeds") == 1
    assert real.count("| NEHVI | 1.00 ") == real.count("with 8 seeds") == 1
    assert "On Suzuki coupling, with 6 seeds. By the evaluated points, **Ax** has" in untouched
    assert "Translation" not in untouched
    assert formulas.count("| Optuna GP | 2.00 ") == 2
    assert formulas.count("| Ax | 3.00 ") == 1


def test_the_figure_shows_all_seeds_beside_the_fewer_that_every_method_has(board):
    [(_, figure)] = contest_figures(load_study(board))
    assert [ax.get_title() for ax in figure.axes] == [
        "2 real problems, 8 seeds",
        "2 real problems, 6 seeds",
        "3 formulas, 8 seeds",
        "2 formulas, 6 seeds",
    ]


def test_each_rivals_fallbacks_are_counted_on_the_tables_alone(page):
    assert "the share of such steps is 0% for Optuna GP and 50% for Ax." in page


def test_runs_without_a_rival_make_no_page(tmp_path):
    for problem in "suzuki", "snar":
        store(tmp_path, problem, "nehvi", *METHODS["nehvi"])
    with pytest.raises(JesError, match="experiment=leaderboard"):
        contest_page(load_study(tmp_path), "")


@pytest.fixture
def ranked(board, tmp_path, monkeypatch, capsys):
    """A function that ranks so many seeds of a new method, and returns the printed tables."""
    export_archive([board], tmp_path / "shipped/leaderboard")
    monkeypatch.setattr(shipped_study, "folders", lambda: [tmp_path / "shipped"])
    monkeypatch.setattr(leaderboard_command, "BOARDS", (CONTEST,))
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.chdir(tmp_path)

    def tables(seeds):
        for problem, missed in ("translation", 0.01), ("zdt2", 0.7):
            store(tmp_path / "runs", problem, "qpots", missed, 1.0, seeds)
        assert main(["leaderboard", "runs"]) == 0
        return " ".join(capsys.readouterr().out.split()).split("Mean ranks on ")[1:]

    return tables


def test_the_command_ranks_a_new_method_on_both_parts(ranked):
    real, formulas = ranked(3)
    assert "By the evaluated points, qPOTS has the best mean rank" in real
    assert "qPOTS comes 5th of 5" in formulas


def test_the_command_also_ranks_on_the_seeds_that_a_slow_rival_lacks(ranked):
    *_, with_ax, without_ax = ranked(7)
    assert "with 6 shared seeds" in with_ax
    assert "qPOTS comes 5th of 5" in with_ax
    assert "with 7 shared seeds" in without_ax
    assert "qPOTS comes 4th of 4" in without_ax


def test_more_seeds_than_the_board_has_are_ranked_on_all_of_the_boards(ranked):
    *_, with_ax, without_ax = ranked(9)
    assert "with 6 shared seeds" in with_ax
    assert "with 8 shared seeds" in without_ax
