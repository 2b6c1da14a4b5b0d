"""Mean ranks with their intervals, and the share of targets reached."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from stored_runs import run_config, store_scores

from jes.analysis.scores.study_scores import StudyScores
from jes.analysis.scores.targets_reached import shares_reached
from jes.analysis.stats.ranks import mean_ranks, rankable_runs
from jes.store.results import load_study


def finals(losses, problem="p", case=None):
    """`losses` maps a method to its losses, seed by seed."""
    table = pd.DataFrame(losses).rename_axis("seed").reset_index()
    table = table.melt("seed", var_name="method", value_name="loss")
    return table.assign(problem=problem, case=case or problem, q=1)


def ranks(*tables, tested="a"):
    return mean_ranks(rankable_runs(pd.concat(tables), tested)).set_index("method")


def test_ranks_are_taken_among_the_same_methods_and_weigh_problems_alike():
    tables = [
        finals({"a": [1], "b": [2], "extra": [0]}, problem="p", case="p quiet"),
        finals({"a": [1], "b": [2]}, problem="p", case="p noisy"),
        finals({"a": [2], "b": [1]}, problem="r"),
    ]
    assert ranks(*tables)["mean_rank"].to_dict() == {"a": 1.5, "b": 1.5}
    assert ranks(*tables)["low"].isna().all()
    assert ranks(*tables, tested="extra")["mean_rank"].to_dict() == {"extra": 1, "a": 2, "b": 3}


def test_with_equal_seeds_the_interval_is_students_for_each_seeds_mean_rank():
    losses = np.random.default_rng(0).normal(size=(3, 12, 4))  # problems, seeds, methods
    tables = [finals(dict(zip("abcd", x.T, strict=True)), str(i)) for i, x in enumerate(losses)]
    by_seed = stats.rankdata(losses, axis=2).mean(axis=0)
    expected = stats.ttest_1samp(by_seed, 0).confidence_interval()
    found = ranks(*tables).sort_index()[["low", "high"]].to_numpy()
    assert pytest.approx(np.array(expected)) == found.T


def test_with_unequal_seeds_the_interval_covers_the_true_mean_rank():
    random, covered = np.random.default_rng(1), []
    for _ in range(40):
        tables = [
            finals({name: random.normal(size=seeds) for name in "abcde"}, str(seeds))
            for seeds in (10, 30)
        ]
        found = ranks(*tables)
        covered += list((found["low"] < 3) & (found["high"] > 3))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.04)  # 2.5 standard errors


def test_a_target_counts_from_its_first_hit_and_every_problem_weighs_alike(tmp_path):
    # The 20 targets of `beam` lie at 9.5, 9, ..., 0, and those of `truss` at 5, 10, ..., 100.
    log_discrepancies = {"jes_lb": [10, 4.9, 8, -0.01], "sobol": [10, 10, 8.9, 8.9]}
    hypervolumes = {"jes_lb": [0, 0, 0, 51], "sobol": [0, 100, 100, 100]}
    for method in ("jes_lb", "sobol"):
        for seed in range(2):
            scores = np.exp(log_discrepancies[method])
            store_scores(tmp_path, run_config("beam", method), seed, scores)
        for seed in range(5):
            store_scores(tmp_path, run_config("truss", method), seed, {"hv": hypervolumes[method]})
    scores = StudyScores(load_study(tmp_path))
    runs = rankable_runs(scores.final_values(scores.scored_settings), "JES-LB")
    shares = shares_reached(scores, runs).pivot(index="method", columns="spent", values="share")
    assert shares.loc["JES-LB"].tolist() == pytest.approx([0, 0.25, 0.25, 0.75])
    assert shares.loc["Sobol"].tolist() == pytest.approx([0, 0.5, 0.55, 0.55])
