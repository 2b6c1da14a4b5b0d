import pytest
import torch
from botorch.acquisition.multi_objective import joint_entropy_search as peer
from botorch.acquisition.multi_objective.utils import compute_sample_box_decomposition
from torch.testing import assert_close

from jes import conditional_entropy
from jes.errors import JesError

FRONT = torch.tensor([[0.0, 1.0], [1.0, 0.0]], dtype=torch.float64)
each_estimate = pytest.mark.parametrize("estimate", ["0", "lb", "lb2", "mc"])


def case(objectives, count=5):
    generator = torch.Generator().manual_seed(objectives)
    mean, variance, noise, front = torch.rand(4, count, objectives, generator=generator).double()
    return mean - 0.5, variance + 0.2, noise + 0.05, front


@each_estimate
@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
@pytest.mark.usefixtures("many_base_samples")
def test_the_estimates_are_botorchs_near_the_front(estimate, objectives):
    *moments, front = case(objectives)
    boxes = compute_sample_box_decomposition(front[None])
    mean, variance, noise = (tensor[:, None, None, None] for tensor in moments)
    if estimate == "0":
        theirs = peer._compute_entropy_noiseless(boxes, mean, variance, noise)
    elif estimate == "mc":
        theirs = peer._compute_entropy_monte_carlo(boxes, mean, variance, noise)
    else:
        theirs = peer._compute_entropy_upper_bound(boxes, mean, variance, noise, estimate == "lb2")
    # BoTorch's LB has a jitter of 1e-6, and the two MC estimates each have their own error.
    tolerance = {"lb": 2e-5, "mc": 0.03}.get(estimate, 1e-7)
    ours = conditional_entropy(*moments, front, estimate)
    assert_close(ours, theirs[:, 0], atol=tolerance, rtol=0)


def test_lb2_is_right_in_the_tail_where_botorch_is_not():
    entropy = conditional_entropy(torch.full((2,), 3.0).double(), 0.04, 0.01, FRONT, "lb2")
    assert entropy.item() == pytest.approx(1.47953, abs=1e-5)


@each_estimate
@pytest.mark.parametrize("rise", [0, 4])
def test_gradients_pass_gradcheck_through_broadcasting(estimate, rise):
    mean, variance, noise, front = case(3)
    inputs = [t.clone().requires_grad_() for t in (mean[:2, None] + rise, variance[:2], noise[0])]
    assert torch.autograd.gradcheck(lambda *f: conditional_entropy(*f, front, estimate), inputs)


@each_estimate
@pytest.mark.parametrize("level", [-100.0, 0.0, 30.0])
def test_no_noise_leaves_values_and_gradients_finite(estimate, level):
    inputs = [torch.full((2,), v, dtype=torch.float64, requires_grad=True) for v in (level, 1, 0)]
    entropy = conditional_entropy(*inputs, FRONT, estimate)
    assert all(t.isfinite().all() for t in (entropy, *torch.autograd.grad(entropy, inputs)))


@each_estimate
def test_dominated_and_repeated_points_change_nothing_nor_does_the_global_seed(estimate):
    *moments, _ = case(2)
    state, first = torch.get_rng_state(), conditional_entropy(*moments, FRONT, estimate)
    assert torch.equal(state, torch.get_rng_state())
    torch.manual_seed(1)
    cluttered = torch.cat([FRONT - 1, FRONT, FRONT])
    assert_close(conditional_entropy(*moments, cluttered, estimate), first)


@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (2, 150)])
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_the_result_has_the_batchs_shape_and_type(shape, dtype):
    mean = torch.zeros(*shape, 2, dtype=dtype, requires_grad=True)
    entropy = conditional_entropy(mean, 1, 0.1, FRONT, "LB")
    assert (entropy.shape, entropy.dtype) == (shape, dtype)
    assert torch.autograd.grad(entropy.sum(), mean)[0].shape == mean.shape


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"estimate": "lb3"}, "estimate must be one of 0, lb, lb2, mc"),
        ({"variance": 0}, "variance must be positive"),
        ({"noise": -1}, "noise must not be negative"),
        ({"mean": torch.zeros(3)}, "broadcast to ... × 2"),
        ({"variance": torch.ones(3)}, "broadcast to ... × 2"),
        ({"mean": torch.tensor([0, torch.nan])}, "mean must be finite"),
        ({"mean": "high"}, "mean must be a tensor"),
        ({"front": FRONT[:0]}, "front must be a matrix"),
        ({"front": FRONT[None]}, "front must be a matrix"),
    ],
)
def test_bad_input_is_named(change, complaint):
    good = {"mean": torch.zeros(2), "variance": 1, "noise": 0, "front": FRONT, "estimate": "lb"}
    with pytest.raises(JesError, match=complaint):
        conditional_entropy(**good | change)
