"""Our surrogate and methods against BoTorch's, where BoTorch is right."""

import numpy as np
import pytest
import torch
from botorch.acquisition import qExpectedImprovement, qNoisyExpectedImprovement
from botorch.acquisition.multi_objective import (
    qExpectedHypervolumeImprovement,
    qHypervolumeKnowledgeGradient,
    qNoisyExpectedHypervolumeImprovement,
)
from botorch.acquisition.multi_objective.objective import IdentityMCMultiOutputObjective
from botorch.acquisition.objective import GenericMCObjective
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.models.utils import gpytorch_modules
from botorch.sampling import SobolQMCNormalSampler
from botorch.utils.multi_objective.box_decompositions import FastNondominatedPartitioning
from botorch.utils.multi_objective.scalarization import get_chebyshev_scalarization
from gpytorch.mlls import ExactMarginalLogLikelihood
from numpy.testing import assert_allclose

from jes.acquisition.joint.method import JES
from jes.acquisition.sampling import ParetoSample
from jes.baselines.botorch_adapter.method import BoTorch
from jes.baselines.botorch_adapter.model import batched_model, model_list
from jes.baselines.hvkg.value import FantasyVolumes
from jes.baselines.improvement.ehvi import EHVI
from jes.baselines.improvement.parego import ParEGO
from jes.baselines.mes import BAX, MES
from jes.numerics.random import design
from jes.surrogate.model import fit_model

pytestmark = pytest.mark.filterwarnings("ignore::botorch.exceptions.warnings.NumericsWarning")

X = design(2, 16, 2)
BATCHES = torch.tensor(X)[:, None]
PEERS = {
    JES: "joint_entropy_search.qLowerBoundMultiObjectiveJointEntropySearch",
    MES: "max_value_entropy_search.qLowerBoundMultiObjectiveMaxValueEntropySearch",
}


@pytest.mark.parametrize(("count", "dim", "noise"), [(14, 2, 0.1), (40, 4, 0.3), (30, 3, 0.0)])
def test_the_fit_reaches_botorchs_optimum_under_the_priors_of_2022(count, dim, noise):
    x = design(0, count, dim)
    y = np.sin(3 * x @ np.linspace(1, 0.2, dim)) + np.random.default_rng(0).normal(0, noise, count)
    (gp,) = fit_model(x, y[:, None], 1).gps
    model = SingleTaskGP(
        torch.tensor(x),
        torch.tensor(gp.y)[:, None],
        likelihood=gpytorch_modules.get_gaussian_likelihood_with_gamma_prior(),
        covar_module=gpytorch_modules.get_matern_kernel_with_gamma_prior(dim),
        outcome_transform=None,
    )
    objective = fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model)).train()
    theirs = objective(model(*model.train_inputs), model.train_targets).item()
    matern = model.covar_module.base_kernel
    assert_allclose(gp.kernel.lengthscales, matern.lengthscale.detach()[0], rtol=0.02)

    matern.lengthscale = torch.tensor(gp.kernel.lengthscales)
    model.covar_module.outputscale = torch.tensor(gp.kernel.variance)
    model.likelihood.noise = torch.tensor(gp.noise)
    model.mean_module.constant = torch.tensor(gp.constant)
    assert objective(model(*model.train_inputs), model.train_targets).item() > theirs - 1e-6


@pytest.mark.parametrize("objectives", [1, 3])
def test_the_posterior_is_botorchs(make_step, objectives):
    model = make_step(objectives).model
    mean, variance = model.predict(X)
    theirs = batched_model(model.gps).posterior(torch.tensor(X), observation_noise=True)
    assert_allclose(mean, theirs.mean, atol=1e-10)
    assert_allclose(variance + model.noise, theirs.variance, rtol=1e-9)


def ragged_samples(step):
    """Raised a little, so that no candidate is so far above a front that BoTorch goes wrong."""
    samples = step.pareto_samples(3, 4)
    return [
        ParetoSample(inputs[:size], values[:size] + 0.5)
        for (inputs, values), size in zip(samples, (4, 2, 4), strict=True)
    ]


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("estimate", ["0", "lb", "lb2"])
@pytest.mark.parametrize("family", [JES, MES])
def test_entropy_searches_are_botorchs_on_ragged_samples(
    make_step, monkeypatch, family, estimate, objectives
):
    step = make_step(objectives)
    samples = ragged_samples(step)
    monkeypatch.setattr(BoTorch, "sample", lambda self, step: samples)
    peer = BoTorch(
        function=f"botorch.acquisition.multi_objective.{PEERS[family]}",
        options={"estimation_type": estimate.upper()},
    )
    theirs = peer.for_search(peer.prepare(step)(X[:0]))(X, True)
    ours = family(estimate=estimate).gain(step, samples)(X, True)
    tolerance = 1e-4 if estimate == "lb" else 1e-7  # BoTorch's LB has a jitter of 1e-6
    assert_allclose(ours[0], theirs[0], atol=tolerance)
    assert_allclose(ours[1], theirs[1], atol=20 * tolerance)


def test_bax_is_the_entropy_drop_of_a_conditioned_botorch_model(make_step):
    step = make_step()
    samples, model = ragged_samples(step), batched_model(step.model.gps)

    def entropy(model):
        variance = model.posterior(torch.tensor(X), observation_noise=True).variance
        return variance.log().sum(-1).detach().numpy() / 2

    before = entropy(model)
    after = [entropy(model.condition_on_observations(*map(torch.tensor, s))) for s in samples]
    assert_allclose(BAX().gain(step, samples)(X, False)[0], before - np.mean(after, 0), atol=1e-9)


def assert_same_improvement(method, step, pending, theirs, tolerance=0.04):
    """Ours is what a point adds to the pending ones, and is negative where no sample improves."""
    ours = method.acquisition(step, method.base_samples(step), pending)(X, False)[0]
    assert theirs.max() > 0
    assert_allclose(ours.clip(0), theirs, atol=tolerance * theirs.max())


@torch.no_grad()
def added_by_each(function, pending):
    if not len(pending):
        return function(BATCHES).numpy()
    pending = torch.tensor(pending)
    with_each = torch.cat([pending.expand(len(X), -1, -1), BATCHES], dim=1)
    return (function(with_each) - function(pending)).numpy()


@pytest.mark.parametrize(("objectives", "pending"), [(2, 0), (2, 2), (3, 0), (3, 1)])
@pytest.mark.parametrize("noisy", [False, True], ids=["ehvi", "nehvi"])
def test_hypervolume_improvement_is_botorchs(make_step, noisy, objectives, pending):
    step, pending = make_step(objectives, pending + 1, count=7), design(3, 2, 2)[:pending]
    x, y, reference = map(torch.tensor, (step.model.x, step.model.y, step.model.reference_point))
    model = batched_model(step.model.gps)
    count = 512 if noisy and objectives > 2 else 2048  # BoTorch decomposes these one at a time
    sampler = SobolQMCNormalSampler(torch.Size([count]), seed=0)
    if noisy:
        function = qNoisyExpectedHypervolumeImprovement(model, reference, x, sampler)
    else:
        boxes = FastNondominatedPartitioning(reference, y)
        function = qExpectedHypervolumeImprovement(model, reference, boxes, sampler)
    assert_same_improvement(EHVI(noisy, 2048), step, pending, added_by_each(function, pending))


@pytest.mark.parametrize("pending", [0, 2])
@pytest.mark.parametrize("noisy", [False, True], ids=["parego", "nparego"])
def test_scalarised_improvement_is_botorchs(make_step, noisy, pending):
    step, pending = make_step(3, pending + 1, count=7), design(3, 2, 2)[:pending]
    weights = np.array([0.5, 0.2, 0.3])

    class FixedWeights(np.random.Generator):
        def dirichlet(self, alpha):
            return weights

    step = type(step)(step.model, step.q, FixedWeights(np.random.PCG64(0)), 0, step.solver)
    x, y = torch.tensor(step.model.x), torch.tensor(step.model.y)
    # BoTorch measures from the best observed values, and the paper from the worst.
    shifted = get_chebyshev_scalarization(torch.tensor(weights), y, alpha=0.01)
    objective = GenericMCObjective(lambda f, X=None: shifted(f + y.amax(0) - y.amin(0)))
    model, sampler = batched_model(step.model.gps), SobolQMCNormalSampler(torch.Size([8192]), 0)
    if noisy:
        function = qNoisyExpectedImprovement(model, x, sampler, objective, prune_baseline=False)
    else:
        function = qExpectedImprovement(model, objective(y).max(), sampler, objective)
    assert_same_improvement(ParEGO(noisy, 8192), step, pending, added_by_each(function, pending))


@pytest.mark.parametrize("pending", [0, 1])
def test_constrained_nehvi_is_botorchs(make_step, pending):
    step, pending = make_step(2, pending + 1, constraints=2, count=7), design(3, 2, 2)[:pending]
    function = qNoisyExpectedHypervolumeImprovement(
        batched_model(step.model.gps),
        torch.tensor(step.model.reference_point),
        torch.tensor(step.model.x),
        SobolQMCNormalSampler(torch.Size([2048]), seed=0),
        IdentityMCMultiOutputObjective([0, 1]),
        constraints=[lambda f: f[..., 2], lambda f: f[..., 3]],
    )
    # Draws of the constraints add to the Monte Carlo error of BoTorch's values.
    assert_same_improvement(EHVI(True, 2048), step, pending, added_by_each(function, pending), 0.06)


@pytest.mark.parametrize(("objectives", "q"), [(2, 1), (3, 2)])
def test_hvkg_and_its_gradients_are_botorchs_with_the_same_fantasies(make_step, objectives, q):
    model = make_step(objectives).model
    function = qHypervolumeKnowledgeGradient(
        model_list(model.gps), torch.tensor(model.reference_point), num_fantasies=3, num_pareto=4
    )
    points = torch.tensor(design(4, q + 12, 2), requires_grad=True)
    theirs = function(points[None])
    theirs.backward()
    draws = np.array([own.base_samples.reshape(3, q) for own in function.sampler.samplers])
    batch, sets = np.split(points.detach().numpy(), [q])
    volumes = FantasyVolumes(model, model.reference_point, batch[:-1], draws)
    value, d_x, d_sets = volumes(batch[-1:], sets.reshape(1, 3, 4, 2))
    assert_allclose(value, theirs.detach(), rtol=1e-8)
    assert_allclose(np.vstack([d_x, d_sets.reshape(-1, 2)]), points.grad[q - 1 :], atol=1e-7)
