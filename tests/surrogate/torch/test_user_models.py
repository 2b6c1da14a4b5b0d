"""A user's BoTorch and GPyTorch models as the surrogate."""

import gpytorch
import numpy as np
import pytest
import torch
from botorch.fit import fit_gpytorch_mll
from botorch.models import KroneckerMultiTaskGP, ModelListGP, SingleTaskGP, SingleTaskVariationalGP
from botorch.models.transforms import Normalize, Warp
from gpytorch.kernels import LinearKernel, MaternKernel, RBFKernel, ScaleKernel
from gpytorch.mlls import ExactMarginalLogLikelihood
from small_runs import run, two_bowls
from tolerances import CONDITIONED, assert_close

from jes.baselines.botorch_adapter.method import BoTorch
from jes.errors import JesError
from jes.numerics.random import design
from jes.optimizer.expected_recommendation import ExpectedRecommender
from jes.pareto.solvers.nsga2 import NSGA2
from jes.surrogate.botorch_default import BoTorchDefaultGP
from jes.surrogate.model import fit_model

pytestmark = pytest.mark.filterwarnings("ignore::botorch.exceptions.warnings.InputDataWarning")

X, PROBES = design(0, 12, 2), design(1, 7, 2)
MULTI = "botorch.acquisition.multi_objective"


class Plain(gpytorch.models.ExactGP):
    """An exact GP of GPyTorch's own, in single precision, on inputs that it may bend."""

    def __init__(self, x, y, power=1):
        likelihood = gpytorch.likelihoods.GaussianLikelihood()
        super().__init__(torch.tensor(x).float(), torch.tensor(y).float(), likelihood)
        self.mean_module = gpytorch.means.ConstantMean()
        self.covar_module = ScaleKernel(RBFKernel())
        self.power = power

    def forward(self, x):
        x = x**self.power
        return gpytorch.distributions.MultivariateNormal(self.mean_module(x), self.covar_module(x))


def single_task(data, **parts):
    return SingleTaskGP(torch.tensor(data.x), torch.tensor(data.y), **parts)


def each_output(make, data, **parts):
    return [make(torch.tensor(x), torch.tensor(y)[:, None], **parts) for x, y in data.by_output()]


CONVERTING = {
    "batched": single_task,
    "normalised": lambda data: single_task(data, input_transform=Normalize(2)),
    "list": lambda data: ModelListGP(
        *each_output(SingleTaskGP, data, covar_module=MaternKernel(0.5))
    ),
    "gpytorch": lambda data: [Plain(x, y) for x, y in data.by_output()],
}
OTHERS = {
    "linear": lambda data: each_output(SingleTaskGP, data, covar_module=LinearKernel()),
    "warped inputs": lambda data: each_output(SingleTaskGP, data, input_transform=Warp(2, [0, 1])),
    "bent": lambda data: [Plain(x, y, power=2) for x, y in data.by_output()],
    "known noise": lambda data: single_task(data, train_Yvar=torch.tensor(data.x**2 + 0.01)),
    "multi-task": lambda data: KroneckerMultiTaskGP(torch.tensor(data.x), torch.tensor(data.y)),
    "variational": lambda data: each_output(SingleTaskVariationalGP, data),
}


def own_moments(fitted):
    """What the model itself predicts at the probes."""
    if isinstance(fitted, list):
        return [torch.cat(part, dim=-1) for part in zip(*map(own_moments, fitted), strict=True)]
    x = torch.tensor(PROBES)
    posterior = fitted(x) if isinstance(fitted, Plain) else fitted.posterior(x)
    return [moment.detach().reshape(len(x), -1) for moment in (posterior.mean, posterior.variance)]


@pytest.mark.parametrize("kind", [*CONVERTING, *OTHERS])
def test_a_model_predicts_as_it_would_itself_and_converts_only_if_that_allows(kind):
    kept = []

    def surrogate(data):
        kept.append((CONVERTING | OTHERS)[kind](data))
        return kept[0]

    model = fit_model(X, two_bowls(X), 2, surrogate)
    assert model.has_gps == (kind in CONVERTING)
    np.testing.assert_allclose(model.predict(PROBES), own_moments(kept[0]), atol=1e-5)
    assert (model.noise > 0).all()


class Smoother:
    def __init__(self, data):
        self.data = data

    def predict(self, x):
        weights = np.exp(-(((x[:, None] - self.data.x) / 0.3) ** 2).sum(axis=-1))
        total = weights.sum(axis=1, keepdims=True)
        return weights @ self.data.y / total, np.ones((len(x), 2)) / (1 + total)


@pytest.mark.parametrize(
    "surrogate", [Smoother, *map(OTHERS.get, ["bent", "linear", "multi-task"])], ids=range(4)
)
def test_one_that_does_not_convert_runs_with_the_adapter_and_the_recommendation(surrogate):
    function = f"{MULTI}.qNoisyExpectedHypervolumeImprovement"
    method = BoTorch(function=function, raw_points=16, starts=1, mc_samples=8)
    assert not method.needs_gps
    recommender = ExpectedRecommender(NSGA2(10, 3), 4)
    _, last = run(method, 2, q=2, surrogate=surrogate, recommender=recommender)
    assert last.fallbacks == ()
    assert len(np.unique(last.inputs, axis=0)) == 2
    assert last.scores["hv"] > 0


@pytest.mark.parametrize(
    ("surrogate", "complaint"),
    [
        (lambda data: each_output(SingleTaskGP, data)[0], "must have 2 outputs"),
        (lambda data: torch.nn.Linear(2, 2), "neither a BoTorch nor a GPyTorch model"),
    ],
)
def test_a_torch_model_that_cannot_serve_is_told_why(surrogate, complaint):
    with pytest.raises(JesError, match=complaint):
        fit_model(X, two_bowls(X), 2, surrogate)


@pytest.mark.parametrize(
    ("dim", "count", "noise"), [(2, 8, 0), (2, 30, 0.1), (6, 40, 0.03), (12, 30, 0)]
)
def test_botorch_default_has_botorchs_posterior_and_fits_at_least_as_well(dim, count, noise):
    x = design(dim, count, dim)
    observed = np.column_stack([two_bowls(x)[:, 0], np.sin(6 * x[:, 0]) * x[:, 1]])
    observed += noise * np.random.default_rng(0).standard_normal(observed.shape)
    model = fit_model(x, observed, 2, BoTorchDefaultGP())
    probes = design(1, 9, dim)
    for m, gp in enumerate(model.gps):
        theirs = SingleTaskGP(torch.tensor(x), torch.tensor(gp.y)[:, None])
        mll = fit_gpytorch_mll(ExactMarginalLogLikelihood(theirs.likelihood, theirs))

        def log_posterior(mll=mll, theirs=theirs):
            return count * mll.train()(theirs(*theirs.train_inputs), theirs.train_targets).item()

        reached = log_posterior()
        theirs.covar_module.lengthscale = torch.tensor(gp.kernel.lengthscales * (1 + 1e-12))
        theirs.likelihood.noise = torch.tensor(gp.noise * (1 + 1e-12), dtype=torch.float64)
        theirs.mean_module.constant = torch.tensor(gp.constant, dtype=torch.float64)
        assert log_posterior() > reached - 1e-3
        posterior = theirs.posterior(torch.tensor(probes))
        for ours, own in zip(
            model.predict(probes), (posterior.mean, posterior.variance), strict=True
        ):
            assert_close(ours[:, m], own[:, 0].detach().numpy(), CONDITIONED)
