"""Joint Entropy Search and its entropy estimates, for use with torch and BoTorch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from botorch.acquisition import AcquisitionFunction
from botorch.models.model import Model
from botorch.utils.transforms import concatenate_pending_points, t_batch_mode_transform
from torch import Tensor

from jes.acquisition.joint.information import InformationGain, batch_bound
from jes.acquisition.sampling import ParetoSample
from jes.arrays import Array, Float, as_float64
from jes.checks import choose
from jes.entropy.estimates import ESTIMATES, Estimate, estimator
from jes.entropy.gaussian import Gaussian
from jes.entropy.regions import regions_below
from jes.errors import JesError
from jes.numerics.autograd import as_array, row_wise
from jes.surrogate.torch.from_botorch import to_gps

_MC_SAMPLES = 128


def conditional_entropy(
    mean: Tensor | float,
    variance: Tensor | float,
    noise: Tensor | float,
    front: Tensor,
    estimate: str,
) -> Float[Tensor, "..."]:
    """The entropy of y = f + ε, given that a point of `front` is at least f in every objective.

    The first three arguments broadcast, and the result is differentiable in them, once.

    Args:
        mean: The mean of f, whose M objectives are independent Gaussians before the truncation.
        variance: The variance of each objective of f. It must be positive.
        noise: The variance of each objective of the Gaussian noise ε. It may be 0.
        front: The p points that f is truncated below. Dominated and repeated ones change nothing.
        estimate: "lb" gives the entropy of a Gaussian with the covariance of y, "lb2" that of one
            with its variances, and "0" that of the truncated f with the noise added to its
            variance. "mc" estimates the entropy itself, always from the same 128 base samples.

    Returns:
        The entropy in nats, with the broadcast shape less its last axis.

    Raises:
        JesError: If an argument is not finite, out of range or of the wrong shape.
    """
    points = _points("front", front)
    entropy = _estimator(estimate, [points])
    moments = _moments(mean, variance, noise, points.shape[1])

    def rows(inputs: list[Array], gradient: bool) -> tuple[Array, list[Array] | None]:
        values, gradients = entropy(Gaussian(*(as_float64(a.T[:, None]) for a in inputs)), gradient)
        return values[0], None if gradients is None else [g[:, 0].T for g in gradients]

    flat = (tensor.reshape(-1, points.shape[1]) for tensor in moments)
    return row_wise(rows, *flat).reshape(moments[0].shape[:-1])


class JointEntropySearch(AcquisitionFunction):
    """What observing a batch tells about the Pareto set and front, all objectives maximised.

    For several points, pending ones included, the value is the paper's lower bound for them all.

    Args:
        model: A fitted `SingleTaskGP`, or a `ModelListGP` of them. It is read once, here, so a
            later change to it has no effect.
        pareto_sets: The inputs of S sampled Pareto sets, in the data's own units: an S × p × D
            tensor, or a list of S matrices that may differ in p.
        pareto_fronts: The sampled objectives at those inputs, S × p × M, in the same form.
        estimate: "0", "lb", "lb2" or "mc", as for `conditional_entropy`.
        X_pending: Points that were chosen but are not yet observed. They join every batch.

    Raises:
        JesError: If the model is of another kind, or the samples do not fit it.
    """

    def __init__(
        self,
        model: Model,
        pareto_sets: Tensor | Sequence[Tensor],
        pareto_fronts: Tensor | Sequence[Tensor],
        estimate: str = "lb",
        X_pending: Tensor | None = None,
    ) -> None:
        gps = to_gps(model)
        super().__init__(model)
        self._gps = gps
        self._dim = gps[0].x.shape[1]
        samples = _samples(pareto_sets, pareto_fronts, self._dim, len(gps))
        entropy = _estimator(estimate, [sample.values for sample in samples])
        self._gain = InformationGain(gps, len(gps), samples, entropy)
        self.set_X_pending(X_pending)

    @concatenate_pending_points
    @t_batch_mode_transform()  # type: ignore[arg-type]
    def forward(self, X: Float[Tensor, "*batch q D"]) -> Float[Tensor, "*batch"]:
        """The information, in nats, that each batch of q points in `X` gives."""
        if X.shape[-1] != self._dim or not X.shape[-2]:
            raise JesError(f"X must have shape ... × q × {self._dim}, not {tuple(X.shape)}")
        if not X.is_floating_point() or not X.isfinite().all():
            raise JesError("X must hold finite floating-point numbers")
        return row_wise(self._bound, X.flatten(end_dim=-3)).reshape(X.shape[:-2])

    def _bound(self, inputs: list[Array], gradient: bool) -> tuple[Array, list[Array] | None]:
        values, gradients = batch_bound(self._gain, self._gps, inputs[0].swapaxes(0, 1), gradient)
        return values, None if gradients is None else [gradients.swapaxes(0, 1)]


def _estimator(name: str, fronts: list[Array]) -> Estimate:
    name = choose("estimate", name, ESTIMATES)
    return estimator(name, regions_below(fronts), _MC_SAMPLES, np.random.default_rng(0))


def _moments(mean: Any, variance: Any, noise: Any, objectives: int) -> list[Tensor]:
    """The three as tensors of one shape and type."""
    given = [_tensor("mean", mean), _tensor("variance", variance), _tensor("noise", noise)]
    try:
        shape = torch.broadcast_shapes(*(tensor.shape for tensor in given))
    except RuntimeError:
        shape = torch.Size()
    if shape[-1:] != (objectives,):
        raise JesError(
            f"mean, variance and noise must broadcast to ... × {objectives}, as the front has"
            f" {objectives} objectives, not {', '.join(str(tuple(t.shape)) for t in given)}"
        )
    if (given[1] <= 0).any() or (given[2] < 0).any():
        raise JesError("variance must be positive, and noise must not be negative")
    single = all(t.dtype == torch.float32 for t in (mean, variance, noise) if torch.is_tensor(t))
    dtype = given[0].dtype if single and given[0].is_floating_point() else torch.float64
    return [tensor.to(given[0].device, dtype).expand(shape) for tensor in given]


def _samples(sets: Any, fronts: Any, dim: int, objectives: int) -> list[ParetoSample]:
    if len(sets) != len(fronts) or not len(sets):
        raise JesError(
            "pareto_sets and pareto_fronts must hold the same number of samples, at least one,"
            f" not {len(sets)} and {len(fronts)}"
        )
    samples = []
    for s, (inputs, values) in enumerate(zip(sets, fronts, strict=True)):
        inputs = _points(f"pareto_sets[{s}]", inputs)
        values = _points(f"pareto_fronts[{s}]", values)
        if (inputs.shape[1], *values.shape) != (dim, len(inputs), objectives):
            raise JesError(
                f"for this model pareto_sets[{s}] must be p × {dim} and pareto_fronts[{s}]"
                f" p × {objectives}, not {inputs.shape} and {values.shape}"
            )
        samples.append(ParetoSample(inputs, values))
    return samples


def _points(name: str, value: Any) -> Float[Array, "p _"]:
    points = as_array(_tensor(name, value))
    if points.ndim != 2 or not points.size:
        raise JesError(f"{name} must be a matrix with a row a point, not of shape {points.shape}")
    return points


def _tensor(name: str, value: Any) -> Tensor:
    try:
        tensor = value if torch.is_tensor(value) else torch.tensor(value, dtype=torch.float64)
    except (TypeError, ValueError):
        raise JesError(f"{name} must be a tensor, not {value!r:.60}") from None
    if not tensor.isfinite().all():
        raise JesError(f"{name} must be finite")
    return tensor
