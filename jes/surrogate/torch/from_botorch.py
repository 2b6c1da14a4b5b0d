"""A fitted BoTorch model as our GPs, in the data's own units."""

import math
from typing import Any, NoReturn

import numpy as np
from botorch.models import ModelListGP, SingleTaskGP
from botorch.models.transforms import Normalize, Standardize
from gpytorch.kernels import MaternKernel, RBFKernel, ScaleKernel
from gpytorch.likelihoods import FixedNoiseGaussianLikelihood, GaussianLikelihood
from gpytorch.means import ConstantMean, ZeroMean

from jes.arrays import Array, Float
from jes.errors import JesError
from jes.numerics.autograd import as_array
from jes.surrogate.gp.kernels import Kernel
from jes.surrogate.gp.posterior import GP


def to_gps(model: Any) -> list[GP]:
    """One for each output. Types must match exactly, since a subclass may predict otherwise."""
    if type(model) is ModelListGP:
        gps = [gp for member in model.models for gp in to_gps(member)]
        if len({gp.x.shape[1] for gp in gps}) > 1:
            _refuse("models with the same inputs", "a list whose numbers of inputs differ")
        return gps
    _require(model, "a SingleTaskGP or a ModelListGP of them", SingleTaskGP)
    if model.batch_shape:
        _refuse("one model", f"a batch of shape {tuple(model.batch_shape)}")
    return gps_from_parts(model)


def gps_from_parts(model: Any) -> list[GP]:
    """The GPs that a model's mean, kernel, likelihood and transforms define, whatever its type."""
    model.eval()  # As `posterior` does. From here on the training inputs are the transformed ones.
    y = as_array(model.train_targets).reshape(getattr(model, "num_outputs", 1), -1)
    x = as_array(model.train_inputs[0]).reshape(*y.shape, -1)
    (origin, unit), (offset, scale) = _input_units(model, x.shape[2]), _output_units(model, len(y))
    _require(model.mean_module, "a constant mean", ConstantMean, ZeroMean)
    constant = getattr(model.mean_module, "constant", None)
    constants = offset + scale * (0 if constant is None else as_array(constant).ravel())
    kernels, noises = _kernels(model, unit, scale), scale[:, None] ** 2 * _noises(model, y.shape)
    x, y = origin + unit * x, offset[:, None] + scale[:, None] * y
    return [
        GP(x[m], y[m], kernels[m], constants[m], noises[m].mean(), noises[m]) for m in range(len(y))
    ]


def _input_units(model: SingleTaskGP, dim: int) -> tuple[Float[Array, "D"], Float[Array, "D"]]:
    origin, unit = np.zeros(dim), np.ones(dim)
    if (transform := getattr(model, "input_transform", None)) is not None:
        _require(transform, "Normalize or no input transform", Normalize)
        if transform.reverse or not (transform.transform_on_train and transform.transform_on_eval):
            _refuse("a Normalize that always applies", "one that is reversed or switched off")
        columns = transform.indices.tolist() if hasattr(transform, "indices") else slice(None)
        origin[columns] = as_array(transform.offset).ravel()
        unit[columns] = as_array(transform.coefficient).ravel()
    return origin, unit


def _output_units(model: SingleTaskGP, outputs: int) -> tuple[Float[Array, "M"], Float[Array, "M"]]:
    if (transform := getattr(model, "outcome_transform", None)) is None:
        return np.zeros(outputs), np.ones(outputs)
    _require(transform, "Standardize or no outcome transform", Standardize)
    return as_array(transform.means).ravel(), as_array(transform.stdvs).ravel()


def _kernels(model: SingleTaskGP, unit: Array, scale: Array) -> list[Kernel]:
    kernel, variances = model.covar_module, scale**2
    if type(kernel) is ScaleKernel:
        kernel, variances = kernel.base_kernel, variances * as_array(kernel.outputscale).ravel()
    _require(kernel, "a Matérn or RBF kernel", MaternKernel, RBFKernel)
    if kernel.active_dims is not None or model.covar_module.active_dims is not None:
        _refuse("a kernel on all the inputs", "one with active_dims")
    lengthscales = as_array(kernel.lengthscale)[..., 0, :] * np.tile(unit, (len(scale), 1))
    smoothness = getattr(kernel, "nu", math.inf)
    return [Kernel(*own, smoothness) for own in zip(lengthscales, variances, strict=True)]


def _noises(model: SingleTaskGP, shape: tuple[int, ...]) -> Float[Array, "M n"]:
    likelihood = model.likelihood
    _require(likelihood, "Gaussian noise", GaussianLikelihood, FixedNoiseGaussianLikelihood)
    return np.broadcast_to(as_array(likelihood.noise), shape)


def _require(part: object, wanted: str, *types: type) -> None:
    if type(part) not in types:
        _refuse(wanted, type(part).__name__)


def _refuse(wanted: str, found: str) -> NoReturn:
    raise JesError(f"JointEntropySearch needs {wanted}, not {found}")
