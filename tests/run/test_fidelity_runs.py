"""Runs of the loop on a problem with a fidelity, which is either held or chosen."""

import math

import numpy as np
import pytest
from command_line import TINY, only
from shipped_problems import hypervolume
from small_runs import assert_same, column

from jes.acquisition.fidelity import Fidelity
from jes.optimizer.bayesian import BayesianOptimizer
from jes.optimizer.expected_recommendation import ExpectedRecommender
from jes.optimizer.recommendation import Recommender
from jes.pareto.solvers.nsga2 import NSGA2
from jes.problems.synthetic import branin_currin_mf
from jes.run import limits
from jes.run.build import build_setup
from jes.run.loop import iterate

QUICK = [*TINY, "acquisition.raw_points=64", "acquisition.starts=2", "acquisition.pareto_samples=2"]
CHOSEN = "multi_fidelity=true"


def run(*overrides, budget=1, history=(), quick=QUICK):
    config = only("problem=branin_currin_mf", "budget=1", *quick, *overrides).config
    history = list(history)
    for iteration in iterate(build_setup(config), 0, budget, tuple(history)):
        history[iteration.index :] = [iteration]
    return history


@pytest.mark.parametrize("method", ["sobol", "nehvi", "tsemo", "jes_0"])
def test_any_method_sees_two_inputs_and_gets_the_values_at_the_target(method):
    history = run(f"acquisition={method}", budget=2, quick=TINY)
    at_target = np.column_stack([column(history), np.ones(8)])
    np.testing.assert_array_equal(column(history, "true"), -branin_currin_mf.evaluate(at_target))
    assert [iteration.spent for iteration in history] == [0, 1, 2]


def test_the_design_and_its_noise_are_those_of_the_run_that_holds_the_fidelity():
    [held], [chosen] = run(budget=0), run(CHOSEN, budget=0)
    np.testing.assert_array_equal(chosen.inputs, np.column_stack([held.inputs, np.ones(6)]))
    np.testing.assert_array_equal(chosen.observed, held.observed)


@pytest.mark.parametrize("keys", ["protocol=paper", "protocol=modern q=3", "acquisition=mes_lb"])
def test_steps_are_paid_for_by_their_fidelity_and_only_the_target_is_scored(keys):
    history = run(CHOSEN, *keys.split(), "recommendation.size=20", "recommendation.rule=mean")
    costs = [branin_currin_mf.cost(iteration.inputs[:, 2]).sum() for iteration in history[1:]]
    assert [iteration.spent for iteration in history[1:]] == pytest.approx(np.cumsum(costs))
    assert history[-2].spent < 1 <= history[-1].spent
    assert (column(history, "recommended_inputs")[:, 2] == 1).all()
    true, at_target = column(history, "true"), column(history)[:, 2] == 1
    scores = history[-1].scores
    assert scores["hv_evaluated"] == hypervolume(true[at_target], [0, 0])
    assert scores["hv_in_sample"] <= scores["hv_evaluated"] < hypervolume(true, [0, 0])


@pytest.mark.parametrize("kind", [Recommender, ExpectedRecommender])
def test_the_recommendation_is_the_targets_pareto_set_and_not_a_flattering_fidelitys(kind):
    """The Pareto set is x from 0.6 to 0.8 at the target. At s = 0 it is 0.1 to 0.3, and better."""
    x = np.array([[x, s] for x in np.linspace(0, 1, 11) for s in (0, 0.5, 1)])
    values = 1 - x[:, [1]] - 9 * (x[:, [0]] - 0.5 * x[:, [1]] - [0.1, 0.3]) ** 2
    optimizer = BayesianOptimizer(
        2, None, None, kind(NSGA2(30, 30), 10), fidelity=Fidelity(1, 1.0, None)
    )
    best, in_sample = optimizer.recommend(optimizer.fit(x, values), x[:0], 0, 0)
    for points in (best, x[in_sample]):
        assert (points[:, 1] == 1).all()
        assert [points[:, 0].min(), points[:, 0].max()] == pytest.approx([0.6, 0.8], abs=0.05)


def test_greedy_steps_are_at_the_target():
    assert (column(run(CHOSEN, "epsilon=1", budget=2))[:, 2] == 1).all()


@pytest.mark.parametrize("q", [1, 2])
def test_a_run_goes_on_exactly_from_any_iteration_and_from_a_smaller_budget(q):
    keys = CHOSEN, f"q={q}", "problem.bounds=[[0,1],[0,1],[0.7,1]]"  # No step is very cheap.
    whole = run(*keys, budget=2)
    assert len(whole) > 2
    for history in (whole[:2], whole[:-1], run(*keys, budget=1)):
        assert_same(run(*keys, budget=2, history=history), whole)


def test_a_run_ends_at_the_limit_on_observations_and_stays_ended(monkeypatch):
    monkeypatch.setattr(limits, "OBSERVATIONS", 11)
    history = run(CHOSEN, "q=2", budget=100)
    assert [len(iteration.inputs) for iteration in history] == [6, 2, 2, 1]
    assert run(CHOSEN, "q=2", budget=200, history=history)[-1] is history[-1]


def test_a_held_run_counts_the_cost_of_the_target_without_drift():
    target = f"problem.fidelity.target={1 + math.log(0.1) / 4.8}"
    history = run("acquisition=sobol", target, quick=TINY)
    assert (len(history), history[-1].spent) == (11, 1)
