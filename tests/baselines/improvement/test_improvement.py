"""The improvement methods against moocore and against exact joint samples."""

from dataclasses import replace

import moocore
import numpy as np
import pytest
from plain_gp import draws, posterior, small_model, small_step, warped
from scipy.stats import norm, sem
from tolerances import (
    CONDITIONED,
    FALSE_ALARM,
    SINGLE_SUM,
    assert_at_most,
    assert_close,
    assert_gradients,
)

from jes.baselines.fronts.tsemo import TSEMO
from jes.baselines.improvement.ehvi import EHVI, HypervolumeGain
from jes.baselines.improvement.parego import ParEGO
from jes.baselines.unwarping import Unwarping
from jes.numerics.random import design
from jes.surrogate.model import fit_model

X = np.random.default_rng(1).uniform(0.02, 0.98, (21, 2))


def hypervolume(model, rng):
    def utility(sets):
        reference, sets = model.to_units(model.reference_point), model.to_units(sets)
        return np.array([moocore.hypervolume(own, reference, maximise=True) for own in sets])

    return utility


def best_chebyshev(model, rng):
    weights = rng.dirichlet(np.ones(model.objectives))

    def utility(sets):
        terms = weights * (sets - model.y.min(0)) / np.ptp(model.y, axis=0)
        return (terms.min(-1) + 0.01 * terms.sum(-1)).max(-1)

    return utility


def built(method, model, pending):
    """The function that chooses the point after the pending ones."""
    base = method.base_samples(small_step(model, q=len(pending) + 1, seed=1))
    return method.acquisition(small_step(model), base, pending)


@pytest.mark.parametrize(("kind", "plain"), [(EHVI, hypervolume), (ParEGO, best_chebyshev)])
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(("objectives", "pending"), [(2, 0), (2, 2), (3, 1)])
def test_the_value_is_the_mean_improvement_of_joint_samples(
    kind, plain, noisy, objectives, pending
):
    model, rng, count = small_model(objectives, n=5, noise=0.2), np.random.default_rng(2), 2048
    points = np.vstack([model.x, X[:pending], X[-4:]])
    f = np.stack([draws(gp, points, count, rng) for gp in model.gps], axis=-1)
    if not noisy:
        f[:, :5] = model.y
    utility = plain(model, small_step(model).rng)
    gains = np.array([utility(f[:, [*range(5 + pending), c]]) for c in range(-4, 0)])
    gains -= utility(f[:, :-4])
    found = built(kind(noisy, count), model, X[:pending])(X[-4:], False)[0]
    error = np.sqrt(2) * sem(gains, axis=1)  # our quasi-random samples err less than these
    assert_at_most((np.abs(found - gains.mean(1)) / error).max(), norm.isf(FALSE_ALARM / 8))


@pytest.mark.parametrize("kind", [EHVI, ParEGO])
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(("objectives", "pending"), [(1, 0), (2, 0), (2, 2), (4, 1)])
@pytest.mark.parametrize("n", [5, 40])  # with many observations, no sample improves at most points
def test_gradients_match_differences(kind, noisy, objectives, pending, n):
    acquisition = built(kind(noisy, 8), small_model(objectives, n=n), X[:pending])
    assert_gradients(acquisition, X[pending:], step=1e-7)


@pytest.mark.parametrize(("kind", "plain"), [(EHVI, hypervolume), (ParEGO, best_chebyshev)])
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(("objectives", "pending"), [(2, 0), (4, 2)])
@pytest.mark.parametrize("warp", [False, True])
def test_the_value_is_that_of_a_cholesky_factor_with_the_same_base_samples(
    kind, plain, noisy, objectives, pending, warp
):
    model, method = small_model(objectives, n=6, noise=0.2), kind(noisy, 16)
    model = warped(model) if warp else model
    base = method.base_samples(small_step(model, q=pending + 1, seed=1))
    fixed = np.vstack([model.x[: 6 * noisy], X[:pending]])
    utility, expected = plain(model, small_step(model).rng), []
    for candidate in X[pending:]:
        f = np.empty((16, len(fixed) + 1, objectives))
        for m, gp in enumerate(model.gps):
            mean, covariance = posterior(gp, np.vstack([fixed, candidate]))
            jitter = 1e-9 * gp.kernel.variance * np.diag([1] * len(fixed) + [0])
            f[..., m] = mean + np.roll(base[m], -1, 1) @ np.linalg.cholesky(covariance + jitter).T
        if not noisy:
            f = np.hstack([np.tile(model.y, (16, 1, 1)), f])
        expected.append(np.mean(utility(f) - utility(f[:, :-1])))
    assert max(expected) > 0
    found = built(method, model, X[:pending])(X[pending:], False)[0]
    assert_close(found.clip(0), expected, 10 * CONDITIONED)


@pytest.mark.parametrize("objectives", [1, 2, 4])
def test_without_improvement_the_value_is_minus_the_least_rise_that_would_improve(objectives):
    rng = np.random.default_rng(0)
    baselines, reference = rng.random((3, 9, objectives)), np.full(objectives, 0.1)
    f = baselines[:, rng.integers(9, size=16)] - rng.random((3, 16, objectives))
    below_reference = np.where(np.eye(objectives, dtype=bool), reference, np.inf)
    corners = np.hstack([baselines, np.tile(below_reference, (3, 1, 1))])
    expected = (f[:, :, None] - corners[:, None]).max(3).min(2).max(0)
    unwarping = Unwarping(small_model(objectives).scaling, reference)
    found, _ = HypervolumeGain(baselines, unwarping)(f.transpose(2, 0, 1).copy(), True)
    assert_close(found, expected)


@pytest.mark.parametrize("kind", [EHVI, ParEGO])
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(("objectives", "n", "noise"), [(2, 40, 0.03), (4, 9, 1e-6)])
@pytest.mark.parametrize("repeated", [False, True])
def test_the_screen_gives_the_values_to_single_precision(
    kind, noisy, objectives, n, noise, repeated
):
    model = small_model(objectives, dim=3, n=n, noise=noise)
    x = np.random.default_rng(3).random((300, 3))
    acquisition = built(kind(noisy), model, model.x[:1] if repeated else x[:1] / 2)
    values = acquisition(x, False)[0]
    assert_close(acquisition.screen(x, -np.inf), values, 5 * SINGLE_SUM, np.abs(values).max())


def test_a_hypervolume_that_overflows_single_precision_is_screened_exactly():
    model = replace(small_model(4), reference_point=np.full(4, -1e14))
    acquisition = built(EHVI(), model, X[:0])
    values = acquisition(X, False)[0]
    assert values.max() > float(np.finfo(np.float32).max)
    assert_close(acquisition.screen(X, -np.inf), values)


@pytest.mark.parametrize("n", [5, 40])
def test_under_a_warp_the_gradients_and_the_screen_follow_the_values(n):
    acquisition = built(EHVI(mc_samples=8), warped(small_model(3, n=n)), X[:1])
    assert_gradients(acquisition, X[1:], step=1e-7)
    values = acquisition(X[1:], False)[0]
    assert_close(acquisition.screen(X[1:], -np.inf), values, 5 * SINGLE_SUM, np.abs(values).max())


@pytest.mark.parametrize(("kind", "plain"), [(EHVI, hypervolume), (ParEGO, best_chebyshev)])
@pytest.mark.parametrize(("noisy", "pending"), [(True, 0), (True, 2), (False, 1)])
def test_the_value_is_the_mean_improvement_of_the_feasible_points(kind, plain, noisy, pending):
    model = small_model(2, 2, n=5, noise=0.2, seed=2)
    rng, count = np.random.default_rng(2), 2048
    points = np.vstack([model.x, X[:pending], X[-4:]])
    f = np.stack([draws(gp, points, count, rng) for gp in model.gps], axis=-1)
    if not noisy:
        f[:, :5] = model.y
    feasible, observed = (f[..., 2:] <= 0).all(-1, keepdims=True), model.y[:, :2]
    assert 0.1 < feasible.mean() < 0.9
    f = np.where(feasible, f[..., :2], -1e3)
    utility = plain(replace(model, y=observed), small_step(model).rng)
    before = utility(f[:, :-4])
    if kind is ParEGO:
        lowest = np.tile(observed.min(0) - np.ptp(observed, axis=0), (1, 1, 1))
        before = np.where(feasible[:, :-4].any((1, 2)), before, utility(lowest))
    gains = np.array([utility(f[:, [*range(5 + pending), c]]) for c in range(-4, 0)]) - before
    gains = gains.clip(0)
    found = built(kind(noisy, count), model, X[:pending])(X[-4:], False)[0]
    error = np.sqrt(2) * sem(gains, axis=1) + 1e-4  # for a candidate that no sample finds feasible
    assert gains.mean(1).max() > 5 * error.max()
    assert_at_most((np.abs(found.clip(0) - gains.mean(1)) / error).max(), norm.isf(FALSE_ALARM / 8))


@pytest.mark.parametrize("kind", [EHVI, ParEGO])
@pytest.mark.parametrize("n", [5, 40])  # With many observations, most improvements are negligible.
def test_under_constraints_the_gradients_and_the_screen_follow_the_values(kind, n):
    acquisition = built(kind(mc_samples=8), small_model(2, 2, n=n), X[:1])
    values = acquisition(X[1:], False)[0]
    for part in X[1:][values > 0], X[1:][values <= 0]:
        if len(part):
            assert_gradients(acquisition, part, step=1e-7)
    assert_close(acquisition.screen(X[1:], -np.inf), values, 100 * SINGLE_SUM)


@pytest.mark.parametrize("method", [EHVI(), ParEGO(), TSEMO()])
def test_before_anything_is_feasible_a_step_heads_for_the_feasible_corner(method):
    x = 0.7 * design(0, 16, 2)
    y = np.column_stack([-x[:, 0], -x[:, 1], 1.9 - x.sum(1)])
    assert method(small_step(fit_model(x, y, 2))).sum() > 1.5
