"""The screen may pass over only those points that could not have become starts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_entropy import gaussians, spherical_front
from plain_gp import small_model, small_step
from tolerances import SINGLE_SUM, assert_at_most, assert_close

from jes.acquisition.joint.information import after_pending
from jes.acquisition.joint.method import JES
from jes.baselines.mes import BAX, MES, MESMO
from jes.entropy.estimates import ESTIMATES, estimator, marginal_estimator
from jes.entropy.regions import regions_below

X = np.random.default_rng(1).random((300, 2))
METHODS = [*(kind(estimate=name) for kind in (JES, MES) for name in ESTIMATES), BAX(), MESMO()]
SCREENED = 1e-4  # the error in a gain that single precision leaves


@pytest.mark.parametrize("name", [*ESTIMATES, "one output"])
@given(st.integers(1, 4), st.integers(0, 2), st.integers(0, 6), st.integers(0, 99))
def test_the_bounds_never_exceed_the_estimate(name, objectives, constraints, points, seed):
    rng = np.random.default_rng(seed)
    shape = 200, objectives + constraints
    front = spherical_front(points if constraints else points + 1, objectives, rng)
    regions = regions_below([front], constraints)
    variance = 10 ** rng.uniform(-3, 1, shape)
    mean = rng.normal(0.5, 2 * np.sqrt(variance))
    f = gaussians(mean, variance, variance * 10 ** rng.uniform(-4, 1, shape))
    if name in ESTIMATES:
        estimate = estimator(name, regions, 16, rng)
    else:
        estimate = marginal_estimator("lb2", regions, 0)
    for bound in estimate.bounds:
        assert np.isfinite(bound(f)).any()
        assert_at_most((bound(f) - estimate(f, False)[0]).max(), SINGLE_SUM / 2)


def assert_screens(gain):
    exact = gain(X, False)[0]
    assert_close(gain.screen(X, -np.inf), exact, SCREENED)
    for threshold in np.quantile(exact, [0.5, 0.97, 1]):
        screened = gain.screen(X, threshold)
        matter = np.maximum(exact, screened) > threshold
        assert_close(screened[matter], exact[matter], SCREENED)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("objectives", "constraints"), [(1, 0), (3, 0), (2, 1)])
def test_a_screen_gives_the_gain_wherever_either_beats_the_threshold(
    method, objectives, constraints
):
    step = small_step(small_model(objectives, constraints, n=15))
    gain = method.gain(step, step.pareto_samples(3, 4))
    assert_screens(gain)
    assert_screens(after_pending(gain, step.model.gps, X[:5]))


def test_decoupled_gains_are_screened_rightly():
    step = small_step(small_model(3, missing=0.3))
    for gain in JES(estimate="lb2").gains(step, step.pareto_samples(3, 4)):
        assert_screens(gain)


def test_a_model_with_too_little_noise_for_single_precision_is_screened_in_double():
    step = small_step(small_model(n=80, noise=1e-8))
    gain = JES().gain(step, step.pareto_samples(3, 4))
    assert_close(gain.screen(X, -np.inf), gain(X, False)[0])


def test_the_bound_rules_out_most_points():
    step = small_step(small_model(n=30))
    gain = JES().gain(step, step.pareto_samples(3, 4))
    exact = gain(X, False)[0]
    assert (gain.screen(X, np.inf) < np.quantile(exact, 0.97)).mean() > 0.5
