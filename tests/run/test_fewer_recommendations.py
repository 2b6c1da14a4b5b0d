"""`recommendation.every` and `recommendation.rule=none`, from the loop to the report's curves."""

from dataclasses import replace

import numpy as np
import pytest
from command_line import TINY, only
from small_runs import column

import jes
from jes.analysis.scores.omissions import omissions
from jes.analysis.scores.study_scores import StudyScores
from jes.cli.main import main
from jes.run.build import build_setup
from jes.run.loop import iterate
from jes.store.results import load_study

KEYS = ["problem=zdt2_2d", "acquisition=sobol", *TINY]
EVERY_THIRD, NONE = "recommendation.every=3", "recommendation.rule=none"


def run(*keys, budget=7, history=()):
    """The run's history, and at how many points it called the function."""
    setup, calls = build_setup(only(*KEYS, *keys).config), []

    def counting(x):
        calls.append(len(x))
        return setup.problem.function(x)

    counted = replace(setup, problem=replace(setup.problem, function=counting))
    return [*history, *iterate(counted, 0, budget, history)], sum(calls)


def omitted(study):
    return " ".join(omissions(study, study.final_values(study.scored_settings)))


def scores(history, name):
    return np.array([iteration.scores[name] for iteration in history])


@pytest.mark.parametrize(("key", "recommending"), [(EVERY_THIRD, [0, 3, 6, 7]), (NONE, [])])
def test_only_some_iterations_recommend_and_the_evaluations_stay_the_same(key, recommending):
    (history, calls), (usual, _) = run(key), run()
    for name in ("hv", "hv_in_sample"):
        assert np.flatnonzero(~np.isnan(scores(history, name))).tolist() == recommending
    assert calls == 6 + 7 + sum(len(history[i].recommended_inputs) for i in recommending)
    np.testing.assert_array_equal(column(history, "observed"), column(usual, "observed"))
    np.testing.assert_array_equal(scores(history, "hv_evaluated"), scores(usual, "hv_evaluated"))


def test_a_run_that_is_taken_further_recommends_what_an_unbroken_one_does():
    longer = run(EVERY_THIRD, history=run(EVERY_THIRD, budget=4)[0])[0]
    whole = run(EVERY_THIRD)[0]
    np.testing.assert_array_equal(*(column(x[5:], "recommended_inputs") for x in (longer, whole)))


def test_the_default_keeps_a_runs_name():
    names = [
        only(*KEYS, *key).config.name for key in ([], ["recommendation.every=1"], [EVERY_THIRD])
    ]
    assert names[0] == names[1] != names[2]


def test_a_curve_keeps_the_latest_recommendations_score(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["run", *KEYS, EVERY_THIRD, "budget=7"]) == 0
    stored = jes.load_results("runs")["hv_discrepancy"].to_numpy()
    assert np.isnan(stored[[1, 2, 4, 5]]).all()
    study = StudyScores(load_study("runs"))
    curve = study.curves(study.scored_settings)["mean"]
    np.testing.assert_allclose(curve, np.log(stored[[0, 0, 0, 3, 3, 3, 6, 7]]))
    assert "recommends every 3 iterations" in omitted(study)


def test_a_run_without_recommendations_shows_its_evaluated_score(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run", *KEYS, NONE, "budget=2"]) == 0
    final = jes.load_results("runs")["hv_evaluated"].iloc[-1]
    assert f"hypervolume of evaluated points {final:.6g}" in " ".join(
        capsys.readouterr().out.split()
    )
    assert "--score evaluated" in omitted(StudyScores(load_study("runs")))
