"""The leaderboard's page, on made-up runs whose ranks and times are known."""

import re
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from command_line import only
from stored_runs import store_scores

from jes.analysis.pages.leaderboard_page import leaderboard_page
from jes.errors import JesError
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
    assert page.endswith("acquisition=my_method\n    jes report runs --with-study\n")


def test_one_problem_makes_no_leaderboard(tmp_path):
    store(tmp_path, ["snar"])
    with pytest.raises(JesError, match="on several problems"):
        leaderboard_page(load_study(tmp_path), "")
