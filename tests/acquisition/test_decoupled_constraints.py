"""Constraints together with decoupled evaluations, both with costs and without."""

from dataclasses import replace

import numpy as np
import pytest
from plain_gp import small_model, small_step
from scipy.stats import differential_entropy
from small_runs import SAMPLES, column, problem_of, run, two_bowls
from tolerances import assert_close, assert_gradients

import jes
from jes.acquisition.joint.method import JES
from jes.baselines.mes import MES
from jes.blackbox.build import build_problem
from jes.errors import JesError
from jes.numerics.random import sobol_normal

X = np.random.default_rng(1).uniform(0.02, 0.98, (4, 2))


@pytest.mark.parametrize("estimate", ["lb2", "0"])
def test_each_outputs_gain_is_that_of_rejection_sampling(estimate):
    """LB2 has the accepted observations' variances, and without noise 0 has their entropies."""
    model = small_model(2, 1, n=4, seed=2, noise=0.05 if estimate == "lb2" else 1e-6)
    step = small_step(model, costs=np.ones(3))
    samples, normal = step.pareto_samples(3, 3), sobol_normal(2**16, 3, step.rng)

    def gains(x, sample):
        mean, variance = np.ravel(model.predict(x[None])).reshape(2, -1)
        f = mean + np.sqrt(variance) * normal
        f = f[(f[:, None, :2] <= sample.values[:, :2]).all(2).any(1) | (f[:, 2] > 0)]
        if estimate == "lb2":
            return np.log((variance + model.noise) / (f.var(0) + model.noise)) / 2
        return np.log(2 * np.pi * np.e * variance) / 2 - differential_entropy(f)

    expected = np.mean([[gains(x, sample) for x in X] for sample in samples], axis=0).T
    method = MES(estimate=estimate, include_observations=False)
    found = [gain(X, False)[0] for gain in method.gains(step, samples)]
    assert np.abs(expected[2]).max() > 0.02
    assert_close(found, expected, 0.005 if estimate == "lb2" else 0.01)


@pytest.mark.parametrize("estimate", ["lb2", "0"])
def test_a_free_constraint_adds_its_gain_to_each_objectives(estimate):
    step, method = small_step(small_model(2, 1, missing=0.2)), JES(estimate=estimate)
    samples = step.pareto_samples(3, 4)
    free, priced = (method.gains(replace(step, costs=np.ones(k)), samples) for k in (2, 3))
    *objectives, constraint = (gain(X, False)[0] for gain in priced)
    assert_close([gain(X, False)[0] for gain in free], objectives + constraint)
    if estimate == "lb2":
        assert_gradients(free[0], X)
        assert_gradients(priced[2], X)
    task = jes.Task(3, 2, constraints=2, decoupled=True)
    assert jes.check_method(replace(method, **SAMPLES), [task]) == [task]


@pytest.mark.parametrize("costs", [[1.0, 1.0], [1.0, 1.0, 0.25]], ids=["free", "priced"])
def test_a_run_observes_and_pays_for_what_each_step_chooses(costs):
    def function(x):
        return np.column_stack([two_bowls(x), np.sin(9 * x[:, 0]) * np.cos(7 * x[:, 1])])

    problem = problem_of(function, constraints=1, costs=np.array(costs))
    history = run(JES(estimate="lb2", **SAMPLES), 5, problem, decoupled=True)
    seen = ~np.isnan(column(history[1:], "observed"))
    assert (seen[:, : len(costs)].sum(1) == 1).all()
    assert seen[:, len(costs) :].all()
    assert seen[:, 2].any()
    assert history[-1].spent == (seen[:, : len(costs)] @ costs).sum()


def test_costs_cover_the_objectives_or_all_the_outputs():
    def costs_of(costs):
        settings = {"function": "numpy.sin", "inputs": {"a": [0, 1]}, "costs": costs}
        settings |= {"objectives": {"f": "min", "g": "max"}, "constraints": {"c": {"max": 1}}}
        return build_problem(settings | {"reference_point": [1, 0]}).costs.tolist()

    assert costs_of({"g": 3}) == costs_of([1, 3]) == [1, 3]
    assert costs_of({"c": 2}) == costs_of([1, 1, 2]) == [1, 1, 2]
    with pytest.raises(
        JesError, match="needs 2, one for each objective, or 3 with the constraints"
    ):
        costs_of([1, 1, 1, 1])
