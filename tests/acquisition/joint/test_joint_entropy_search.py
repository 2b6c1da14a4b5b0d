import pytest
import torch
from botorch.acquisition.multi_objective.joint_entropy_search import (
    qLowerBoundMultiObjectiveJointEntropySearch,
)
from botorch.acquisition.multi_objective.utils import compute_sample_box_decomposition
from botorch.models import ModelListGP, MultiTaskGP, SingleTaskGP
from botorch.models.transforms import Log, Normalize, Warp
from botorch.optim import optimize_acqf
from gpytorch.kernels import MaternKernel, PeriodicKernel, RBFKernel, ScaleKernel
from gpytorch.means import LinearMean, ZeroMean
from torch.testing import assert_close

from jes import JointEntropySearch
from jes.errors import JesError
from jes.surrogate.torch.from_botorch import to_gps

pytestmark = pytest.mark.filterwarnings("ignore::botorch.exceptions.warnings.InputDataWarning")


def uniform(seed, *shape):
    return torch.rand(shape, generator=torch.Generator().manual_seed(seed), dtype=torch.float64)


def f(x):
    return torch.stack([3 + torch.sin(3 * x.sum(-1)), 2 * torch.cos(4 * x[..., 0])], dim=-1)


X, SETS, BATCHES = uniform(0, 10, 2), uniform(1, 3, 4, 2), uniform(2, 5, 3, 2)
Y, FRONTS, TWO = f(X), f(SETS) + 0.3, torch.Size([2])


def gp(x=X, y=Y, **settings):
    """With arbitrary hyperparameters, which tell more than fitted ones and cost less."""
    model = SingleTaskGP(x, y, **settings)
    for seed, parameter in enumerate(model.parameters()):
        parameter.data = (0.1 + 0.4 * uniform(seed, *parameter.shape)).to(parameter)
    return model


MODELS = {
    "default": gp,
    "one output": lambda: gp(y=Y[:, :1]),
    "unstandardised": lambda: gp(outcome_transform=None, mean_module=ZeroMean(TWO)),
    "scaled Matérn": lambda: gp(
        covar_module=ScaleKernel(MaternKernel(ard_num_dims=2, batch_shape=TWO), batch_shape=TWO)
    ),
    "shared Matérn-3/2": lambda: gp(covar_module=MaternKernel(nu=1.5)),
    "Matérn-1/2": lambda: gp(covar_module=MaternKernel(nu=0.5, batch_shape=TWO)),
    "fixed noise": lambda: gp(train_Yvar=0.01 + 0.1 * uniform(3, 10, 2)),
    "learnt bounds": lambda: gp(input_transform=Normalize(2)),
    "one input normalised": lambda: gp(input_transform=Normalize(2, indices=[1])),
    "list": lambda: ModelListGP(
        gp(y=Y[:, :1], input_transform=Normalize(2)),
        gp(X[:7], Y[:7, 1:], covar_module=ScaleKernel(RBFKernel())),
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_converted_model_predicts_as_the_original(name):
    model, x = MODELS[name](), BATCHES[0]
    gps, theirs = to_gps(model), model.posterior(x, observation_noise=True)
    for m, ours in enumerate(gps):
        whitened = ours.whitener @ ours.kernel(ours.x, x.numpy())
        variance = ours.kernel.variance - (whitened**2).sum(0) + ours.noise
        assert_close(torch.tensor(ours.constant + ours.whitened_y @ whitened), theirs.mean[:, m])
        assert_close(torch.tensor(variance), theirs.variance[:, m])


@pytest.mark.parametrize("estimate", ["0", "lb", "lb2"])
@pytest.mark.parametrize(("q", "pending"), [(1, None), (3, None), (2, SETS[0, :2] / 2)])
def test_values_are_botorchs(estimate, q, pending):
    model, boxes = gp(), compute_sample_box_decomposition(FRONTS)
    theirs = qLowerBoundMultiObjectiveJointEntropySearch(
        model, SETS, FRONTS, boxes, pending, estimate.upper()
    )(BATCHES[:, :q])
    # BoTorch counts the entropy's constant once, where it belongs once for each point.
    missing = q - 1 + (0 if pending is None else len(pending))
    theirs = theirs + missing * torch.tensor(2 * torch.pi * torch.e, dtype=torch.float64).log()
    ours = JointEntropySearch(model, SETS, FRONTS, estimate, pending)(BATCHES[:, :q])
    assert_close(ours, theirs, atol=1e-4 if estimate == "lb" else 1e-6, rtol=0)


@pytest.mark.parametrize("estimate", ["0", "lb", "lb2", "mc"])
@pytest.mark.parametrize("unit", [1, 1e-5, 1e9])
def test_values_do_not_depend_on_the_units(estimate, unit):
    bounds = torch.tensor([[100.0, 100.0], [200.0, 200.0]], dtype=torch.float64)
    model = gp(100 + 100 * X, unit * Y, input_transform=Normalize(2, bounds=bounds))
    moved = JointEntropySearch(model, 100 + 100 * SETS, unit * FRONTS, estimate)
    plain = JointEntropySearch(gp(), SETS, FRONTS, estimate)
    assert_close(moved(100 + 100 * BATCHES), plain(BATCHES), atol=1e-9, rtol=0)


@pytest.mark.parametrize("estimate", ["0", "lb", "lb2", "mc"])
def test_gradients_pass_gradcheck_with_pending_points(estimate):
    function = JointEntropySearch(MODELS["list"](), SETS, FRONTS, estimate, X_pending=X[:1])
    assert torch.autograd.gradcheck(function, BATCHES[:2, :2].clone().requires_grad_())


def test_ragged_samples_give_the_mean_of_their_own_values():
    sets, fronts = [SETS[0], SETS[1, :1]], [FRONTS[0], FRONTS[1, :1]]
    each = [JointEntropySearch(gp(), [s], [y])(BATCHES) for s, y in zip(sets, fronts, strict=True)]
    assert_close(JointEntropySearch(gp(), sets, fronts)(BATCHES), sum(each) / 2)


@pytest.mark.parametrize(("q", "sequential"), [(1, False), (2, False), (2, True)])
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_optimize_acqf_beats_random_batches(q, sequential, dtype):
    torch.manual_seed(0)
    function = JointEntropySearch(gp(X.to(dtype), Y.to(dtype)), SETS.to(dtype), FRONTS.to(dtype))
    bounds = torch.tensor([[0, 0], [1, 1]], dtype=dtype)
    best, _ = optimize_acqf(function, bounds, q, 4, 64, sequential=sequential)
    assert (best.shape, function(best).dtype) == ((q, 2), dtype)
    assert function(best) > function(uniform(4, 20, q, 2)).max()


@pytest.mark.parametrize("batch", [(0,), (2, 3), (300,)])
def test_any_batch_shape_is_kept_even_with_repeated_points(batch):
    values = JointEntropySearch(gp(), SETS, FRONTS)(X[0].expand(*batch, 2, 2))
    assert values.shape == batch
    assert values.isfinite().all()


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        (lambda: MultiTaskGP(X.round(), Y[:, :1], task_feature=1), "not MultiTaskGP"),
        (lambda: gp(X.expand(3, -1, -1), Y.expand(3, -1, -1)), "not a batch of shape"),
        (lambda: gp(covar_module=PeriodicKernel()), "Matérn or RBF kernel, not PeriodicKernel"),
        (lambda: gp(covar_module=RBFKernel(active_dims=[0])), "active_dims"),
        (lambda: gp(mean_module=LinearMean(2)), "constant mean, not LinearMean"),
        (lambda: gp(y=Y.exp(), outcome_transform=Log()), "not Log"),
        (lambda: gp(input_transform=Warp(2, [0])), "not Warp"),
    ],
)
def test_other_models_are_refused_by_name(model, complaint):
    with pytest.raises(JesError, match=complaint):
        JointEntropySearch(model(), SETS, FRONTS)


@pytest.mark.parametrize(
    ("sets", "fronts", "complaint"),
    [
        (SETS[:2], FRONTS, "same number of samples"),
        ([], [], "at least one"),
        (SETS[0], FRONTS[0], "must be a matrix"),
        (SETS, FRONTS[:, :2], "must be p × 2"),
        (SETS[..., :1], FRONTS, "must be p × 2"),
        (SETS, FRONTS / 0, "must be finite"),
    ],
)
def test_samples_that_do_not_fit_are_refused(sets, fronts, complaint):
    with pytest.raises(JesError, match=complaint):
        JointEntropySearch(gp(), sets, fronts)
