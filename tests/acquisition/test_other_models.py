"""Every method of our own under every kernel, and under the models that are not the paper's."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from plain_gp import small_model, small_step
from scipy.spatial.distance import cdist
from small_runs import METHODS, SEARCHING, acquisition_of, two_bowls
from tolerances import SINGLE_SUM, assert_close, assert_gradients

from jes.acquisition.proposal import call_method
from jes.acquisition.search.continuous import screen_of
from jes.numerics.random import design
from jes.surrogate.botorch_default import BoTorchDefaultGP
from jes.surrogate.gp.posterior import GP
from jes.surrogate.model import fit_model
from jes.surrogate.reference import range_reference
from jes.surrogate.robust import RobustGP

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

X = design(0, 40, 2)


def penalised(x):
    return np.where(((x[:, 0] > 0.7) & (x[:, 1] < 0.4))[:, None], -1e6, two_bowls(x))


def decades(x):
    return np.column_stack([two_bowls(x)[:, 0], -(10 ** (-8 * two_bowls(x)[:, 1]))])


def rough_and_smooth(x):
    return two_bowls(x) - [0.3, 0] * np.abs(x[:, :1] - x[:, 1:])


FITS = {
    "warped outliers": (RobustGP(), penalised),
    "warped decades": (RobustGP(), decades),
    "two kernels": (RobustGP(), rough_and_smooth),
    "no noise": (RobustGP(), two_bowls),
    "botorch_default": (BoTorchDefaultGP(), two_bowls),
}


@cache
def fitted(name):
    surrogate, function = FITS[name]
    return fit_model(X, function(X), 2, surrogate, range_reference)


def test_the_fits_are_of_the_kinds_that_they_are_named_for():
    for name in "warped outliers", "warped decades":
        assert np.isfinite(fitted(name).scaling.warp.knee[1])
    assert {gp.kernel.smoothness for gp in fitted("two kernels").gps} == {2.5, math.inf}
    assert fitted("no noise").noiseless


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("name", METHODS)
def test_a_batch_is_chosen_without_a_fallback_or_a_needless_repeat(name, fit):
    step = small_step(fitted(fit), q=3)
    points, _ = call_method(METHODS[name], step)
    assert not step.fallbacks
    assert not (step.model.noiseless and step.repeats(points.reshape(1, -1))[0])


@pytest.mark.parametrize("fit", ["warped decades", "no noise", "botorch_default"])
@pytest.mark.parametrize("name", ["ehvi", "nehvi", "tsemo"])
def test_a_hypervolume_method_chooses_near_the_pareto_set(name, fit):
    pareto_set = np.linspace([0.2, 0.2], [0.8, 0.8], 200)
    assert cdist(METHODS[name](small_step(fitted(fit))), pareto_set).min() < 0.08


@pytest.mark.parametrize("name", SEARCHING)
def test_gradients_and_screens_hold_when_each_output_has_another_kernel(name):
    model = small_model(4)
    gps = tuple(
        GP(gp.x, gp.y, replace(gp.kernel, smoothness=smoothness), gp.constant, gp.noise)
        for gp, smoothness in zip(model.gps, (math.inf, 0.5, 1.5, 2.5), strict=True)
    )
    step, x = small_step(replace(model, predictor=gps), q=2), 0.02 + 0.96 * design(1, 9, 2)
    acquisition = acquisition_of(METHODS[name], step, step.pareto_samples(3, 4), x[:1])
    assert_gradients(acquisition, x[1:], step=1e-6)
    values = acquisition(x[1:], False)[0]
    screened = screen_of(acquisition)(x[1:], -np.inf)
    assert_close(screened, values, 50 * SINGLE_SUM, np.abs(values).max())
