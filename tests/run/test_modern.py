"""Ordinary problems on which the paper's protocol fails, and `protocol=modern` must not.

Each is two bowls, whose best hypervolume from (1, 1) is about 0.91, in some form that people bring.
"""

import numpy as np
import pytest
from small_runs import METHODS, problem_of, run, two_bowls

from jes.acquisition.front_region import FrontRegion
from jes.acquisition.search.box import cube
from jes.numerics.random import design, stream
from jes.optimizer.expected_recommendation import ExpectedRecommender
from jes.pareto.solvers.nsga2 import NSGA2
from jes.surrogate.model import fit_model
from jes.surrogate.reference import reference_rule
from jes.surrogate.robust import RobustGP


def plain(x):
    return two_bowls(x[:, :2])


def penalised(x):
    return np.where((x[:, :1] > 0.7) & (x[:, 1:] < 0.4), -1e6, plain(x))


def decades(x):
    return np.column_stack([plain(x)[:, 0], -(10 ** (-8 * plain(x)[:, 1]))])


def shifted(x):
    return plain(x) - [1e6, 0]


def final_scores(function, reference, dim=2, method="jes_lb", working="problem", seed=0):
    reference = -np.array(reference, float)
    problem = problem_of(function, dim, noise=0, reference_point=reference)
    modern = {"surrogate": RobustGP(), "reference_rule": reference_rule(working, reference)}
    # No step depends on a recommendation, so only the last few need be the costly kind.
    begun = run(METHODS[method], 16, problem, seed=seed, q=2, **modern)
    modern["recommender"] = ExpectedRecommender(NSGA2(100, 100), 50)
    return run(METHODS[method], 20, problem, begun, seed=seed, q=2, **modern)[-1].scores


@pytest.mark.parametrize(
    ("function", "reference", "dim", "least"),
    [
        (plain, [1, 1], 30, 0.90),
        (penalised, [1, 1], 2, 0.88),
        (decades, [1, 100], 2, 70),
        (plain, [0.19, 0.19], 2, 0.9 * 1.94e-4),
    ],
    ids=["wide", "penalised", "decades", "tight"],
)
@pytest.mark.filterwarnings("ignore:nothing dominates")
def test_the_recommendation_reaches_most_of_the_hypervolume(function, reference, dim, least):
    assert final_scores(function, reference, dim)["hv"] >= least


@pytest.mark.parametrize("working", ["problem", "range"])
def test_adding_a_constant_to_an_objective_costs_nothing(working):
    scores = final_scores(shifted, [1e6 + 1, 1], method="nehvi", working=working)
    usual = final_scores(plain, [1, 1], method="nehvi", working=working)
    assert scores["hv_in_sample"] == pytest.approx(usual["hv_in_sample"], abs=0.01)
    assert scores["hv_in_sample"] > 0.88


def test_a_good_observation_that_the_model_takes_for_noise_is_still_recommended():
    x = design(0, 60, 2)
    observed = plain(x) + 0.1 * np.random.default_rng(0).standard_normal((60, 2))
    spike = observed.sum(axis=1).argmin()
    observed[spike] = 0
    model = fit_model(x, observed, 2, RobustGP(), lambda _: np.array([-1.0, -1.0]))
    region, rng = FrontRegion(cube(x.shape[1]), model.attempts), stream(0, 0, "test")
    chosen, in_sample = ExpectedRecommender(NSGA2(30, 30), 10)(model, region, x[:0], rng)
    assert spike not in in_sample
    assert x[spike].tolist() in chosen.tolist()
    assert len(np.unique(chosen, axis=0)) == 10
