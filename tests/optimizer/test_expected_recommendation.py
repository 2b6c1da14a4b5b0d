"""The expected rule over several iterations."""

import moocore
import numpy as np

from jes.acquisition.front_region import FrontRegion
from jes.acquisition.search.box import cube
from jes.numerics.random import design
from jes.optimizer.expected_recommendation import ExpectedRecommender
from jes.pareto.solvers.nsga2 import NSGA2
from jes.surrogate.model import fit_model
from jes.surrogate.robust import RobustGP


def on_an_edge(x):
    """The Pareto set is the edge on which all inputs but the first are 0."""
    return np.column_stack([x[:, 0], 1 - x[:, 0] ** 2]) - x[:, 1:].sum(axis=1, keepdims=True)


def hypervolume(x):
    return moocore.hypervolume(on_an_edge(x), ref=[0, 0], maximise=True)


def test_searches_from_a_poor_recommendation_reach_a_front_on_the_cubes_edge():
    x = design(0, 40, 5)
    model = fit_model(x, on_an_edge(x), 2, RobustGP(), lambda observed: np.zeros(2))
    recommend, region = (
        ExpectedRecommender(NSGA2(500, 500), 50),
        FrontRegion(cube(5), model.attempts),
    )
    best = x[:3]
    for seed in range(3):
        best = recommend(model, region, best, np.random.default_rng(seed)).inputs
    even = np.pad(np.linspace(0, 1, 52)[1:-1, None], [(0, 0), (0, 4)])
    assert hypervolume(best) > 0.998 * hypervolume(even)
