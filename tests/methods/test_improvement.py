"""The improvement methods against moocore and against exact joint samples."""

import moocore
import numpy as np
import pytest
from plain_gp import draws, small_model, small_step
from scipy.stats import norm, sem
from tolerances import FALSE_ALARM, assert_at_most, assert_gradients

from jes.baselines.ehvi import EHVI
from jes.baselines.parego import ParEGO

X = np.random.default_rng(1).uniform(0.02, 0.98, (21, 2))


def hypervolume(model, rng):
    def utility(sets):
        reference = model.reference_point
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
