from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from jes.analysis.runs.aligned_runs import ENOUGH_SEEDS
from jes.analysis.stats import comparisons, statistics
from jes.analysis.stats.ranks import mean_ranks, rankable_runs


def finals(values, q=1, problem="p", case=None):
    """`values` maps a method to its losses, seed by seed. A NaN is a missing run."""
    case = case or problem
    rows = [
        {"setting": f"{case}/{name}/{q}", "method": name, "seed": seed, "value": x, "loss": x}
        for name, losses in values.items()
        for seed, x in enumerate(map(float, losses))
        if not np.isnan(x)
    ]
    return pd.DataFrame(rows).assign(problem=problem, case=case, q=q, quantity="Log", budget=9)


def test_a_known_effect_is_found_though_the_seeds_differ_far_more():
    random = np.random.default_rng(0)
    luck = random.normal(0, 5, 20)
    shifts = {"ours": 0, "weak": 0.5, "same": 0, "strong": -0.5}
    table = finals({name: luck + x + random.normal(0, 0.2, 20) for name, x in shifts.items()})
    found = comparisons.paired_tests(table, "ours").set_index("against")
    assert found["verdict"].to_dict() == {"weak": "better", "same": "undecided", "strong": "worse"}
    assert found["low"]["weak"] < -0.5 < found["high"]["weak"] < 0
    assert found["probability_of_improvement"]["weak"] > 0.9
    ranks = mean_ranks(rankable_runs(table, "ours"))["method"].tolist()
    assert (ranks[0], ranks[-1]) == ("strong", "weak")


@pytest.mark.parametrize("noise", ["standard_normal", "standard_exponential"])
def test_under_the_null_a_family_errs_no_more_often_than_its_level(noise):
    draw, families = getattr(np.random.default_rng(1), noise), 200
    table = pd.concat(
        finals({name: draw(12) for name in ("ours", *"abcd")}, problem=str(i))
        for i in range(families)
    )
    found = comparisons.paired_tests(table, "ours")
    wrong = found[found["verdict"] != "undecided"]["case"].nunique()
    uncorrected = found[found["p"] < 0.05]["case"].nunique()
    assert wrong <= stats.binom.ppf(0.99, families, 0.05) < uncorrected


@pytest.mark.parametrize("seeds", [3, 10])
def test_the_intervals_of_final_scores_cover_the_truth_as_often_as_they_say(seeds):
    values = np.random.default_rng(2).normal(size=(3000, seeds))
    table = comparisons.summarise(finals({str(i): row for i, row in enumerate(values)}))
    assert np.mean(table["low"] * table["high"] < 0) == pytest.approx(0.95, abs=0.012)


def test_wilcoxon_equals_the_count_over_all_signs():
    differences = np.array([0.3, -0.1, 0.0, 0.7, 1.2, -0.5, 0.9, 0.2])
    sums = np.array(list(product([-1, 1], repeat=7))) @ np.arange(1, 8)
    expected = np.mean(np.abs(sums) >= abs(statistics.signed_rank_sum(differences)))
    assert statistics.wilcoxon(differences) == pytest.approx(expected)


@settings(max_examples=50)
@given(st.lists(st.floats(0, 0.1), min_size=1, max_size=6))
def test_holm_rejects_what_the_step_down_procedure_rejects(p):
    rejected = 0
    while rejected < len(p) and sorted(p)[rejected] * (len(p) - rejected) < 0.05:
        rejected += 1
    adjusted = statistics.holm(np.array([*p, np.nan]))
    assert (adjusted < 0.05).sum() == rejected
    assert np.isnan(adjusted[-1])


@pytest.mark.parametrize("rivals", [1, 2, 6])
def test_too_few_seeds_are_told_from_an_open_question(rivals):
    def verdicts(seeds):
        losses = {str(i): 1.0 + np.arange(seeds) for i in range(rivals)}
        return set(
            comparisons.paired_tests(finals({"ours": np.zeros(seeds), **losses}), "ours")["verdict"]
        )

    assert verdicts(statistics.least_seeds_for_significance(rivals)) == {"better"}
    assert verdicts(statistics.least_seeds_for_significance(rivals) - 1) == {"too few seeds"}


def test_a_setting_has_enough_seeds_once_a_test_can_be_significant():
    assert statistics.least_seeds_for_significance(1) == ENOUGH_SEEDS


def test_pairs_are_matched_by_seed_and_not_by_position():
    nan = np.nan
    table = finals({"ours": [nan, 1, 2, 3], "a": [9, 1, nan, 4], "b": [0, nan, nan, nan]})
    found = comparisons.paired_tests(table, "ours").set_index("against")
    assert found.loc["a", ["seeds", "difference"]].tolist() == [2, -0.5]
    assert found["probability_of_improvement"]["a"] == 0.75
    assert found["verdict"]["b"] == "no shared seeds"


def test_identical_methods_do_not_differ():
    table = finals({"ours": np.ones(10), "twin": np.ones(10)})
    (found,) = comparisons.paired_tests(table, "ours").itertuples()
    assert (found.p_holm, found.probability_of_improvement) == (1, 0.5)
    assert comparisons.summarise(table)[["low", "high"]].eq(1).all(axis=None)


def test_a_rival_is_met_at_its_own_batch_size():
    table = pd.concat(
        [finals({"ours": [0, 0], "a": [1, 1]}), finals({"ours": [5, 5], "a": [3, 3]}, q=4)]
    )
    found = comparisons.paired_tests(table, "ours")[["q", "against", "against_q", "difference"]]
    assert found.to_numpy().tolist() == [[1, "a", 1, -1], [1, "ours", 4, -5], [4, "a", 4, 2]]


def test_ten_wins_of_ten_are_significant_however_many_other_tables_there_are():
    rivals = {name: 1.0 + np.arange(10) for name in ("sobol", *"abcde")}
    variants = finals({f"variant {i}": 1.0 + np.arange(10) for i in range(30)})
    sizes = [finals({"ours": np.zeros(10), **rivals}, q=q) for q in (1, 2, 4, 8)]
    found = comparisons.paired_tests(
        pd.concat([*sizes, variants]), "ours", set(variants["setting"])
    )
    against_sobol = found[found["against"] == "sobol"]
    assert set(against_sobol["verdict"]) == {"better"}
    # A table of larger batches has one more test: that of our method against its own smallest.
    assert against_sobol["p_holm"].tolist() == pytest.approx(np.array([6, 7, 7, 7]) * 2 / 2**10)
    assert set(found.loc[variants["setting"], "verdict"]) == {"too few seeds"}
