"""Our GPs as BoTorch models."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from plain_gp import small_model
from tolerances import CONDITIONED, assert_close

from jes.baselines.botorch_adapter.model import as_botorch, batched_model, model_list
from jes.surrogate.gp.posterior import GP, Posterior


def with_smoothness(gp, smoothness):
    return GP(gp.x, gp.y, replace(gp.kernel, smoothness=smoothness), gp.constant, gp.noise)


@pytest.mark.parametrize("convert", [batched_model, model_list])
@pytest.mark.parametrize("smoothness", [0.5, 1.5, 2.5, math.inf])
def test_the_botorch_model_has_our_posterior_for_every_kernel(convert, smoothness):
    gps = [with_smoothness(gp, smoothness) for gp in small_model(2).gps]
    x = np.random.default_rng(0).random((9, 2))
    theirs = convert(gps).posterior(torch.tensor(x))
    for m, gp in enumerate(gps):
        ours = Posterior(gp)(x)
        assert_close(theirs.mean[:, m].detach().numpy(), ours.mean, CONDITIONED)
        assert_close(theirs.variance[:, m].detach().numpy(), ours.variance, CONDITIONED)


def test_outputs_with_different_kinds_of_kernel_keep_their_own():
    model = small_model(2)
    model = replace(model, predictor=(model.gps[0], with_smoothness(model.gps[1], math.inf)))
    x = np.random.default_rng(0).random((9, 2))
    theirs = as_botorch(model).posterior(torch.tensor(x))
    assert_close(theirs.mean.detach().numpy(), model.predict(x)[0], CONDITIONED)


def test_a_model_that_only_predicts_has_the_moments_and_gradients_of_the_gp_behind_it():
    model = small_model(2)
    predicting = replace(model, predictor=SimpleNamespace(predict=model.predict, noise=model.noise))
    found = []
    for botorch_model in (as_botorch(model), as_botorch(predicting)):
        x = torch.tensor(np.random.default_rng(0).random((4, 3, 2)), requires_grad=True)
        posterior = botorch_model.posterior(x, observation_noise=True)
        (posterior.mean**2 + posterior.variance).sum().backward()
        found.append([posterior.mean, posterior.variance, x.grad])
    torch.testing.assert_close(*found, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("convert", [batched_model, model_list])
def test_each_observation_keeps_its_own_noise_and_a_new_one_has_ours(convert):
    rng = np.random.default_rng(0)
    gps = [
        GP(gp.x, gp.y, gp.kernel, gp.constant, gp.noise, 10 ** rng.uniform(-8, 0, len(gp.x)))
        for gp in small_model(2).gps
    ]
    x, new = rng.random((9, 2)), rng.random((1, 2))
    model = convert(gps)
    theirs = model.posterior(torch.tensor(x), observation_noise=True)
    given = batched_model(gps)
    given.posterior(torch.tensor(x))
    given = given.condition_on_observations(torch.tensor(new), torch.ones(1, 2).double())
    for m, gp in enumerate(gps):
        ours = Posterior(gp)(x)
        assert_close(theirs.mean[:, m], ours.mean, CONDITIONED)
        assert_close(theirs.variance[:, m], ours.variance + gp.noise, CONDITIONED)
        prior, noise = (gp.kernel, gp.constant, gp.noise), np.append(gp.row_noise, gp.noise)
        after = Posterior(GP(np.vstack([gp.x, new]), np.append(gp.y, 1), *prior, noise))(x)
        assert_close(given.posterior(torch.tensor(x)).mean[:, m], after.mean, CONDITIONED)
