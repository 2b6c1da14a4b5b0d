import numpy as np
import pytest
from plain_entropy import allowed, by_quadrature, mass_below, ours, spherical_front
from plain_gp import gaussian_entropy
from scipy.special import xlogy
from scipy.stats import norm, sem
from tolerances import MONTE_CARLO, STANDARD_ERRORS, assert_at_most, assert_close

from jes.numerics.random import sobol_normal


def case(objectives, mass):
    """A front and a Gaussian that has this much of its mass below it."""
    rng = np.random.default_rng(objectives)
    front, variance = spherical_front(4, objectives, rng), rng.uniform(0.1, 0.4, objectives)
    means = np.linspace(-2, 3, 500)[:, None] * np.ones(objectives)
    mean = means[mass_below(front, means, np.sqrt(variance)) > mass][-1]
    return front, mean, variance, variance * rng.uniform(0.2, 1, objectives)


@pytest.mark.parametrize("mass", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_monte_carlo_matches_quadrature_within_its_error(objectives, mass):
    setting = case(objectives, mass)
    truth = by_quadrature(*setting)
    repeats = [ours("mc", *setting, seed=seed).item() for seed in range(100)]
    assert_at_most(abs(np.mean(repeats) - truth) / sem(repeats), STANDARD_ERRORS)
    assert_at_most(abs(ours("mc", *setting, mc_samples=2**14).item() - truth), MONTE_CARLO)


@pytest.mark.parametrize("mass", [1e-4, 0.5])
@pytest.mark.parametrize(("objectives", "count"), [(1, 1), (2, 128), (4, 37)])
def test_monte_carlo_is_the_papers_average_in_standard_units(objectives, count, mass):
    front, mean, variance, noise = setting = case(objectives, mass)
    z, total = sobol_normal(count, objectives, np.random.default_rng(0)), variance + noise
    before = mass_below(front, mean, np.sqrt(variance))
    after = mass_below(front, mean + z * variance / total**0.5, np.sqrt(variance * noise / total))
    average = xlogy(after, after * norm.pdf(z).prod(1)).mean()
    expected = np.log(before) - average / before + np.log(total).sum() / 2
    assert_close(ours("mc", *setting, mc_samples=count), [expected])


@pytest.mark.parametrize("mass", [0.1, 0.9])
@pytest.mark.parametrize("objectives", [2, 3])
def test_the_bounds_lie_above_the_true_entropy_in_order(objectives, mass):
    setting = case(objectives, mass)
    assert by_quadrature(*setting) < ours("lb", *setting).item() < ours("lb2", *setting).item()


@pytest.mark.parametrize(
    ("objectives", "constraints", "points"), [(1, 1, 1), (2, 1, 4), (2, 2, 4), (3, 3, 5), (2, 2, 0)]
)
def test_constrained_bounds_match_the_moments_of_rejection_samples(objectives, constraints, points):
    rng, outputs = np.random.default_rng(0), objectives + constraints
    front, variance = spherical_front(points, objectives, rng), rng.uniform(0.1, 0.4, outputs)
    mean = np.r_[np.full(objectives, 0.8), rng.uniform(-0.7, -0.3, constraints)]
    f = rng.normal(mean, np.sqrt(variance), (400_000, outputs))
    f = f[allowed(f, front)]
    y = f + rng.normal(0, 0.1, f.shape)
    y -= y.mean(0)
    mirrored = np.r_[mean[:objectives], -mean[objectives:]]  # as `regions_below` takes constraints
    for name, covariance in ("lb", np.cov(y.T)), ("lb2", np.diag(y.var(0))):
        found = ours(name, front, mirrored, variance, 0.01, constraints).item()
        error = sem((y @ np.linalg.inv(covariance) * y).sum(1) / 2)  # by the delta method
        assert_at_most(abs(found - gaussian_entropy(covariance)) / error, STANDARD_ERRORS)
