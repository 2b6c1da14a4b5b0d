from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import lognorm

from jes.errors import JesError
from jes.numerics.random import design
from jes.surrogate.dataset import standardise
from jes.surrogate.gp.priors import log_normal
from jes.surrogate.model import fit_model
from jes.surrogate.reference import range_reference
from jes.surrogate.robust import RobustGP
from jes.surrogate.scaling import Warp
from jes.surrogate.warping import log_jacobian

X = design(0, 30, 2)


def bowls(x):
    return -np.column_stack([((x[:, :2] - 0.2) ** 2).sum(1), ((x[:, :2] - 0.8) ** 2).sum(1)])


def robust(x, observed, objectives=2):
    return fit_model(x, observed, objectives, RobustGP(), range_reference)


def test_the_log_normal_prior_is_scipys_and_starts_at_its_mode():
    prior, theta = log_normal(0.7, 1.3, (0, np.inf)), np.geomspace(0.01, 50, 2001)
    ours = prior.power * np.log(theta) - prior.curvature * np.log(theta) ** 2
    theirs = lognorm.logpdf(theta, 1.3, scale=np.exp(0.7))
    assert np.ptp(ours - theirs) < 1e-12
    assert prior.start == pytest.approx(theta[theirs.argmax()], rel=0.005)


@given(st.floats(-5, 5), st.floats(0.01, 10), st.sampled_from([1.0, -1.0]))
def test_a_warp_rises_can_be_undone_and_has_the_stated_jacobian(knee, width, direction):
    warp, values = Warp(knee, width, direction), np.linspace(-20.3, 20.1, 41)
    assert (np.diff(warp.apply(values)) > 0).all()
    np.testing.assert_allclose(warp.undo(warp.apply(values)), values, atol=1e-9)
    slopes = (warp.apply(values + 1e-7) - warp.apply(values - 1e-7)) / 2e-7
    assert log_jacobian(warp, values) == pytest.approx(np.log(slopes).sum(), abs=1e-3)


def test_an_objective_that_spans_decades_is_predicted_where_it_is_good():
    def decades(x):
        return np.column_stack([bowls(x)[:, 0], -(10 ** (-8 * bowls(x)[:, 1]))])

    model, near_best = robust(X, decades(X)), 0.6 + 0.3 * design(1, 20, 2)
    np.testing.assert_allclose(model.to_units(model.y), decades(X), rtol=1e-9)
    predicted = model.to_units(model.predict(near_best)[0])
    np.testing.assert_allclose(predicted[:, 1], decades(near_best)[:, 1], rtol=0.3)
    with pytest.raises(JesError, match="to_units"):
        _ = model.offset


@pytest.mark.parametrize("penalty", [1e3, 1e6, 1e30])
def test_failures_are_pulled_in_and_a_constraint_keeps_its_zero(penalty):
    observed = np.column_stack([bowls(X), X[:, 0] - 0.6])
    failed = (X[:, 0] > 0.7) & (X[:, 1] < 0.4)
    observed[failed] = [-penalty, -penalty, penalty]
    model = robust(X, observed)
    assert (model.y[~failed].std(axis=0) > 0.2).all()
    assert ((model.y[:, 2] <= 0) == (observed[:, 2] <= 0)).all()
    np.testing.assert_allclose(model.to_units(model.y), observed, rtol=1e-6)


@pytest.mark.parametrize("dim", [30, 50])
def test_the_two_inputs_that_matter_are_found_among_many(dim):
    x, held_out = design(0, 2 * (dim + 1) + 20, dim), design(1, 200, dim)
    model = robust(x, bowls(x))
    errors = model.to_units(model.predict(held_out)[0]) - bowls(held_out)
    assert (1 - (errors**2).mean(axis=0) / bowls(held_out).var(axis=0) > 0.95).all()


def test_noise_is_found_where_there_is_some_and_only_there():
    noise = 0.05 * np.random.default_rng(0).standard_normal((len(X), 2))
    assert robust(X, bowls(X)).noiseless
    assert not robust(X, bowls(X) + noise).noiseless
    assert not fit_model(X, bowls(X), 2).noiseless


@pytest.mark.parametrize("count", [1, 2, 3, 8])
def test_few_constant_or_missing_observations_give_a_finite_model(count):
    observed = np.column_stack([bowls(X[:count])[:, 0], np.full(count, 3.0)])
    observed[2:3, 0] = np.nan
    model = robust(X[:count], observed)
    assert np.isfinite([*model.predict(X)]).all()
    assert np.isfinite(model.reference_point).all()


def test_the_range_reference_moves_with_the_objectives():
    moved = range_reference(bowls(X) * [1, 1000] + [1e6, 0])
    np.testing.assert_allclose(moved, range_reference(bowls(X)) * [1, 1000] + [1e6, 0], rtol=1e-12)


@pytest.mark.parametrize("seed", [5, 6])
def test_the_weak_inputs_of_noiseless_dtlz2_are_not_taken_for_noise(seed):
    x = design(seed, 50, 6)
    y = (1 + ((x[:, 1:] - 0.5) ** 2).sum(axis=1)) * np.cos(x[:, 0] * np.pi / 2)
    assert robust(x, y[:, None], objectives=1).noise[0] < 0.003  # One start gives about 0.03.


def test_an_output_with_a_target_is_never_warped():
    data = standardise(X, -(10 ** (-8 * bowls(X))), 2)
    data = replace(data, scaling=replace(data.scaling, targets=(1,)))
    assert np.isfinite(RobustGP()(data).data.scaling.warp.knee).tolist() == [True, False]
