"""Mean ranks, Friedman's test, the share of targets reached, and the area under a curve."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats
from stored_runs import run_config, store_scores

from jes.analysis.scores.study_scores import StudyScores
from jes.analysis.scores.targets_reached import shares_reached
from jes.analysis.stats import statistics
from jes.analysis.stats.ranks import friedman_tests, mean_ranks, not_told_apart, rankable_runs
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


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(2, 15), st.integers(3, 7), st.sampled_from([0, 6]))
def test_friedmans_and_nemenyis_tests_agree_with_scipy_and_scikit_posthocs(seed, n, k, decimals):
    import scikit_posthocs

    means = (np.random.default_rng(seed).normal(size=(n, k)) + np.arange(k)).round(decimals)
    assume(np.ptp(means, axis=1).any())
    # The two seeds of a problem rank the methods in opposite ways, and only their mean counts.
    luck = 64.0 * np.outer([1, -1], np.arange(k))
    tables = [finals(dict(enumerate((x + luck).T)), str(i)) for i, x in enumerate(means)]
    test = friedman_tests(pd.concat(tables)).sort_values("method")
    assert test[["statistic", "p"]].iloc[0].tolist() == pytest.approx(
        stats.friedmanchisquare(*means.T)
    )
    rank = test["mean_rank"].to_numpy()
    assert rank == pytest.approx(stats.rankdata(means, axis=1).mean(axis=0))
    differ = scikit_posthocs.posthoc_nemenyi_friedman(means).to_numpy() < 0.05
    assert (differ == (abs(rank - rank[:, None]) > test["critical_difference"].iloc[0])).all()
    joined = np.eye(k, dtype=bool)
    for low, high in not_told_apart(test):
        within = (low <= rank) & (rank <= high)
        joined |= np.outer(within, within)
    assert (joined == ~(differ & (test["p"].iloc[0] < 0.05))).all()


def test_friedmans_statistic_agrees_with_statsmodels_where_it_is_cochrans_q():
    from statsmodels.stats.contingency_tables import cochrans_q

    outcomes = np.random.default_rng(0).random((12, 4)) < [0.2, 0.4, 0.6, 0.9]
    expected = cochrans_q(outcomes)
    found = statistics.friedman(stats.rankdata(outcomes, axis=1))
    assert found == pytest.approx((expected.statistic, expected.pvalue))


def test_a_problem_counts_once_in_friedmans_test_however_many_cases_it_has():
    cases = [finals({"a": [1], "b": [2]}, "p", f"p at {noise}") for noise in range(9)]
    assert friedman_tests(pd.concat(cases)).empty
    test = friedman_tests(pd.concat([*cases, finals({"a": [2], "b": [1]}, "r")]))
    assert test[["mean_rank", "problems", "p"]].to_numpy().tolist() == [[1.5, 2, 1]] * 2


def test_the_anytime_score_is_the_mean_height_of_a_curve_without_gaps(tmp_path):
    store_scores(tmp_path, run_config(), 0, np.exp([4, 0, -2]), spent=[0, 1, 4])
    store_scores(tmp_path, run_config(acquisition="sobol"), 0, np.exp([4, 2, 2]), spent=[0, 2, 4])
    for seed, first in enumerate([np.nan, 1]):
        store_scores(tmp_path, run_config(acquisition="pes"), seed, [first, 1], spent=[0, 4])
    scores = StudyScores(load_study(tmp_path))
    areas = scores.final_values(scores.scored_settings, anytime=True)
    assert areas["method"].tolist() == ["Sobol", "JES-LB"]
    assert areas["value"].tolist() == pytest.approx([(6 + 4) / 4, (2 - 3) / 4])
