import numpy as np
import pytest
from scipy import optimize
from tolerances import GRADIENT, assert_close

from jes.acquisition.search import by_differences, maximize
from jes.numerics.lbfgsb import minimize
from jes.numerics.random import sobol

FUNCTIONS = {
    "valley": lambda x: (optimize.rosen(x), optimize.rosen_der(x)),
    "ripples": lambda x: ((x**2 - np.cos(9 * x)).sum(), 2 * x + 9 * np.sin(9 * x)),
    "kink": lambda x: (np.abs(x - 0.3).sum(), np.sign(x - 0.3)),
    "wrong gradient": lambda x: (x @ x, -x),
    "flat": lambda x: (1.0, 0 * x),
}


def recording(function, visited):
    def recorded(x):
        visited.append(x.copy())
        return function(x)

    return recorded


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_start_visits_the_points_that_scipy_does_and_returns_the_best(name):
    function, lower, upper = FUNCTIONS[name], np.array([-2, -1, 0.1, -2]), np.array([2, 0.8, 2, 2])
    starts, ours, theirs = np.random.default_rng(0).uniform(lower, upper, (7, 4)), [], set()

    def batched(x):
        return tuple(map(np.array, zip(*map(recording(function, ours), x), strict=True)))

    points, values = minimize(batched, starts, lower, upper)
    for start, point, value in zip(starts, points, values, strict=True):
        visited, bounds = [], optimize.Bounds(lower, upper)
        optimize.minimize(recording(function, visited), start, jac=True, bounds=bounds)
        assert value == function(point)[0] == min(function(x)[0] for x in visited)
        theirs |= set(map(tuple, visited))
    assert set(map(tuple, ours)) == theirs


def test_the_search_refines_the_best_of_all_its_raw_points():
    screened, refined = [], []

    def acquisition(x, gradient):
        (refined if gradient else screened).append(x.copy())
        return -((x - [0.3, 1.2]) ** 2).sum(1), -2 * (x - [0.3, 1.2])

    point, value = maximize(acquisition, 2, 700, 5, np.random.default_rng(0))
    raw = sobol(700, 2, np.random.default_rng(0))
    assert (np.vstack(screened) == raw).all()
    assert (refined[0] == raw[np.argsort(-acquisition(raw, False)[0])[:5]]).all()
    assert_close([*point, value], [0.3, 1, -0.04])


def test_differences_stay_inside_the_cube():
    def function(x):
        assert ((x >= 0) & (x <= 1)).all()
        return np.sin(x @ [1, 2])

    x = np.array([[0, 1], [0.4, 0.7], [1, 0]])
    values, gradients = by_differences(function)(x, True)
    assert_close(values, function(x))
    assert_close(gradients, np.cos(x @ [1, 2])[:, None] * [1, 2], GRADIENT)
