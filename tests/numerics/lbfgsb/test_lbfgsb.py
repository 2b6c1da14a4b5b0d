"""Our L-BFGS-B against SciPy's."""

import numpy as np
import pytest
from scipy import optimize
from tolerances import CONDITIONED, OPTIMUM, assert_at_most, assert_close

from jes.numerics.lbfgsb.minimize import minimize

SMOOTH = {
    "valley": lambda x: (optimize.rosen(x), optimize.rosen_der(x)),
    "ripples": lambda x: ((x**2 - np.cos(9 * x)).sum(), 2 * x + 9 * np.sin(9 * x)),
    "bump": lambda x: (-np.exp(-(x @ x) / len(x)), 2 * x / len(x) * np.exp(-(x @ x) / len(x))),
    "slope": lambda x: (0.01 * x.sum(), 0.01 + 0 * x),
    "flat": lambda x: (1.0, 0 * x),
}
AWKWARD = {
    "kink": lambda x: (np.abs(x - 0.3).sum(), np.sign(x - 0.3)),
    "wrong gradient": lambda x: (x @ x, -x),
}


def box(dim):
    """Bounds of which some hold at the minimum, and one that leaves its variable no room."""
    return np.resize([-2, -1, 0.1, -2, 0.5], dim), np.resize([2, 0.8, 2, 2, 0.5], dim)


def starts_in(bounds, count=5):
    return np.random.default_rng(0).uniform(*bounds, (count, len(bounds[0])))


def batched(function):
    return lambda x: tuple(map(np.array, zip(*map(function, x), strict=True)))


def visits(function, start, bounds):
    """The points at which ours and SciPy's evaluate the function."""
    ours, theirs = [], []
    minimize(batched(lambda x: ours.append(x.copy()) or function(x)), start[None], *bounds)
    optimize.minimize(
        lambda x: theirs.append(x.copy()) or function(x),
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(*bounds),
    )
    return ours, theirs


@pytest.mark.parametrize("dim", [4, 17, 56])
@pytest.mark.parametrize("name", SMOOTH)
def test_a_descent_visits_the_points_that_scipy_does(name, dim):
    """Rounding parts the two in the end, as where a step lands on a bound or just short of it.

    With fewer variables the steps are often parallel. SciPy's factorisation may then fail, and it
    starts afresh where ours can go on.
    """
    for start in starts_in(box(dim)):
        ours, theirs = visits(SMOOTH[name], start, box(dim))
        assert_close(ours[:15], theirs[:15], CONDITIONED)
        assert_close(SMOOTH[name](ours[-1])[0], SMOOTH[name](theirs[-1])[0], OPTIMUM)


@pytest.mark.parametrize("name", AWKWARD)
def test_line_searches_that_cannot_succeed_take_the_course_of_scipys_and_end(name):
    for start in starts_in(box(20)):
        ours, theirs = visits(AWKWARD[name], start, box(20))
        assert_close(ours[:15], theirs[:15], CONDITIONED)
        assert_at_most(len(ours), 1.5 * len(theirs))


def test_a_quadratic_in_1600_variables_reaches_its_known_minimum():
    rng = np.random.default_rng(0)
    centre, curvatures = rng.uniform(-0.5, 1.5, 1600), rng.uniform(1, 30, 1600)

    def bowl(x):
        return (x - centre) ** 2 @ curvatures, 2 * curvatures * (x - centre)

    _, values = minimize(bowl, rng.random((2, 1600)), np.zeros(1600), np.ones(1600))
    assert_close(values, bowl(np.tile(centre.clip(0, 1), (2, 1)))[0], OPTIMUM)


@pytest.mark.parametrize("function", [SMOOTH["valley"], *AWKWARD.values()])
def test_each_start_of_a_batch_returns_the_best_point_that_it_visits_alone(function):
    starts = starts_in(box(6), 7)
    points, values = minimize(batched(function), starts, *box(6))
    for start, point, value in zip(starts, points, values, strict=True):
        visited, _ = visits(function, start, box(6))
        assert value == function(point)[0] == min(function(x)[0] for x in visited)
        assert ((box(6)[0] <= visited) & (visited <= box(6)[1])).all()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_descent_backs_away_from_values_that_are_not_finite(bad):
    def bowl(x):
        return np.where(x[:, 0] < 0.6, 9 * ((x - 0.5) ** 2).sum(1), bad), 18 * (x - 0.5)

    points, values = minimize(bowl, np.array([[0.1, 0.2], [0.9, 0.9]]), np.zeros(2), np.ones(2))
    assert_close(points, [[0.5, 0.5], [0.9, 0.9]], OPTIMUM)
    assert values[1] == np.inf


def test_an_abandoned_descent_stops_and_leaves_the_others_as_they_were():
    starts, valley = starts_in(box(4), 3), batched(SMOOTH["valley"])
    _, whole = minimize(valley, starts, *box(4))
    _, cut = minimize(valley, starts, *box(4), lambda points, values: np.arange(3) == 1)
    assert (cut[[0, 2]] == whole[[0, 2]]).all()
    assert cut[1] > whole[1]


def test_results_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match=r"gradients of shape \(5,\)"):
        minimize(lambda x: (x[:, 0], x[:, 0]), starts_in(box(3)), *box(3))
