"""The fit of many observations: a pilot sample, and then Newton's method."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_gp import matern
from scipy.optimize import minimize
from tolerances import GRADIENT, assert_close, slope

from jes.surrogate.gp import scoring
from jes.surrogate.gp.fit import best_estimate, estimate, pilot_rows, polished
from jes.surrogate.gp.kernels import Kernel
from jes.surrogate.gp.likelihood import Observations
from jes.surrogate.gp.priors import Sharing
from jes.surrogate.model import fit_model
from jes.surrogate.paper import PAPER_PRIORS
from jes.surrogate.robust import RobustGP, robust_priors

X, HELD_OUT = np.split(np.random.default_rng(0).random((600, 4)), [400])
NOISE = np.random.default_rng(1).standard_normal(len(X))


def kinked(x):
    return np.abs(x[:, 0] - x[:, 1]) + np.sin(9 * x[:, 2]) * x[:, 3]


def test_the_information_is_its_formula_with_shared_lengthscales():
    x, y, known = X[:20], kinked(X[:20]), NOISE[:20] ** 2 / 50
    places, parameters = np.array([0, 0, 1, 1, 2, 3, 4]), np.array([-0.5, 0.3, 0.2, -2, 0.1])

    def covariance(parameters):
        *lengthscales, variance, noise = np.exp(parameters[places[:-1]])
        return matern(Kernel(np.array(lengthscales), variance), x, x) + np.diag(noise + known)

    inverse = np.linalg.inv(covariance(parameters))
    alpha = inverse @ (y - parameters[-1])
    u = np.array(
        [slope(lambda h, e=e: covariance(parameters + h * e) @ alpha, 1e-4) for e in np.eye(5)]
    )
    expected = u @ inverse @ u.T / 2 + np.diag([0, 0, 0, 0, inverse.sum()])
    found = scoring.expand(Observations(x, y, known), 2.5, parameters, places)
    assert_close(found.information, expected, GRADIENT)


@given(st.integers(0, 2**32))
def test_newtons_method_finds_a_quadratics_maximum_within_bounds(seed):
    rng = np.random.default_rng(seed)
    root, centre = rng.normal(0, 10, (8, 5)), rng.normal(0, 3, 5)
    information, limits = root.T @ root, np.full(5, 2.5)

    def quadratic(point):
        gradient = information @ (centre - point)
        return scoring.Expansion(gradient @ (point - centre) / 2, gradient, information)

    point, value = scoring.newton(quadratic, np.zeros(5), -limits, limits, -np.inf)
    best = minimize(lambda p: -quadratic(p).value, np.zeros(5), bounds=[(-2.5, 2.5)] * 5)
    assert (np.abs(point) <= 2.5 + 1e-12).all()
    assert value == quadratic(point).value > -best.fun - 0.5


@pytest.mark.parametrize(
    ("priors", "noise"),
    [
        (PAPER_PRIORS, 0.1),
        (robust_priors(4), 0.0),
        (robust_priors(3)._replace(sharing=Sharing(np.array([0, 0, 1, 2]), np.ones(4))), 0.1),
    ],
)
def test_the_polished_pilot_is_within_a_nat_of_the_mode_for_all_rows(priors, noise):
    observations = Observations(X, kinked(X) + noise * NOISE, np.full(len(X), noise**2 / 2))
    pilot = best_estimate(observations.at(pilot_rows(observations.y)), priors, ())
    found, exact = polished([pilot], observations), estimate(observations, priors)
    assert found.log_posterior == pytest.approx(exact.log_posterior, abs=1)


@pytest.mark.parametrize(("count", "expected"), [(1000, 1), (1001, 2), (2500, 3), (5000, 8)])
def test_neighbourhoods_hold_each_row_once_and_do_not_overlap(count, expected):
    points = np.random.default_rng(0).random((count, 2)) * [1, 100]
    parts = scoring.neighbourhoods(points)
    assert np.array_equal(np.sort(np.concatenate(parts)), np.arange(count))
    assert len(parts) == expected and np.ptp([len(rows) for rows in parts]) <= 1
    assert (np.diff([points[rows, 1].min() for rows in parts]) > 10).all()


def test_a_fit_in_parts_predicts_about_as_well_as_a_whole_one(monkeypatch):
    def error():
        model = fit_model(X, (kinked(X) + 0.05 * NOISE)[:, None], 1, RobustGP())
        return (model.to_units(model.predict(HELD_OUT)[0])[:, 0] - kinked(HELD_OUT)).std()

    whole = error()
    monkeypatch.setattr(scoring, "_LARGEST_PART", 200)
    assert whole != error() < 1.1 * whole < 0.06


def test_the_pilot_sees_a_lone_outlier():
    observed = np.sin(3 * X).sum(axis=1, keepdims=True)
    observed[123] = -1e9
    assert np.delete(fit_model(X, observed, 1, RobustGP()).y, 123).std() > 0.5


def test_the_kernel_is_chosen_on_all_the_rows():
    observations = Observations(X, np.abs(X[:, 0] - X[:, 1]), np.zeros(len(X)))
    pilot = observations.at(pilot_rows(observations.y))
    rivals = [estimate(pilot, robust_priors(4)._replace(smoothness=nu)) for nu in (np.inf, 2.5)]
    assert polished(rivals, observations).priors.smoothness == 2.5
