"""JES, MES, MESMO and BAX against dense posteriors and mpmath."""

from dataclasses import replace

import numpy as np
import pytest
from plain_entropy import closed_forms, on_a_grid, ours
from plain_gp import gaussian_entropy, posterior, small_model, small_step
from scipy.stats import norm
from tolerances import CONDITIONED, MONTE_CARLO, assert_close, assert_gradients

from jes.acquisition.joint import method as method_module
from jes.acquisition.joint.information import after_pending, batch_bound
from jes.acquisition.joint.method import JES
from jes.acquisition.sampling import ParetoSample
from jes.baselines.mes import BAX, MES, MESMO
from jes.entropy.estimates import ESTIMATES

X = np.random.default_rng(1).uniform(0.02, 0.98, (12, 2))


def sampled(model):
    """A step, and Pareto samples of unequal sizes."""
    step = small_step(model)
    first, second, third = step.pareto_samples(3, 4)
    return step, [first, ParetoSample(second.inputs[:2], second.values[:2]), third]


def marginals(model, x, sample=None):
    """The means and the variances of the outputs at one point."""
    more = [(sample.inputs, values) for values in sample.values.T] if sample else None
    found = [posterior(gp, x[None], *(more[o] if more else ())) for o, gp in enumerate(model.gps)]
    return np.array([(mean.item(), variance.item()) for mean, variance in found]).T


def entropy(model, x, sample=None):
    return gaussian_entropy(np.diag(marginals(model, x, sample)[1] + model.noise))


@pytest.mark.parametrize("method", [JES, MES])
@pytest.mark.parametrize("name", ["lb", "lb2", "0"])
@pytest.mark.parametrize("include_observations", [False, True])
def test_the_gain_is_the_papers_equation(method, name, include_observations):
    model = small_model(n=3)
    step, samples = sampled(model)

    def h(x, sample):
        front = np.vstack([sample.values, model.y]) if include_observations else sample.values
        front = front[~(front[:, None] < front).all(-1).any(-1)]
        f = marginals(model, x, sample if method is JES else None)
        return closed_forms(front, *f, model.noise)[name]

    expected = [entropy(model, x) - np.mean([h(x, s) for s in samples]) for x in X[:4]]
    gain = method(estimate=name, include_observations=include_observations).gain(step, samples)
    assert_close(gain(X[:4], False)[0], expected, CONDITIONED)


@pytest.mark.parametrize("method", [JES, MES])
def test_with_many_base_samples_the_monte_carlo_gain_is_the_true_gain(method):
    model = small_model(n=3)
    step, samples = sampled(model)

    def h(x, sample):
        f = marginals(model, x, sample if method is JES else None)
        return on_a_grid(sample.values, *f, model.noise)

    expected = [entropy(model, x) - np.mean([h(x, s) for s in samples]) for x in X]
    gain = method(estimate="mc", mc_samples=2**14, include_observations=False).gain(step, samples)
    assert_close(gain(X, False)[0], expected, MONTE_CARLO)


def test_only_complete_and_feasible_observations_join_a_sampled_front():
    y = np.array([[1, 2, -1], [3, 4, 1], [5, np.nan, -1], [6, 0, 0]])
    model = replace(small_model(constraints=1, n=4), y=y)
    sample = ParetoSample(X[:1], np.array([[0, 7, -1]]))
    assert JES().front(sample, model).tolist() == [[0, 7], [1, 2], [6, 0]]


def test_a_constrained_gain_conditions_and_truncates_every_output():
    model = small_model(constraints=2)
    step, samples = sampled(model)
    samples.append(ParetoSample(np.empty((0, 2)), np.empty((0, 4))))

    def h(x, sample):
        mean, variance = marginals(model, x, sample)
        return ours("lb", sample.values[:, :2], mean * [1, 1, -1, -1], variance, model.noise, 2)

    expected = [entropy(model, x) - np.mean([h(x, s) for s in samples]) for x in X]
    gain = JES(include_observations=False).gain(step, samples)
    assert_close(gain(X, False)[0], expected, CONDITIONED)


def test_bax_is_the_entropy_that_conditioning_removes():
    model = small_model(3)
    step, samples = sampled(model)
    expected = [entropy(model, x) - np.mean([entropy(model, x, s) for s in samples]) for x in X]
    assert_close(BAX().gain(step, samples)(X, False)[0], expected, CONDITIONED)


def test_mesmo_is_the_sum_of_each_objectives_own_mes():
    model = small_model(3)
    step, samples = sampled(model)

    def own(x, sample):
        mean, variance = marginals(model, x)
        z = (sample.values.max(0) - mean) / np.sqrt(variance)
        return (z * norm.pdf(z) / (2 * norm.cdf(z)) - norm.logcdf(z)).sum()

    expected = [np.mean([own(x, sample) for sample in samples]) for x in X]
    gain = MESMO(include_observations=False).gain(step, samples)
    assert_close(gain(X, False)[0], expected, CONDITIONED)


@pytest.mark.parametrize("method", [JES, MES])
@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_decoupled_lb2_gains_sum_to_the_coupled_gain(method, objectives):
    step, samples = sampled(small_model(objectives, missing=0.15))
    parts = [gain(X, True) for gain in method(estimate="lb2").gains(step, samples)]
    values, gradients = method(estimate="lb2").gain(step, samples)(X, True)
    assert_close(sum(part[0] for part in parts), values)
    assert_close(sum(part[1] for part in parts), gradients)


@pytest.mark.parametrize("name", ["lb2", "0"])
@pytest.mark.parametrize("cheap", [0, 1])
def test_a_decoupled_step_takes_a_far_cheaper_objective(name, cheap):
    step = small_step(small_model(), costs=np.where(np.arange(2) == cheap, 1.0, 100.0))
    assert JES(3, estimate=name, raw_points=64, starts=2)(step)[1] == cheap


@pytest.mark.parametrize("name", ESTIMATES)
def test_greedy_increments_sum_to_the_papers_batch_bound(name):
    model = small_model(constraints=1)
    step, samples = sampled(model)
    gain, batch = JES(estimate=name).gain(step, samples), X[[0, 1, 2, 1, 3]]
    h = [entropy(model, x) for x in batch] - gain(batch, False)[0]
    covariances = [posterior(gp, batch)[1] + gp.noise * np.eye(5) for gp in model.gps]
    expected = sum(map(gaussian_entropy, covariances)) - h.sum()
    increments = [after_pending(gain, model.gps, batch[:k])(batch[[k]], False)[0] for k in range(5)]
    assert_close(np.sum(increments), expected, CONDITIONED)
    assert_close(batch_bound(gain, model.gps, batch[:, None], False)[0], [expected], CONDITIONED)


@pytest.mark.parametrize(
    "method", [*(kind(estimate=name) for kind in (JES, MES) for name in ESTIMATES), BAX(), MESMO()]
)
@pytest.mark.parametrize(("objectives", "constraints"), [(1, 0), (3, 0), (2, 2)])
def test_gradients_match_differences(method, objectives, constraints):
    step, samples = sampled(small_model(objectives, constraints))
    gain = method.gain(step, samples)
    # MC has a kink where it meets one of its bounds, which a longer step would straddle.
    assert_gradients(gain, X, step=1e-6)
    assert_gradients(after_pending(gain, step.model.gps, X[:3]), X, step=1e-6)


def test_gradients_of_decoupled_gains_match_differences():
    step, samples = sampled(small_model(3, missing=0.3))
    for gain in JES(estimate="lb2").gains(step, samples):
        assert_gradients(gain, X)


@pytest.mark.parametrize("q", [1, 3])
def test_gradients_of_the_batch_bound_match_differences(q):
    step, samples = sampled(small_model())
    gain = JES().gain(step, samples)

    def end_to_end(x, gradient):
        batches = x.reshape(len(x), q, 2).swapaxes(0, 1)
        values, gradients = batch_bound(gain, step.model.gps, batches, gradient)
        return values, gradients.swapaxes(0, 1).reshape(x.shape) if gradient else None

    assert_gradients(end_to_end, X.reshape(-1, 2 * q))


@pytest.mark.parametrize("noise", [1e-5, 0.1])
def test_below_a_large_front_the_boxes_that_are_passed_over_hardly_change_the_gain(
    monkeypatch, noise
):
    model, x = small_model(6, dim=4, n=90, noise=noise), np.random.default_rng(0).random((200, 4))
    step, samples = sampled(model)
    assert JES()._regions(step, samples).least_share
    gain = JES().gain(step, samples)
    monkeypatch.setattr(method_module, "_LEAST_SHARE", 0.0)
    exact, found = JES().gain(step, samples)(x[:32], True), gain(x[:32], True)
    assert_close(found[0], exact[0], 5e-3)
    assert_close(found[1], exact[1], 0.02, floor=np.abs(exact[1]).max())
    values = gain(x, False)[0]
    threshold = np.quantile(values, 0.9)
    assert ((gain.screen(x, threshold) > threshold) == (values > threshold)).mean() > 0.98
