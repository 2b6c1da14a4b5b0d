import numpy as np
import pytest
from plain_gp import matern, posterior, small_model
from scipy.stats import norm, sem
from tolerances import CONDITIONED, FALSE_ALARM, SINGLE_SUM, assert_at_most, assert_close

from jes.surrogate.kernels import Kernel
from jes.surrogate.paths import mean_path, sample_paths


@pytest.mark.parametrize(("noise", "missing"), [(1e-4, 0), (0.3, 0), (0.3, 0.4)])
def test_paths_have_the_posteriors_mean_and_covariance(noise, missing):
    model, rng = small_model(2, n=8, noise=noise, missing=missing), np.random.default_rng(1)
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
    paths, x = sample_paths(small_model(3, dim=dim, n=n), 2, features, rng), rng.random((2, 9, dim))
    for s, values in enumerate(paths(x)):
        assert (paths.only(s).at(x[s])[0] == values).all()
        for o, found in enumerate(values.T):
            cosines = np.cos(2 * np.pi * (x[s] @ paths.frequencies[s, o] + paths.phases[s, o]))
            kernels = matern(Kernel(paths.lengthscales[o], 1.0), x[s], paths.centres.T)
            expected = cosines @ paths.amplitudes[s, o] + kernels @ paths.weights[s, o]
            assert_close(found, paths.constants[o] + expected, SINGLE_SUM)


@pytest.mark.parametrize("missing", [0, 0.4])
def test_the_mean_path_is_the_posterior_mean(missing):
    model, x = small_model(3, n=20, missing=missing), np.random.default_rng(1).random((30, 2))
    expected = np.column_stack([posterior(gp, x)[0] for gp in model.gps])
    assert_close(mean_path(model).at(x)[0], expected, CONDITIONED)
