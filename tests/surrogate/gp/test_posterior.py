import math

import numpy as np
import pytest
from plain_gp import matern, posterior, small_model
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv
from tolerances import CONDITIONED, GRADIENT, SINGLE_SUM, assert_close, assert_gradients, slope

from jes.surrogate.gp.conditioning import Conditioned
from jes.surrogate.gp.kernels import SHAPES, Kernel
from jes.surrogate.gp.posterior import GP, Posterior

X, ANCHORS = np.split(np.random.default_rng(1).random((41, 3)), [36])


@pytest.mark.parametrize("smoothness", SHAPES)
def test_kernels_and_their_slopes_match_the_bessel_function(smoothness):
    def bessel(squares):
        if smoothness == math.inf:
            return 1.7 * np.exp(-squares / 2)
        r = np.sqrt(2 * smoothness * squares)
        return 1.7 * 2 ** (1 - smoothness) / gamma(smoothness) * r**smoothness * kv(smoothness, r)

    kernel = Kernel(np.array([0.1, 0.5, 2]), 1.7, smoothness)
    squares = cdist(ANCHORS / kernel.lengthscales, X / kernel.lengthscales, "sqeuclidean")
    values, slopes = kernel.evaluate(ANCHORS, X, with_slopes=True)
    assert_close(values, bessel(squares))
    assert_close(slopes, slope(lambda h: bessel(squares + h), 1e-5), GRADIENT)
    assert_close(kernel(X, X).diagonal(), np.full(len(X), 1.7))


@pytest.mark.parametrize("noise", [1e-4, 0.3])
@pytest.mark.parametrize("q", [1, 3])
def test_the_posterior_matches_the_textbook(noise, q):
    (gp,) = small_model(1, dim=3, n=60, noise=noise).gps
    mean, covariance = posterior(gp, np.vstack([X, ANCHORS]))
    anchored, rows = Posterior(gp, ANCHORS), np.arange(len(X)).reshape(q, -1)
    prediction = anchored(X)
    assert_close(np.r_[prediction.mean, anchored.at_anchors(slice(None))[0]], mean, CONDITIONED)
    assert_close(prediction.variance, covariance.diagonal()[:36])
    assert_close(prediction.covariance(q), covariance[rows[:, None], rows])
    assert_close(prediction.cross, covariance[36:, :36])
    assert_close(anchored.at_anchors(slice(None))[1], covariance[36:, 36:])


@pytest.mark.parametrize("smoothness", SHAPES)
@pytest.mark.parametrize("n", [1, 2, 3, 4, 21])
def test_a_prediction_for_screening_is_right_to_single_precision(smoothness, n):
    kernel = Kernel(np.array([0.3, 0.5, 2]), 1.7, smoothness)
    exact = Posterior(GP(X[:n] ** 2, X[:n, 0], kernel, 0.4, 0.01), ANCHORS[:n])
    double, single = exact(X), exact.for_screening()(X)
    assert single.mean.dtype == np.float32
    for name in ("mean", "variance", "cross"):
        assert_close(getattr(single, name), getattr(double, name), SINGLE_SUM)


def test_a_prediction_without_gradients_refuses_a_pullback():
    (gp,) = small_model(1, dim=3).gps
    prediction, update = Posterior(gp)(X), Conditioned([gp], [ANCHORS], [ANCHORS[:, :1]])(X, False)
    with pytest.raises(ValueError, match="without gradients"):
        prediction.pullback(prediction.mean, prediction.variance, prediction.cross)
    with pytest.raises(ValueError, match="without gradients"):
        update.pullback(update.moments)


def test_known_noise_weighs_each_observation():
    kernel, y, noise = Kernel(np.ones(3), 2.0), X[:5, 0], X[:5, 1]
    weights = np.linalg.solve(matern(kernel, ANCHORS, ANCHORS) + np.diag(noise), y - 0.4)
    found = Posterior(GP(ANCHORS, y, kernel, 0.4, 0.1, noise))(X).mean
    assert_close(found, 0.4 + matern(kernel, X, ANCHORS) @ weights)


@pytest.mark.parametrize("q", [1, 3])
def test_gradients_of_a_prediction_match_differences(q):
    (gp,), rng, n = small_model(1, dim=3).gps, np.random.default_rng(0), len(X) // q
    d_mean, d_cross, d_covariance = (rng.normal(size=(*s, q, n)) for s in ((), (5,), (q,)))
    d_covariance = d_covariance + d_covariance.swapaxes(0, 1)

    def weighted(batches, gradient):
        at = Posterior(gp, ANCHORS)(
            batches.reshape(n, q, 3).swapaxes(0, 1).reshape(-1, 3), gradient
        )
        values = d_mean * at.mean.reshape(q, n) + (d_cross * at.cross.reshape(5, q, n)).sum(0)
        values = (values + (d_covariance * at.covariance(q)).sum(0)).sum(0)
        if not gradient:
            return values, None
        pull = at.pullback(d_mean.ravel(), d_covariance, d_cross.reshape(5, -1))
        return values, pull.reshape(q, n, 3).swapaxes(0, 1).reshape(n, -1)

    assert_gradients(weighted, X.reshape(n, -1))


@pytest.mark.parametrize("noise", [1e-4, 0.3])
def test_conditioning_equals_a_model_with_the_further_observations(noise):
    (gp,) = small_model(1, dim=3, n=20, noise=noise).gps
    sets = [ANCHORS, ANCHORS[:0], np.vstack([X[0], X[0], gp.x[0]])]
    values = [np.sin(3 * inputs.sum(1)) for inputs in sets]
    model = Conditioned([gp], sets, [own[:, None] for own in values])
    means, variances = model(X, False).moments[0, ..., : len(X)]
    for s, more in enumerate(zip(sets, values, strict=True)):
        mean, covariance = posterior(gp, X, *more)
        assert_close(means[s], mean, CONDITIONED)
        assert_close(variances[s], covariance.diagonal())
