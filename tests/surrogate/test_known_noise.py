"""Standard errors, which add a known variance to each observation's fitted one."""

from types import SimpleNamespace

import numpy as np
import pytest
import torch
from botorch.models import SingleTaskGP
from gpytorch.kernels import MaternKernel, RBFKernel, ScaleKernel
from tolerances import CONDITIONED, assert_close

from jes.errors import JesError
from jes.metrics.leave_one_out import leave_one_out
from jes.numerics.random import design
from jes.optimizer.incomplete_data import with_gaps_filled
from jes.surrogate.botorch_default import BoTorchDefaultGP
from jes.surrogate.gp.posterior import GP, Posterior
from jes.surrogate.model import fit_model
from jes.surrogate.paper import PaperGP
from jes.surrogate.paths import sample_paths
from jes.surrogate.robust import RobustGP

X, PROBES = design(0, 40, 2), design(1, 30, 2)
ERRORS = np.where(np.arange(40) % 3, 0.5, 30.0)[:, None]
SHIPPED = [PaperGP(), BoTorchDefaultGP(), RobustGP()]


def truth(x):
    return 100 + 20 * np.sin(3 * x[:, :1] + x[:, 1:])


OBSERVED = truth(X) + ERRORS * np.random.default_rng(0).standard_normal(ERRORS.shape)


def fitted(surrogate=None, errors=ERRORS, observed=OBSERVED):
    return fit_model(X, observed, 1, surrogate, standard_errors=errors)


def in_botorch(gp, variances):
    kernel = gp.kernel
    base = RBFKernel if kernel.smoothness == np.inf else MaternKernel
    x, y, variances = map(torch.tensor, (gp.x, gp.y[:, None], variances[:, None]))
    scaled = ScaleKernel(base(ard_num_dims=2))
    model = SingleTaskGP(x, y, variances, covar_module=scaled, outcome_transform=None)
    scaled.base_kernel.lengthscale = torch.tensor(kernel.lengthscales)
    scaled.outputscale = torch.tensor(kernel.variance)
    model.mean_module.constant = torch.tensor(gp.constant)
    return model


@pytest.mark.filterwarnings("ignore::botorch.exceptions.InputDataWarning")
@pytest.mark.parametrize("surrogate", SHIPPED)
def test_each_shipped_model_is_botorchs_fixed_noise_gp_and_predicts_better_for_it(surrogate):
    told, untold = fitted(surrogate), fitted(surrogate, None)
    (gp,), known = told.gps, (ERRORS[:, 0] / OBSERVED.std(ddof=1)) ** 2
    rest = gp.row_noise[1] - known[1]
    theirs = in_botorch(gp, known + rest).posterior(torch.tensor(PROBES))
    for own, other in zip(told.predict(PROBES), (theirs.mean, theirs.variance), strict=True):
        assert_close(own, other.detach().numpy(), CONDITIONED)
    assert 0 < rest < 0.01
    assert gp.noise == pytest.approx(rest + known.min())
    assert not told.noiseless
    errors = [m.to_units(m.predict(PROBES)[0]) - truth(PROBES) for m in (told, untold)]
    assert errors[0].std() < errors[1].std() / 4


def test_errors_that_are_all_unknown_change_nothing():
    blank = np.where(ERRORS > 1, np.nan, 0.0)
    assert np.array_equal(fitted(errors=blank).predict(X), fitted(errors=None).predict(X))


def test_a_warp_scales_each_error_by_its_slope():
    observed = -(10 ** (8 * ((X - 0.8) ** 2).sum(axis=1, keepdims=True)))
    model = fitted(RobustGP(), -0.01 * observed, observed)
    knee, width, _ = model.scaling.warp
    slopes = 1 / (1 + (knee - observed) / width) / model.scaling.scale
    assert slopes.min() < 1e-3 * slopes.max()
    np.testing.assert_allclose(model.known_noise, (0.01 * observed * slopes) ** 2, rtol=0.05)
    assert np.ptp(model.gps[0].row_noise - model.known_noise[:, 0]) < 1e-12


def test_paths_have_the_posteriors_variance():
    model = fitted()
    values = sample_paths(model, 1500, 256, np.random.default_rng(0)).at(X[:9])
    np.testing.assert_allclose(values.var(axis=0), model.predict(X[:9])[1], rtol=0.3)


def test_leaving_one_out_counts_its_own_noise():
    (gp,) = fitted().gps
    rest = GP(gp.x[1:], gp.y[1:], gp.kernel, gp.constant, gp.noise, gp.row_noise[1:])
    prediction = Posterior(rest)(gp.x[:1])
    errors, variances = leave_one_out(gp)
    assert errors[0] == pytest.approx(gp.y[0] - prediction.mean[0])
    assert variances[0] == pytest.approx(prediction.variance[0] + gp.row_noise[0])


def test_pending_points_keep_the_mean_and_have_the_typical_error():
    model = fitted()
    filled = with_gaps_filled(model, PROBES[:2], fit=None)
    assert_close(filled.predict(PROBES)[0], model.predict(PROBES)[0], CONDITIONED)
    assert_close(filled.gps[0].row_noise, np.r_[model.gps[0].row_noise, [model.noise[0]] * 2])
    assert_close(filled.standard_errors, np.r_[ERRORS, [[0.5]] * 2])


def test_a_users_model_must_use_the_errors():
    def predictor(**declared):
        return lambda data: SimpleNamespace(predict=fitted().predict, **declared)

    def plain(data):
        return [
            SingleTaskGP(torch.tensor(x), torch.tensor(y)[:, None]) for x, y in data.by_output()
        ]

    def fixed_noise(data):
        return SingleTaskGP(*map(torch.tensor, (data.x, data.y, data.known_noise)))

    for ignoring in predictor(), plain:
        with pytest.raises(JesError, match="would ignore the standard errors"):
            fitted(ignoring)
    assert not fitted(predictor(uses_known_noise=True)).has_gps
    converted = fitted(fixed_noise)
    assert_close(converted.gps[0].row_noise, converted.known_noise[:, 0], CONDITIONED)
