"""A user's BoTorch or GPyTorch model, as our GPs if it converts, and otherwise as a predictor."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import torch
from botorch.models import ModelList, ModelListGP
from botorch.models.gpytorch import GPyTorchModel
from botorch.models.model import Model as BoTorchModel
from botorch.posteriors import GPyTorchPosterior
from gpytorch.distributions import MultitaskMultivariateNormal
from gpytorch.likelihoods import FixedNoiseGaussianLikelihood
from gpytorch.models import GP as GPyTorchGP
from gpytorch.models import IndependentModelList
from gpytorch.settings import debug, fast_computations

from jes.arrays import Array, Float
from jes.errors import JesError
from jes.numerics.autograd import as_array
from jes.numerics.random import design
from jes.surrogate.dataset import Dataset
from jes.surrogate.gp.posterior import GP, Posterior
from jes.surrogate.torch.from_botorch import gps_from_parts

_CHUNK = 256  # Points are predicted this many at a time, since a posterior holds their covariance.
_PROBES = 16
_SAME_PREDICTION = 1e-3  # It is this loose since a model may hold its data in single precision.


def from_torch(fitted: Any, data: Dataset) -> "tuple[GP, ...] | TorchPredictor":
    """`fitted` is one model of all the outputs, or a list of models whose outputs follow on."""
    if isinstance(fitted, IndependentModelList):
        fitted = list(fitted.models)
    members = list(fitted) if isinstance(fitted, list | tuple) else [fitted]
    for member in members:
        if not isinstance(member, BoTorchModel | GPyTorchGP):
            raise JesError(
                f"the model returned a {type(member).__name__}, which is neither a BoTorch nor a "
                "GPyTorch model, and has no predict(x) method"
            )
        member.double().eval()  # Our inputs are doubles, and torch does not mix precisions.
    predictor = TorchPredictor(members, data)
    if (outputs := predictor.botorch_model.num_outputs) != data.y.shape[1]:
        raise JesError(
            f"the model must have {data.y.shape[1]} outputs, as data.y has, not {outputs}"
        )
    has_errors = data.standard_errors is not None
    if has_errors and not predictor.uses_known_noise:
        return predictor  # `fit_model` refuses it.
    try:
        parts = [gp for member in members for gp in gps_from_parts(member)]
        gps = tuple(
            GP(x, y, part.kernel, part.constant, part.noise, part.row_noise if has_errors else None)
            for part, (x, y) in zip(parts, data.by_output(), strict=True)
        )
    except (AttributeError, TypeError, ValueError):  # It is not made of parts that we know.
        return predictor
    return gps if _predict_alike(gps, predictor, data) else predictor


def _predict_alike(gps: Sequence[GP], predictor: "TorchPredictor", data: Dataset) -> bool:
    """A model's parts do not show what its `forward` does with them, but its answers do."""
    x = np.vstack([data.x[-_PROBES:], design(0, _PROBES, data.x.shape[1])])
    if any(len(gp.kernel.lengthscales) != x.shape[1] for gp in gps):
        return False
    ours = np.array([(own.mean, own.variance) for own in (Posterior(gp)(x) for gp in gps)])
    theirs = np.array(predictor.predict(x)).transpose(2, 0, 1)
    return np.allclose(ours, theirs, rtol=_SAME_PREDICTION, atol=_SAME_PREDICTION)


class TorchPredictor:
    """Predicts with torch. `botorch_model` is the same model, for BoTorch's own functions."""

    def __init__(self, members: Sequence[Any], data: Dataset) -> None:
        self._x = data.x
        self.uses_known_noise = any(
            isinstance(part, FixedNoiseGaussianLikelihood)
            or getattr(part, "uses_known_noise", False)
            for member in members
            for part in member.modules()
        )
        models: list[Any] = [
            member if isinstance(member, BoTorchModel) else _GPyTorchAsBoTorch(member, data.x)
            for member in members
        ]
        as_list = ModelListGP if all(isinstance(m, GPyTorchModel) for m in models) else ModelList
        self.botorch_model = (models[0] if len(models) == 1 else as_list(*models)).eval()

    def predict(self, x: Float[Array, "k D"]) -> tuple[Float[Array, "k O"], Float[Array, "k O"]]:
        means, variances = zip(*map(self._moments, torch.tensor(x).split(_CHUNK)), strict=True)
        return np.concatenate(means), np.concatenate(variances)

    @cached_property
    def noise(self) -> Float[Array, "O"]:
        """What an observation adds to the variance, on average over the first observed inputs."""
        x = torch.tensor(self._x[:_CHUNK])
        return (self._moments(x, noisy=True)[1] - self._moments(x)[1]).mean(axis=0).clip(0)

    def _moments(self, x: torch.Tensor, noisy: bool = False) -> tuple[Array, Array]:
        with torch.no_grad():
            posterior: Any = self.botorch_model.posterior(x, observation_noise=noisy)
            mean, variance = as_array(posterior.mean), as_array(posterior.variance)
        # A fully Bayesian model has a leading axis of equally likely models, which are mixed.
        models = tuple(range(mean.ndim - 2))
        return mean.mean(axis=models), variance.mean(axis=models) + mean.var(axis=models)


class _GPyTorchAsBoTorch(BoTorchModel):
    """A plain GPyTorch model, exact or variational, with one output or several."""

    def __init__(self, model: GPyTorchGP, x: Float[Array, "n D"]) -> None:
        super().__init__()
        self.model = model
        with torch.no_grad():
            self._outputs = self.posterior(torch.tensor(x[:1])).mean.shape[-1]

    @property
    def num_outputs(self) -> int:
        return self._outputs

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
        # GPyTorch would warn of predictions at the observed inputs, and approximate large solves.
        with debug(False), fast_computations(False, False, False):
            normal = self.model(X)
        likelihood = getattr(self.model, "likelihood", None)
        if observation_noise is True and isinstance(likelihood, FixedNoiseGaussianLikelihood):
            normal = likelihood(normal, noise=likelihood.noise.mean().expand(X.shape[:-1]))
        elif observation_noise is True and likelihood is not None:
            normal = likelihood(normal)
        if len(normal.batch_shape) > X.ndim - 2:  # A batch of models stands for several outputs.
            normal = MultitaskMultivariateNormal.from_batch_mvn(normal)
        posterior = GPyTorchPosterior(normal)
        return posterior if posterior_transform is None else posterior_transform(posterior, X=X)
