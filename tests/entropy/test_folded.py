"""The estimates where objectives have targets, against quadrature over the outputs themselves."""

import numpy as np
import pytest
from plain_entropy import gaussians, ours
from plain_gp import gaussian_entropy
from scipy.ndimage import gaussian_filter
from scipy.special import xlogy
from scipy.stats import norm
from tolerances import assert_at_most, assert_close

from jes.entropy.estimates import ESTIMATES, folded_estimator
from jes.entropy.regions import regions_below

STEP = 0.02  # The fronts and the targets lie on the borders of a grid's cells.
AXIS = np.arange(-7 + STEP / 2, 7, STEP)
FRONT = np.array([[-0.2, -1.0], [-0.8, 0.2]])


def estimate(name, fronts, folds):
    regions, rng = regions_below(fronts), np.random.default_rng(0)
    return folded_estimator(name, regions, np.array(folds), 128, rng)


def on_the_grid(folds, mean, noise):
    """Each estimate's true value for unit variances, from the density of f in every cell."""
    f = np.stack(np.meshgrid(AXIS, AXIS, indexing="ij"), axis=-1)
    folded = np.minimum(f, 2 * np.array(folds) - f)
    mass = norm.pdf(f, mean).prod(-1) * (folded[:, :, None] <= FRONT).all(-1).any(-1)
    mass /= mass.sum()
    covariance = np.cov(f.reshape(-1, 2).T, aweights=mass.ravel(), ddof=0) + noise * np.eye(2)
    noisy = gaussian_filter(mass, np.sqrt(noise) / STEP, mode="constant")
    return {
        "lb": gaussian_entropy(covariance),
        "lb2": gaussian_entropy(np.diag(covariance.diagonal())),
        "0": -xlogy(mass, mass / STEP**2).sum() + np.log1p(noise),
        "mc": -xlogy(noisy, noisy / STEP**2).sum(),
    }


@pytest.mark.parametrize("folds", [[0.4, np.inf], [0.4, 0.6]])
@pytest.mark.parametrize("mean", [[0.4, 0.5], [1.3, -0.5], [-0.1, 1.0]])
@pytest.mark.parametrize("noise", [0.01, 0.3])
def test_the_estimates_match_quadrature(folds, mean, noise):
    for name, expected in on_the_grid(folds, mean, noise).items():
        found = estimate(name, [FRONT], folds)(gaussians(mean, 1.0, noise), False)[0].item()
        assert_at_most(abs(found - expected), 0.05 if name == "mc" else 1e-3)


@pytest.mark.parametrize("name", ESTIMATES)
@pytest.mark.parametrize("height", [-2, 0, 10, 40])
def test_a_target_far_above_the_mean_changes_nothing(name, height):
    mean = FRONT[0] + height
    found = estimate(name, [FRONT], [200, np.inf])(gaussians(mean, 1.0, 0.1), False)[0]
    assert_close(found[0], ours(name, FRONT, mean, 1.0, 0.1), 1e-6)


def test_between_two_distant_sides_the_exact_entropy_gains_log_2():
    front = np.array([[-30.0]])
    found = estimate("0", [front], [0.0])(gaussians([0.0], 1.0, 0.0), False)[0]
    assert_close(found[0], ours("0", front, [0.0], 1.0, 0.0) + np.log(2), 1e-9)
