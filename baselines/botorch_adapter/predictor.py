"""A model that only predicts a mean and a variance, as a BoTorch model."""

from typing import Any

import numpy as np
import torch
from botorch.models.model import Model as BoTorchModel
from botorch.posteriors import GPyTorchPosterior
from gpytorch.distributions import MultitaskMultivariateNormal, MultivariateNormal
from linear_operator.operators import DiagLinearOperator

from jes.arrays import Array, Float
from jes.numerics.autograd import as_array
from jes.surrogate.model import Model

_STEP = 1e-5  # Of the central differences.
_LEAST_VARIANCE = 1e-12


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
