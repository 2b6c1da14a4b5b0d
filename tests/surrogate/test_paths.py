from dataclasses import replace

import numpy as np
import pytest
from plain_gp import small_model
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv
from scipy.stats import norm, sem
from tolerances import CONDITIONED, FALSE_ALARM, OPTIMUM, SINGLE_SUM, assert_at_most, assert_close

from jes.surrogate.gp.path_sums import set_kernel_sums
from jes.surrogate.gp.posterior import GP
from jes.surrogate.paths import mean_path, sample_paths

SMOOTHNESS = (0.5, 1.5, 2.5, np.inf)


def model_with(smoothness, **settings):
    """A small model with one output for each entry of `smoothness`."""
    model = small_model(len(smoothness), **settings)
    gps = [
        GP(gp.x, gp.y, replace(gp.kernel, smoothness=nu), gp.constant, gp.noise)
        for gp, nu in zip(model.gps, smoothness, strict=True)
    ]
    return replace(model, predictor=tuple(gps))


def correlations(kernel, a, b):
    """Matérn's general formula, with the Bessel function."""
    r, nu = cdist(a / kernel.lengthscales, b / kernel.lengthscales), kernel.smoothness
    if nu == np.inf:
        return np.exp(-(r**2) / 2)
    z = np.sqrt(2 * nu) * np.maximum(r, 1e-30)
    return 2 ** (1 - nu) / gamma(nu) * z**nu * kv(nu, z)


def posterior(gp, x):
    def k(a, b):
        return gp.kernel.variance * correlations(gp.kernel, a, b)

    weights = np.linalg.solve(k(gp.x, gp.x) + gp.noise * np.eye(len(gp.x)), k(gp.x, x))
    return gp.constant + (gp.y - gp.constant) @ weights, k(x, x) - k(x, gp.x) @ weights


@pytest.mark.parametrize(
    ("smoothness", "noise", "missing"),
    [
        ((2.5, 2.5), 1e-4, 0),
        ((2.5, 2.5), 0.3, 0.4),
        ((0.5, 1.5), 1e-4, 0),
        ((np.inf, 0.5), 0.3, 0),
        ((1.5, np.inf), 1e-4, 0.4),
    ],
)
def test_paths_have_the_posteriors_mean_and_covariance(smoothness, noise, missing):
    model = model_with(smoothness, n=8, noise=noise, missing=missing)
    rng = np.random.default_rng(1)
    x = np.vstack([model.x[:3], 0.9 * model.x[0], rng.random((3, 2)), [[3, 3], [3.2, 3.1]]])
    f = np.hstack(list(sample_paths(model, 20_000, 60, rng).at(x).transpose(2, 0, 1)))
    (first, upper), (second, lower) = (posterior(gp, x) for gp in model.gps)
    covariance = np.block([[upper, 0 * upper], [0 * lower, lower]])  # the outputs are independent
    f -= np.r_[first, second]
    i, j = np.triu_indices(len(covariance))
    errors = np.hstack([f, f[:, i] * f[:, j] - covariance[i, j]])
    assert_at_most(np.abs(errors.mean(0) / sem(errors)).max(), norm.isf(FALSE_ALARM / 2 / len(i)))


@pytest.mark.parametrize(("dim", "n", "features"), [(1, 1, 1), (3, 32, 64), (7, 45, 500)])
def test_a_path_is_its_sums_of_cosines_and_kernels(dim, n, features):
    rng = np.random.default_rng(0)
    model = model_with(SMOOTHNESS, dim=dim, n=n)
    paths = sample_paths(model, 2, features, rng)
    x = rng.random((2, 9, dim))
    for s, values in enumerate(paths(x)):
        assert (paths.only(s).at(x[s])[0] == values).all()
        for o, found in enumerate(values.T):
            cosines = np.cos(2 * np.pi * (x[s] @ paths.frequencies[s, o] + paths.phases[s, o]))
            kernels = correlations(model.gps[o].kernel, x[s], model.x)
            expected = cosines @ paths.amplitudes[s, o] + kernels @ paths.weights[s, o, :n]
            assert_close(found, paths.constants[o] + expected, SINGLE_SUM)


@pytest.mark.parametrize("missing", [0, 0.4])
def test_the_mean_path_is_the_posterior_mean(missing):
    model = model_with(SMOOTHNESS, n=20, missing=missing)
    x = np.vstack([model.x, np.random.default_rng(1).random((30, 2))])
    expected = np.column_stack([posterior(gp, x)[0] for gp in model.gps])
    assert_close(mean_path(model).at(x)[0], expected, CONDITIONED)
    assert_close(mean_path(model).at(x)[0], model.predict(x)[0], CONDITIONED)


@pytest.mark.parametrize("smoothness", SMOOTHNESS)
def test_single_precision_is_allowed_only_where_it_is_accurate(smoothness):
    rng = np.random.default_rng(0)
    x = rng.random((200, 2))
    errors = []
    allowed = []
    for noise in np.logspace(-1, -7, 13):
        paths = sample_paths(model_with([smoothness], n=100, noise=noise), 1, 50, rng)
        single, double = np.empty((2, len(x), 1))
        set_kernel_sums(paths.kernel_terms(single=True), 0, x, single)
        set_kernel_sums(paths.kernel_terms(), 0, x, double)
        errors.append(np.sqrt(np.mean((single - double) ** 2)))
        allowed.append(paths.tolerate_single()[0])
    assert allowed[0]
    assert_at_most(np.array(errors)[allowed].max(), OPTIMUM)
