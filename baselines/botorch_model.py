"""Our fitted surrogate as a BoTorch model."""

from collections.abc import Sequence

import numpy as np
import torch
from botorch.models import ModelListGP, SingleTaskGP
from gpytorch.constraints import Positive
from gpytorch.kernels import MaternKernel, ScaleKernel
from gpytorch.likelihoods import GaussianLikelihood

from jes.surrogate.gp import GP


def batched_model(gps: Sequence[GP]) -> SingleTaskGP:
    """The GPs, which share their inputs, as one model with the same posterior."""
    x, batch = torch.tensor(gps[0].x), torch.Size([len(gps)] if len(gps) > 1 else [])
    matern = MaternKernel(nu=2.5, ard_num_dims=x.shape[1], batch_shape=batch)
    model = SingleTaskGP(
        x,
        torch.tensor(np.column_stack([gp.y for gp in gps])),
        likelihood=GaussianLikelihood(noise_constraint=Positive(), batch_shape=batch),
        covar_module=ScaleKernel(matern, batch_shape=batch),
        outcome_transform=None,
    )
    for module, name, values in (
        (matern, "lengthscale", [gp.kernel.lengthscales for gp in gps]),
        (model.covar_module, "outputscale", [gp.kernel.variance for gp in gps]),
        (model.likelihood, "noise", [gp.noise for gp in gps]),
        (model.mean_module, "constant", [gp.constant for gp in gps]),
    ):
        setattr(module, name, torch.tensor(np.array(values)).view_as(getattr(module, name)))
    return model.requires_grad_(False).eval()


def model_list(gps: Sequence[GP]) -> ModelListGP:
    return ModelListGP(*(batched_model([gp]) for gp in gps)).eval()
