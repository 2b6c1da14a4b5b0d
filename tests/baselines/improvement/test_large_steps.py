"""The approximations for many objectives, many observations and large batches."""

from dataclasses import replace

import numpy as np
import pytest
from plain_entropy import spherical_front
from plain_gp import posterior, small_model, small_step, warped
from tolerances import CONDITIONED, assert_at_least, assert_at_most, assert_close, assert_gradients

from jes.baselines.improvement import baseline, expected_improvement, large_steps
from jes.baselines.improvement.ehvi import EHVI, HypervolumeGain
from jes.baselines.improvement.polar_gain import PolarGain
from jes.baselines.unwarping import Unwarping
from jes.pareto import polar
from jes.surrogate.attempts import Attempts

X = np.random.default_rng(1).uniform(0.02, 0.98, (64, 2))


def built(model, pending=X[:0], method=EHVI(mc_samples=32)):  # noqa: B008
    step = small_step(model, q=len(pending) + 1)
    return method.acquisition(step, method.base_samples(step), pending)


@pytest.mark.parametrize(("objectives", "points"), [(5, 60), (6, 30)])
def test_rays_give_the_improvement_of_the_boxes_within_a_few_percent(objectives, points):
    rng = np.random.default_rng(0)
    baselines = spherical_front(points, objectives, rng) + rng.normal(0, 0.02, (128, points, 1))
    f = (1.1 * spherical_front(16, objectives, rng).T)[:, None] + rng.normal(0, 0.05, (128, 16))
    f = np.ascontiguousarray(f)
    unwarping = Unwarping(small_model(objectives).scaling, np.full(objectives, -0.5))
    exact, _ = HypervolumeGain(baselines, unwarping)(f, True)
    gains = np.empty((128, 16))
    found, _ = PolarGain(baselines, unwarping, 128, rng)(f, True, gains)
    assert_at_most(np.abs(found / exact - 1).mean(), 0.05)
    assert_close(gains.mean(0), found)


@pytest.mark.parametrize(("n", "constraints"), [(5, 0), (40, 0), (5, 1)])
def test_the_gradients_along_rays_match_differences(monkeypatch, n, constraints):
    monkeypatch.setitem(polar._MOST_EXACT_POINTS, 3, -1)
    acquisition = built(warped(small_model(3, constraints, n=n)), X[:1], EHVI(mc_samples=4))
    assert isinstance(acquisition._utility, PolarGain)
    assert (acquisition(X[1:20], False)[0] < 0).any() or n == 5
    assert_gradients(acquisition, X[1:20], step=1e-8 if constraints else 1e-7)


def test_the_fronts_of_the_papers_runs_stay_exact():
    assert polar.most_exact_points(3) >= 16 + 100
    assert polar.most_exact_points(4) >= 14 + 100 + 10


def test_points_that_join_one_by_one_give_what_they_give_together():
    model = small_model(2, 1, n=9)
    base = EHVI(mc_samples=8).base_samples(small_step(model, q=41))
    together, in_turn = (baseline.Baseline(model, base, True) for _ in range(2))
    together.add(X[:40])
    for point in X[:40]:
        in_turn.add(point[None])
    for ours, theirs in zip(in_turn.samples, together.samples, strict=True):
        assert_close(ours.at_points, theirs.at_points, 100 * CONDITIONED)


@pytest.mark.parametrize("noisy", [False, True])
def test_observations_out_of_reach_are_nothing_to_improve_on(noisy):
    model = replace(small_model(), attempts=Attempts(out_of_reach=(0, 3)))
    base = EHVI(noisy, 4).base_samples(small_step(model))
    values = baseline.Baseline(model, base, noisy).feasible_objectives()
    assert np.isfinite(values).all(axis=(0, 2)).sum() == len(model.x) - 2


def test_the_moments_at_the_observed_inputs_are_the_posteriors():
    (gp,) = small_model(1, n=30).gps
    mean, covariance = posterior(gp, gp.x)
    assert_close(baseline._at_observed(gp), [mean, np.sqrt(covariance.diagonal())], CONDITIONED)


@pytest.mark.parametrize("constraints", [0, 1])
def test_among_many_observations_a_step_is_nearly_as_good_by_the_exact_value(
    monkeypatch, constraints
):
    model, method = small_model(2, constraints, dim=3, n=520, noise=0.2), EHVI(raw_points=2000)
    with monkeypatch.context() as patch:
        patch.setattr(large_steps, "MANY_OBSERVATIONS", 100)  # The search is cut as at 2,600.
        chosen = method(small_step(model))
    for module in baseline, expected_improvement:
        monkeypatch.setattr(module, "MANY_OBSERVATIONS", 520)
    exact = built(model, X[:0, [0, 0, 0]], EHVI(mc_samples=256))
    _, best = small_step(model).search(exact, 256, 8)
    assert_at_least(exact(chosen, False)[0][0] / best, 0.8)


def test_a_lazy_batch_is_worth_what_an_eager_one_is_and_screens_fewer_points(monkeypatch):
    model, method, screened = small_model(dim=3, n=12), EHVI(mc_samples=64), []
    screen = expected_improvement._Expectation.screen

    def counting(self, x, threshold):
        screened.append(len(x))
        return screen(self, x, threshold)

    def worth(batch):
        return sum(built(model, batch[:k], EHVI())(batch[[k]], False)[0][0] for k in range(20))

    monkeypatch.setattr(expected_improvement._Expectation, "screen", counting)
    lazy = method(small_step(model, q=20))
    assert sum(screened) < 20 * 3000 / 3
    monkeypatch.setattr(EHVI, "gains_diminish", False)
    assert_at_least(worth(lazy) / worth(method(small_step(model, q=20))), 0.95)
