import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_entropy import (
    closed_forms,
    gaussians,
    marginal_by_quadrature,
    ours,
    spherical_front,
)
from tolerances import CLOSED_FORM, assert_close

from jes.entropy.estimates import ESTIMATES, estimator, marginal_estimator
from jes.entropy.gaussian import Gaussian
from jes.entropy.regions import regions_below

CORNERS = np.array([[0.0, 1.0], [1.0, 0.0]])


def assert_matches_mpmath(front, means, variance, noise):
    expected = [closed_forms(front, mean, variance, noise) for mean in means]
    for name in ("lb", "lb2", "0"):
        errors = ours(name, front, means, variance, noise) - [each[name] for each in expected]
        assert_close(errors, np.zeros(len(means)), CLOSED_FORM)


@pytest.mark.parametrize("noise", [0.0, 1e-4, 0.3])
@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_closed_forms_match_mpmath_from_below_the_front_to_far_above(objectives, noise):
    rng = np.random.default_rng(objectives)
    front, variance = spherical_front(4, objectives, rng), rng.uniform(0.01, 0.2, objectives)
    heights = np.array([-30, -6, -2, 0, 1, 3, 6, 9, 14, 20, 30])[:, None] * np.sqrt(variance)
    along_one = front[0] + heights * np.eye(objectives)[0]
    means = np.vstack([front.max(0) + heights, along_one])
    assert_matches_mpmath(front, means, variance, np.full(objectives, noise))


@given(st.integers(2, 4), st.integers(1, 4), st.integers(0, 2**32))
def test_closed_forms_match_mpmath_with_ties_and_unequal_scales(objectives, points, seed):
    rng = np.random.default_rng(seed)
    front = rng.integers(0, 3, (points, objectives)).astype(float)
    variance, noise = 10 ** rng.uniform(-4, 2, (2, objectives))
    mean = front[0] + np.sqrt(variance) * rng.uniform(-30, 30, objectives) * rng.random()
    assert_matches_mpmath(front, [mean], variance, noise)


@pytest.mark.parametrize("height", [10, 30, 300])
def test_closed_forms_match_mpmath_between_two_distant_corners(height):
    assert_matches_mpmath(CORNERS, [np.full(2, 1 + height / 5)], np.full(2, 0.04), np.zeros(2))


def test_lb2_is_right_where_subtracting_normal_cdfs_fails():
    assert round(ours("lb2", CORNERS, [3, 3], 0.04, 0.01).item(), 5) == 1.47953


@pytest.mark.parametrize("name", ESTIMATES)
@pytest.mark.parametrize(("objectives", "constraints"), [(1, 0), (2, 0), (3, 0), (4, 0), (2, 2)])
def test_values_and_gradients_stay_finite_however_far_from_the_front(name, objectives, constraints):
    rng, shape = np.random.default_rng(0), (2000, objectives + constraints)
    regions = regions_below([spherical_front(8, objectives, rng)], constraints)
    variance = 10 ** rng.uniform(-12, 2, shape)
    heights = rng.choice([-1, 1, 1], shape) * 10 ** rng.uniform(0, 8, (len(variance), 1))
    noise = rng.choice([0, 1e-4, 1], (len(variance), 1))
    f = gaussians(heights * np.sqrt(variance), variance, noise)
    entropy, gradients = estimator(name, regions, 32, rng)(f, True)
    assert np.isfinite([entropy[0], *np.concatenate(gradients)[:, 0]]).all()


@pytest.mark.parametrize("name", ESTIMATES)
def test_a_change_of_units_adds_only_the_log_scales(name):
    rng, scale, shift = (
        np.random.default_rng(0),
        np.array([1e-3, 7, 1e5]),
        np.array([0.1, -30, 1e5]),
    )
    front, mean = spherical_front(6, 3, rng), rng.normal(0.5, 0.5, (20, 3))
    variance, noise = rng.uniform(0.05, 0.5, (2, 20, 3))
    rescaled = shift + scale * front, shift + scale * mean, scale**2 * variance, scale**2 * noise
    expected = ours(name, front, mean, variance, noise) + np.log(scale).sum()
    assert_close(ours(name, *rescaled), expected)


@pytest.mark.parametrize("name", ESTIMATES)
def test_samples_and_candidates_do_not_affect_each_other(name):
    rng = np.random.default_rng(0)
    fronts = [spherical_front(points, 3, rng) for points in (7, 1, 3)]
    f = Gaussian(rng.normal(0.5, 1, (3, 3, 70)), *rng.uniform(0.01, 0.5, (2, 3, 3, 70)))
    together, _ = estimator(name, regions_below(fronts), 128, np.random.default_rng(0))(f, False)
    for s, front in enumerate(fronts):
        for c in (0, 33, 69):
            assert_close(together[s, [c]], ours(name, front, *(part[:, s, c] for part in f)))


@pytest.mark.parametrize("height", [-2, 0, 2, 10])
@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_the_noiseless_entropy_of_one_output_matches_quadrature(objectives, height):
    rng = np.random.default_rng(objectives)
    front, variance = spherical_front(3, objectives, rng), rng.uniform(0.05, 0.3, objectives)
    mean = front.mean(0) + height * np.sqrt(variance)
    for m in range(objectives):
        estimate = marginal_estimator("0", regions_below([front]), m)
        expected = marginal_by_quadrature(front, mean, variance, m)
        expected += np.log1p(0.02 / variance[m]) / 2
        found = estimate(gaussians(mean, variance, 0.02), False)[0].item()
        assert_close(found, expected, CLOSED_FORM)


@pytest.mark.parametrize("name", ["lb", "0"])
@pytest.mark.parametrize("sd", [0.2, 0.02, 0.001])  # With the last, most masses underflow.
def test_passing_over_boxes_of_little_mass_hardly_changes_an_estimate(name, sd):
    rng = np.random.default_rng(0)
    regions = regions_below([spherical_front(60, 5, rng)])
    means = spherical_front(48, 5, rng) * rng.uniform(0.7, 1.2, (48, 1))
    f = gaussians(means, sd**2, 0.01 * sd**2)
    exact, _ = estimator(name, regions, 1, rng)(f, False)
    found, _ = estimator(name, regions._replace(least_share=1e-6), 1, rng)(f, False)
    assert_close(found, exact, 2e-3)
