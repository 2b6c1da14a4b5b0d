import numpy as np
import pytest
from plain_gp import matern, posterior, small_model
from scipy.optimize import minimize
from scipy.stats import gamma, multivariate_normal
from tolerances import CONDITIONED, GRADIENT, OPTIMUM, assert_at_most, assert_close, slope

from jes.surrogate.gp.fit import fit_gp
from jes.surrogate.gp.kernels import Kernel
from jes.surrogate.gp.likelihood import Observations, log_likelihood, workspace
from jes.surrogate.gp.priors import Sharing
from jes.surrogate.gp.scoring import expand
from jes.surrogate.model import fit_model
from jes.surrogate.paper import PAPER_PRIORS


def plain_likelihood(x, y, parameters, smoothness=2.5, known=0.0):
    """The parameters are the logs of the lengthscales, variance and noise, and the constant."""
    *lengthscales, variance, noise = np.exp(parameters[:-1])
    kernel = Kernel(np.array(lengthscales), variance, smoothness)
    prior = matern(kernel, x, x) if smoothness == 2.5 else kernel(x, x)
    covariance = prior + (noise + known) * np.eye(len(y))
    return multivariate_normal.logpdf(y - parameters[-1], cov=covariance)


def plain_prior(parameters):
    *lengthscales, variance, noise = np.exp(parameters[:-1])
    priors = (lengthscales, 3, 6), (variance, 2, 0.15), (noise, 1.1, 0.05)
    return sum(gamma.logpdf(value, shape, scale=1 / rate).sum() for value, shape, rate in priors)


@pytest.mark.parametrize(
    ("dim", "n", "smoothness"),
    [
        (1, 2, 2.5),
        (3, 16, 2.5),
        (6, 37, 2.5),
        (2, 15, 0.5),
        (2, 9, 1.5),
        (2, 33, np.inf),
    ],
)
def test_the_likelihood_and_its_gradient_match_scipys_density(dim, n, smoothness):
    (gp,) = small_model(1, dim=dim, n=n).gps
    parameters = np.random.default_rng(0).normal(-1, 1, dim + 3)
    known = np.random.default_rng(1).random(n) * (n % 2)
    work, gradient = workspace(Observations(gp.x, gp.y, known), smoothness), np.empty(dim + 3)
    assert np.isnan(log_likelihood(parameters * np.nan, gradient, work))  # It must leave no trace.
    value = log_likelihood(parameters, gradient, work)
    expected = [
        slope(
            lambda h, e=e: plain_likelihood(gp.x, gp.y, parameters + h * e, smoothness, known), 1e-4
        )
        for e in np.eye(dim + 3)
    ]
    assert_close(value, plain_likelihood(gp.x, gp.y, parameters, smoothness, known))
    assert_close(gradient, expected, GRADIENT)
    by_lapack = expand(Observations(gp.x, gp.y, known), smoothness, parameters, np.arange(dim + 3))
    assert_close(by_lapack.value, value)
    assert_close(by_lapack.gradient, expected, GRADIENT)


@pytest.mark.parametrize("noise", [1e-8, 0.1])
@pytest.mark.parametrize("dim", [1, 4])
def test_the_fit_is_a_mode_under_the_protocols_priors(dim, noise):
    data = small_model(1, dim=dim, n=30, noise=noise)
    x, y = data.x, data.y[:, 0] / data.y.std()
    gp = fit_gp(x, y, PAPER_PRIORS)
    found = np.r_[np.log([*gp.kernel.lengthscales, gp.kernel.variance, gp.noise]), gp.constant]

    def loss(parameters):
        return -plain_likelihood(x, y, parameters) - plain_prior(parameters)

    bounds = [(-6, 6)] * (dim + 1) + [(np.log(1e-4), 6), (None, None)]
    assert gp.noise >= 1e-4 * (1 - 1e-12)
    assert_at_most(loss(found) - minimize(loss, found, bounds=bounds).fun, OPTIMUM)


def test_shared_lengthscales_are_a_mode_too_though_some_coordinates_never_vary():
    data = small_model(1, dim=6, n=30)
    x, y = np.where([1, 0, 0, 0, 0, 1], 0.25, data.x), data.y[:, 0]
    groups, factors = np.array([0, 0, 1, 1, 2, 3]), np.array([1, 1, 2, 2, 0.5, 3])
    gp = fit_gp(x, y, PAPER_PRIORS._replace(sharing=Sharing(groups, factors)))
    shared = (gp.kernel.lengthscales / factors)[[0, 2, 4, 5]]
    found = np.r_[np.log([*shared, gp.kernel.variance, gp.noise]), gp.constant]

    def loss(parameters):
        each = np.r_[parameters[groups] + np.log(factors), parameters[4:]]
        return -plain_likelihood(x, y, each) - plain_prior(parameters)

    assert_close(gp.kernel.lengthscales, factors * shared[groups])
    assert_at_most(loss(found) - minimize(loss, found).fun, OPTIMUM)


def test_a_model_standardises_what_was_observed_and_keeps_zero_as_a_constraints_limit():
    data = small_model(2, 1, n=12, missing=0.25)
    observed = data.y * [1e-3, 50, 7] + [4, -300, 2]
    model, sd = fit_model(data.x, observed, 2), np.nanstd(observed, 0, ddof=1)
    expected = (observed - np.nanmean(observed, 0) * [1, 1, 0]) / sd
    assert_close(np.nan_to_num(model.y, nan=99), np.nan_to_num(expected, nan=99))
    worst = np.nanmin(observed, 0)[:2]
    assert_close(model.offset[:2] + sd[:2] * model.reference_point, worst - 0.1 * np.abs(worst))
    for gp, mean, variance in zip(model.gps, *(p.T for p in model.predict(data.x)), strict=True):
        assert len(gp.x) == 9
        assert_close(mean, posterior(gp, data.x)[0], CONDITIONED)
        assert_close(variance, posterior(gp, data.x)[1].diagonal())


@pytest.mark.parametrize("value", [0.0, 1e-200, -3.0, 1e200])
@pytest.mark.parametrize("n", [1, 20])
def test_a_constant_at_one_repeated_input_is_predicted(value, n):
    x = np.full((n, 2), 0.5)
    model = fit_model(x, np.full((n, 1), value), 1)
    found = model.offset + model.scale * model.predict(x)[0]
    assert_close(found, np.full((n, 1), value), floor=abs(value) or 1)
