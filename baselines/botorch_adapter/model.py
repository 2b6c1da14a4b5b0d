"""Our fitted surrogate as a BoTorch model."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from botorch.models import ModelListGP, SingleTaskGP
from botorch.models.model import Model as BoTorchModel
from botorch.posteriors import GPyTorchPosterior
from gpytorch.constraints import Positive
from gpytorch.distributions import MultitaskMultivariateNormal, MultivariateNormal
from gpytorch.kernels import MaternKernel, RBFKernel, ScaleKernel
from gpytorch.likelihoods import GaussianLikelihood
from gpytorch.settings import min_fixed_noise
from linear_operator.operators import DiagLinearOperator

from jes.arrays import Array, Float
from jes.numerics.autograd import as_array
from jes.surrogate.gp.posterior import GP
from jes.surrogate.model import Model

_STEP = 1e-5  # Of the central differences.
_LEAST_VARIANCE = 1e-12


def as_botorch(model: Model, listed: bool = False) -> BoTorchModel:
    """Our GPs are one batched model, which is faster, unless they differ or must be `listed`."""
    if not model.has_gps:
        return getattr(model.predictor, "botorch_model", None) or PredictorAsBoTorch(model)
    first, *others = model.gps
    alike = all(
        gp.kernel.smoothness == first.kernel.smoothness and np.array_equal(gp.x, first.x)
        for gp in others
    )
    return batched_model(model.gps) if alike and not listed else model_list(model.gps)


def batched_model(gps: Sequence[GP]) -> SingleTaskGP:
    """The GPs as one model with the same posterior. They share their inputs and smoothness."""
    x = torch.tensor(gps[0].x)
    batch = torch.Size([len(gps)] if len(gps) > 1 else [])
    smoothness = gps[0].kernel.smoothness
    if smoothness == math.inf:
        kernel = RBFKernel(ard_num_dims=x.shape[1], batch_shape=batch)
    else:
        kernel = MaternKernel(nu=smoothness, ard_num_dims=x.shape[1], batch_shape=batch)
    data = x, torch.tensor(np.column_stack([gp.y for gp in gps]))
    scaled = ScaleKernel(kernel, batch_shape=batch)
    settings: list[tuple[Any, str, list[Any]]] = []
    model: SingleTaskGP
    if any((gp.row_noise != gp.noise).any() for gp in gps):
        model = _WithRowNoise(*data, scaled, gps)
    else:
        likelihood = GaussianLikelihood(noise_constraint=Positive(), batch_shape=batch)
        model = SingleTaskGP(*data, None, likelihood, scaled, outcome_transform=None)
        settings.append((likelihood, "noise", [gp.noise for gp in gps]))
    for module, name, values in (
        *settings,
        (kernel, "lengthscale", [gp.kernel.lengthscales for gp in gps]),
        (scaled, "outputscale", [gp.kernel.variance for gp in gps]),
        (model.mean_module, "constant", [gp.constant for gp in gps]),
    ):
        setattr(module, name, torch.tensor(np.array(values)).view_as(getattr(module, name)))
    return model.requires_grad_(False).eval()


def model_list(gps: Sequence[GP]) -> ModelListGP:
    """The GPs as a list of models, which is the form that one-shot functions need."""
    return ModelListGP(*(batched_model([gp]) for gp in gps)).eval()


class _WithRowNoise(SingleTaskGP):
    """Each observation has its own noise, and a new one has that of our GPs.

    BoTorch would give a new one the mean noise, and cannot condition on it unless it is told.
    """

    def __init__(
        self, x: torch.Tensor, y: torch.Tensor, kernel: ScaleKernel, gps: Sequence[GP]
    ) -> None:
        row_noise = torch.tensor(np.column_stack([gp.row_noise for gp in gps]))
        with min_fixed_noise(double_value=0):
            super().__init__(x, y, row_noise, covar_module=kernel, outcome_transform=None)
        self._new_noise = torch.tensor(np.array([gp.noise for gp in gps]))

    def posterior(  # type: ignore[override]  # The base classes disagree on the signature.
        self,
        X: torch.Tensor,
        output_indices: list[int] | None = None,
        observation_noise: bool | torch.Tensor = False,
        posterior_transform: Any = None,
    ) -> Any:
        if observation_noise is True:
            observation_noise = self._new_noise.expand(*X.shape[:-1], -1)
        return super().posterior(X, output_indices, observation_noise, posterior_transform)

    def condition_on_observations(
        self, X: torch.Tensor, Y: torch.Tensor, noise: Any = None, **settings: Any
    ) -> Any:
        noise = self._new_noise.expand(*X.shape[:-1], -1)
        with min_fixed_noise(double_value=0):
            return super().condition_on_observations(X, Y, noise=noise, **settings)


class PredictorAsBoTorch(BoTorchModel):
    """Its posterior is Gaussian, and independent from point to point and from output to output."""

    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model

    @property
    def num_outputs(self) -> int:
        return self._model.y.shape[1]

    @property
    def batch_shape(self) -> torch.Size:
        return torch.Size()

    def posterior(
        self,
        X: torch.Tensor,
        output_indices: list[int] | None = None,
        observation_noise: bool | torch.Tensor = False,
        posterior_transform: Any = None,
    ) -> GPyTorchPosterior:
        mean, variance = self._moments(X).unbind(-2)
        if observation_noise is True:
            variance = variance + torch.tensor(self._model.noise)
        covariance = DiagLinearOperator(variance.clamp_min(_LEAST_VARIANCE).flatten(-2))
        if self.num_outputs == 1:
            posterior = GPyTorchPosterior(MultivariateNormal(mean[..., 0], covariance))
        else:
            posterior = GPyTorchPosterior(MultitaskMultivariateNormal(mean, covariance))
        return posterior if posterior_transform is None else posterior_transform(posterior, X=X)

    def _moments(self, x: torch.Tensor) -> torch.Tensor:
        """The mean and the variance at each point, with gradients by finite differences."""
        # BoTorch repeats the observed inputs for every candidate.
        points, rows = np.unique(as_array(x).reshape(-1, x.shape[-1]), axis=0, return_inverse=True)
        rows = rows.reshape(x.shape[:-1])
        moments = torch.tensor(self._predict(points)[rows])
        if not (torch.is_grad_enabled() and x.requires_grad):
            return moments
        slopes = np.stack([self._slope(points, step) for step in _STEP * np.eye(x.shape[-1])], -1)
        # This term is zero, but has the gradient that is wanted.
        return moments + torch.einsum(
            "...mod,...d->...mo", torch.tensor(slopes[rows]), x - x.detach()
        )

    def _predict(self, points: Float[Array, "k D"]) -> Float[Array, "k 2 O"]:
        return np.stack(self._model.predict(points), axis=1)

    def _slope(self, points: Float[Array, "k D"], step: Float[Array, "D"]) -> Float[Array, "k 2 O"]:
        upper, lower = (points + step).clip(0, 1), (points - step).clip(0, 1)
        widths = np.maximum((upper - lower).sum(axis=1), _STEP)
        return (self._predict(upper) - self._predict(lower)) / widths[:, None, None]
