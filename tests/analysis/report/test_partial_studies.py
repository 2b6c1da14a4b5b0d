"""Sweeps in progress, and runs that must not be pooled."""

from itertools import product

import numpy as np
import pytest
from stored_runs import falling_discrepancy, run_config, store_scores

from jes.analysis.report import captions, settings_per_figure
from jes.analysis.report.standings import compare_methods
from jes.analysis.runs.labels import label_settings
from jes.analysis.runs.line_styles import shipped_styles
from jes.analysis.runs.tested_method import candidates_to_test
from jes.analysis.scores import run_status
from jes.analysis.scores.omissions import omissions
from jes.analysis.scores.study_scores import StudyScores
from jes.analysis.stats import comparisons
from jes.analysis.stats.ranks import mean_ranks, rankable_runs
from jes.errors import JesError
from jes.store.results import load_study


def read(folder):
    scores = StudyScores(load_study(folder))
    finals = scores.final_values(scores.scored_settings)
    notes = "\n".join(omissions(scores, finals, "JES-LB"))
    return scores, scores.curves(scores.scored_settings), finals, notes


def test_a_curve_is_the_mean_logarithm_with_two_standard_errors(tmp_path):
    for seed, logs in enumerate([[1, 0], [3, -4]]):
        store_scores(tmp_path, run_config(), seed, np.exp(logs))
    _, curves, _, notes = read(tmp_path)
    assert curves["mean"].tolist() == pytest.approx([2, -2])
    assert curves["error"].tolist() == pytest.approx([2, 4])
    assert notes == ""


def test_no_curve_bends_where_runs_end(tmp_path):
    store_scores(tmp_path, run_config(), 0, [1.0] * 7)
    store_scores(tmp_path, run_config(), 1, [4.0] * 7)
    store_scores(tmp_path, run_config(), 2, [900.0] * 6, budget=6)
    store_scores(tmp_path, run_config(), 3, [900.0] * 3, budget=6, error="it broke")
    store_scores(tmp_path, run_config(), 4, [900.0] * 2)
    scores, curves, finals, notes = read(tmp_path)
    assert curves["mean"].tolist() == pytest.approx([np.log(2)] * 7)
    assert finals["seed"].tolist() == [0, 1]
    assert "leave out 3 of 5 runs, short of 6 (1 failed, 1 interrupted, 1 with a smaller" in notes
    counts = run_status.counts(scores)[["runs", "done", "unfinished", "failed", "steps"]]
    assert counts.to_numpy().tolist() == [[5, 3, 1, 1, 20]]


def test_one_long_run_does_not_displace_many_shorter_ones(tmp_path):
    for seed in range(4):
        store_scores(
            tmp_path, run_config(), seed, falling_discrepancy(seed, steps=3 if seed else 6)
        )
    _, curves, _, notes = read(tmp_path)
    assert (curves["spent"].max(), set(curves["seeds"])) == (3, {4})
    assert "stop at 3, though 1 of 4 runs go further" in notes


def test_methods_are_compared_at_a_budget_that_both_have_spent(tmp_path):
    for seed in range(2):
        store_scores(tmp_path, run_config(), seed, np.exp([0, -1, -2, -9, -9]))
        store_scores(tmp_path, run_config(acquisition="sobol"), seed, np.exp([0, -1, -3]))
    store_scores(tmp_path, run_config(acquisition="pes"), 0, [1.0, 1.0], budget=4)
    _, curves, finals, notes = read(tmp_path)
    (found,) = comparisons.paired_tests(finals, "JES-LB").itertuples()
    assert (found.against, found.budget, found.difference) == ("Sobol", 2, pytest.approx(1))
    assert curves.groupby("acquisition")["spent"].max().tolist() == [4, 1, 2]
    assert "final scores are taken at 2" in notes
    assert "no run reaches 2" in notes


def test_a_batch_counts_only_once_it_is_paid_for(tmp_path):
    store_scores(tmp_path, run_config(), 0, np.ones(4))
    store_scores(tmp_path, run_config(q=2), 0, np.exp([0, -1, -7]))
    _, _, finals, notes = read(tmp_path)
    assert finals["value"].tolist() == pytest.approx([0, -1])
    assert "straddles 3" in notes


def test_decoupled_runs_are_averaged_at_equal_cost(tmp_path):
    config = run_config(decoupled=True)
    store_scores(tmp_path, config, 0, np.exp([0, -2, -4, -50]), spent=[0, 1, 2, 5], budget=4)
    store_scores(tmp_path, config, 1, np.exp([0, -6, -8]), spent=[0, 3, 4], budget=4)
    store_scores(tmp_path, run_config(), 0, np.ones(5))
    _, curves, _, _ = read(tmp_path)
    curve = curves[curves["case"] == "beam (decoupled)"]
    assert curve["spent"].tolist() == [0, 1, 2, 3, 4]
    assert curve["mean"].tolist() == pytest.approx([0, -1, -2, -5, -6])
    assert set(curve["unit"]) == {"Cost spent"}


def test_a_discrepancy_of_zero_is_finite_and_best(tmp_path):
    store_scores(tmp_path, run_config(), 0, [1.0, 0.0])
    store_scores(tmp_path, run_config(acquisition="sobol"), 0, [1.0, 0.01])
    _, _, finals, notes = read(tmp_path)
    assert finals["value"].tolist() == pytest.approx(np.log([0.01, 0.005]))
    assert "1 of them count as 0.005" in notes
    assert "one seed gives no interval" in notes


def test_without_a_discrepancy_the_higher_hypervolume_wins(tmp_path):
    for seed in range(7):
        store_scores(tmp_path, run_config(), seed, {"hv": [0, 9.0 + seed]})
        store_scores(tmp_path, run_config(acquisition="sobol"), seed, {"hv": [0, 2.0]})
    _, curves, finals, _ = read(tmp_path)
    (found,) = comparisons.paired_tests(finals, "JES-LB").itertuples()
    assert set(curves["quantity"]) == {"Hypervolume"}
    assert (found.difference, found.probability_of_improvement, found.verdict) == (10, 1, "better")
    assert mean_ranks(rankable_runs(finals, "JES-LB"))["method"].tolist() == ["JES-LB", "Sobol"]


def test_a_missing_regret_leaves_a_gap_and_no_bend(tmp_path):
    store_scores(tmp_path, run_config(), 0, {"regret": [np.nan, 1.0, 1.0]}, objectives=1)
    store_scores(tmp_path, run_config(), 1, {"regret": [4.0, 4.0, 4.0]}, objectives=1)
    _, curves, _, notes = read(tmp_path)
    assert curves["mean"].tolist() == pytest.approx([np.nan, np.log(2), np.log(2)], nan_ok=True)
    assert set(curves["quantity"]) == {"Log regret"}
    assert "gap" in notes


def test_one_objective_with_no_known_optimum_shows_its_best_value(tmp_path):
    store_scores(tmp_path, run_config(), 0, {"hv": [-9.0, -2.0]}, objectives=1, reference=None)
    curves = read(tmp_path)[1]
    assert curves["mean"].tolist() == [-9, -2]
    assert set(curves["quantity"]) == {"Best value, maximised"}


def test_methods_are_labelled_by_what_differs(tmp_path):
    variants = [{}, {"acquisition__pareto_samples": 5}, {"acquisition__pareto_samples": 25}]
    for changes in [*variants, {"epsilon": 0.1}, {"q": 2}]:
        store_scores(tmp_path, run_config(solver__generations=5, **changes), 0, [1.0, 1.0])
    settings = read(tmp_path)[0].settings
    names = ["JES-LB", "JES-LB", "JES-LB (S=5)", "JES-LB (S=25)", "JES-LB (epsilon=0.1)"]
    assert settings["method"].tolist() == names
    assert len({line_style.color for line_style in settings["line_style"]}) == 4
    assert len(set(settings["line_style"])) == 4


def test_the_users_method_takes_no_colour_of_a_shipped_one_beside_it():
    configs = [run_config(acquisition=name) for name in (*shipped_styles(), "mine")]
    *shipped, own = label_settings({config.name: config for config in configs})["line_style"]
    assert own.color not in {line_style.color for line_style in shipped}


def test_namesakes_and_edited_methods_stay_apart(tmp_path):
    for name, digest in (("mine", "a"), ("mine", "b"), ("yours", "a")):
        code = {"acquisition": {name: digest}}
        store_scores(tmp_path, run_config(acquisition=name, label="New", code=code), 0, [1.0, 1.0])
    settings = read(tmp_path)[0].settings
    assert (settings["method"].nunique(), settings["case"].nunique()) == (3, 1)
    assert settings["method"].str.contains("code=").tolist() == [True, True, False]


@pytest.mark.parametrize(
    "change, name",
    [
        ({"problem__noise_scale": 2.5}, "(noise_scale=2.5)"),
        ({"problem__reference_point": [2, 3]}, "(reference_point=[2,3])"),
        ({"code": {"problem": {"beam": "edited"}}}, "(code="),
    ],
)
def test_variants_of_a_problem_are_never_compared(tmp_path, change, name):
    store_scores(tmp_path, run_config("zdt2"), 0, [1.0, 1.0])
    store_scores(tmp_path, run_config("zdt2", "sobol", **change), 0, [1.0, 2.0])
    scores, _, finals, notes = read(tmp_path)
    assert name in scores.settings["case"].iloc[1]
    assert comparisons.paired_tests(finals, "JES-LB").empty
    assert mean_ranks(rankable_runs(finals, "JES-LB")).empty
    assert "has no runs of JES-LB" in notes


def test_a_side_study_with_fewer_seeds_leaves_the_main_comparison_whole(tmp_path):
    main = ("sobol", "tsemo", "nparego", "nehvi", "pes", "mes_lb", "jes_lb")
    parts = [(main, 1, 5), (main, 2, 3), (("jes_0", "jes_mc"), 1, 2)]
    for methods, q, seeds in parts:
        for method, seed in product(methods, range(seeds)):
            store_scores(tmp_path, run_config("zdt2", method, q=q), seed, [1.0, 1.0], [0, 2])
    scores, _, finals, _ = read(tmp_path)
    summary = comparisons.summarise(finals)
    shown = settings_per_figure.main_methods(scores.scored_settings, "JES-LB")
    assert captions.seeds(summary.loc[shown.index]) == "Seeds: 5 at q=1 and 3 at q=2."
    standings = compare_methods(scores, "JES-LB")
    assert set(standings.ranked_runs["setting"]) == set(shown.index)
    assert standings.ranking.query("is_variant")["method"].tolist() == ["JES-0", "JES-MC"]
    estimates = settings_per_figure.family_members(scores.scored_settings, "jes")
    assert estimates["q"].tolist() == [1, 1, 1]
    assert captions.seeds(summary.loc[estimates.index]) == "Seeds: 2 (JES-LB: 5)."


def test_the_method_under_test_is_found_by_name_or_label(tmp_path):
    for config in (run_config(), run_config(epsilon=0.5), run_config(acquisition="sobol")):
        store_scores(tmp_path, config, 0, [1.0, 1.0])
    settings = read(tmp_path)[0].settings
    assert candidates_to_test(settings, None)[0] == "JES-LB"
    assert candidates_to_test(settings, "SOBOL")[0] == "Sobol"
    assert candidates_to_test(settings, "JES-LB (epsilon=0.5)")[0] == "JES-LB (epsilon=0.5)"
    with pytest.raises(JesError, match="did you mean 'sobol'"):
        candidates_to_test(settings, "sobel")
