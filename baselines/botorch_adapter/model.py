"""Our fitted surrogate as a BoTorch model."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from botorch.models import ModelListGP, SingleTaskGP
from botorch.models.model import Model as BoTorchModel
from gpytorch.constraints import Positive
from gpytorch.kernels import MaternKernel, RBFKernel, ScaleKernel
from gpytorch.likelihoods import GaussianLikelihood

from jes.surrogate.gp.posterior import GP
from jes.surrogate.model import Model

from .predictor import PredictorAsBoTorch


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
    model = SingleTaskGP(
        x,
        torch.tensor(np.column_stack([gp.y for gp in gps])),
        likelihood=GaussianLikelihood(noise_constraint=Positive(), batch_shape=batch),
        covar_module=ScaleKernel(kernel, batch_shape=batch),
        outcome_transform=None,
    )
    for module, name, values in (
        (kernel, "lengthscale", [gp.kernel.lengthscales for gp in gps]),
        (model.covar_module, "outputscale", [gp.kernel.variance for gp in gps]),
        (model.likelihood, "noise", [gp.noise for gp in gps]),
        (model.mean_module, "constant", [gp.constant for gp in gps]),
    ):
        setattr(module, name, torch.tensor(np.array(values)).view_as(getattr(module, name)))
    return model.requires_grad_(False).eval()


def model_list(gps: Sequence[GP]) -> ModelListGP:
    """The GPs as a list of models, which is the form that one-shot functions need."""
    return ModelListGP(*(batched_model([gp]) for gp in gps)).eval()
