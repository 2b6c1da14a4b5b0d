"""The model protocol, and the fitted model that methods and the recommendation work with.

A *surrogate* is a function from a `Dataset` to a `Predictor`, and the config group `model` chooses
one. A `Model`, which a method gets as `step.model`, is that predictor together with the data.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol, cast

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.errors import JesError
from jes.space.features import Features
from jes.surrogate.attempts import Attempts
from jes.surrogate.dataset import Dataset, standardise
from jes.surrogate.gp.posterior import GP, Posterior
from jes.surrogate.paper import PaperGP
from jes.surrogate.reference import ReferenceRule, paper_reference

NEEDS_GPS = "needs a stationary GP, and this model only predicts a mean and a variance"


class Predictor(Protocol):
    """All that a fitted surrogate must offer. Its `noise`, if any, has each output's variance.

    If the data have standard errors, it must also say that it `uses_known_noise`.
    """

    def predict(self, x: Float[Array, "k D"]) -> tuple[Float[Array, "k O"], Float[Array, "k O"]]:
        """The mean and the variance of each noiseless output at each of k inputs."""


@dataclass(frozen=True)
class WarpedGPs:
    """GPs of outputs that the surrogate has warped. `noiseless` says that it found no noise."""

    data: Dataset
    gps: tuple[GP, ...]
    noiseless: bool


# One of our GPs for each output offers more than a `Predictor`: paths, conditioning and gradients.
# A surrogate may also return a BoTorch or GPyTorch model, which `fit_model` converts.
Surrogate = Callable[[Dataset], Predictor | tuple[GP, ...] | WarpedGPs]


@dataclass(frozen=True)
class Model(Dataset):
    """The standardised observations, and a surrogate that has been fitted to them.

    Attributes:
        predictor: What the surrogate returned.
        reference_point: The working reference point, on the scale of `y`.
        noiseless: Whether evaluating an input a second time would tell nothing.
        attempts: Every input so far, and which have failed or are pending.
    """

    predictor: Predictor | tuple[GP, ...]
    reference_point: Float[Array, "M"]
    noiseless: bool = False
    attempts: Attempts = field(default_factory=Attempts)

    @property
    def tried(self) -> Float[Array, "_ D"]:
        """Every input so far, in order. `x` holds those that have not failed."""
        return self.x if self.attempts.tried is None else self.attempts.tried

    @property
    def has_gps(self) -> bool:
        """Whether the surrogate gave our GPs, rather than a model that only predicts."""
        return not hasattr(self.predictor, "predict")

    @property
    def gps(self) -> tuple[GP, ...]:
        """The GP of each output, for the methods that need more than predictions."""
        if not self.has_gps:
            raise JesError(f"the method {NEEDS_GPS}")
        return cast(tuple[GP, ...], self.predictor)

    @property
    def noise(self) -> Float[Array, "O"]:
        """The fitted variance of an observation of each output, or 0 if the model has none."""
        if self.has_gps:
            return np.array([gp.noise for gp in self.gps])
        return np.zeros(self.y.shape[1]) + getattr(self.predictor, "noise", 0.0)

    def predict(self, x: Array) -> tuple[Float[Array, "k O"], Float[Array, "k O"]]:
        """The posterior mean and variance of the noiseless outputs, at each row of `x`."""
        x = as_float64(x)
        if self.has_gps:
            predictions = [Posterior(gp)(x) for gp in self.gps]
            mean = np.column_stack([prediction.mean for prediction in predictions])
            variance = np.column_stack([prediction.variance for prediction in predictions])
        else:
            mean, variance = _checked(
                cast(Predictor, self.predictor).predict(x), (len(x), self.y.shape[1])
            )
        return mean, np.maximum(variance, 0)


def fit_model(
    x: Float[Array, "n D"],
    observed: Float[Array, "n O"],
    objectives: int,
    surrogate: Surrogate | None = None,
    reference_rule: ReferenceRule = paper_reference,
    features: Features | None = None,
    standard_errors: Float[Array, "n O"] | None = None,
    targets: tuple[int, ...] = (),
) -> Model:
    """Standardise `observed`, and fit the surrogate to it. The defaults are the paper's.

    `standard_errors` are those of `observed`, in its units, and NaN or 0 where they are unknown.
    `targets` are the objectives that are best at 0.
    """
    data = standardise(x, observed, objectives)
    data = replace(data, features=features, scaling=replace(data.scaling, targets=targets))
    if standard_errors is not None and (known := (standard_errors > 0) & ~np.isnan(observed)).any():
        data = replace(data, standard_errors=np.where(known, standard_errors, 0.0))
    fitted = (surrogate or PaperGP())(data)
    predictor: Predictor | tuple[GP, ...]
    if isinstance(fitted, WarpedGPs):
        data, predictor, noiseless = fitted.data, fitted.gps, fitted.noiseless
    else:
        predictor, noiseless = fitted, False
    if _is_torch_model(predictor):
        from jes.surrogate.torch.models import from_torch

        predictor = from_torch(predictor, data)
    _check_predictor(predictor, data)
    reference = data.scaling.from_units(reference_rule(data.folded_observed[:, :objectives]))
    return Model(**vars(data), predictor=predictor, reference_point=reference, noiseless=noiseless)


def _is_torch_model(fitted: object) -> bool:
    """Whether it is a torch module or a list of them, and leaves the predicting to us."""
    if (torch := sys.modules.get("torch")) is None or hasattr(fitted, "predict"):
        return False
    members = fitted if isinstance(fitted, list | tuple) else [fitted]
    return any(isinstance(member, torch.nn.Module) for member in members)


def _check_predictor(predictor: object, data: Dataset) -> None:
    outputs = data.y.shape[1]
    if not hasattr(predictor, "predict"):
        kinds = [type(part) for part in predictor] if isinstance(predictor, tuple) else None
        if kinds != [GP] * outputs:
            raise JesError(f"the model returned {predictor!r:.80}, which has no predict(x) method")
    elif np.shape(noise := getattr(predictor, "noise", 0.0)) not in ((), (outputs,)):
        raise JesError(f"the model's noise must be one variance or {outputs}, not {noise!r:.80}")
    elif data.standard_errors is not None and not getattr(predictor, "uses_known_noise", False):
        raise JesError(
            "the model would ignore the standard errors: fit it with data.known_noise, and unless "
            "it has a fixed-noise likelihood, set uses_known_noise = True on what it returns"
        )


def _checked(prediction: object, shape: tuple[int, int]) -> tuple[Array, Array]:
    """What a user's `predict` returned, as a finite mean and variance of the right shape."""
    wanted = f"the model's predict(x) must return a mean and a variance, each of shape {shape}"
    if not isinstance(prediction, tuple | list) or len(prediction) != 2:
        raise JesError(f"{wanted}, not one {type(prediction).__name__}")
    mean, variance = map(as_float64, prediction)
    if mean.shape != shape or variance.shape != shape:
        raise JesError(f"{wanted} for {shape[0]} inputs, not {mean.shape} and {variance.shape}")
    if not (np.isfinite(mean).all() and np.isfinite(variance).all()):
        raise JesError("the model's predict(x) returned a value that is not finite")
    if variance.min(initial=0) < -1e-6:  # Less than that is rounding.
        raise JesError(f"the model's predict(x) returned the negative variance {variance.min():g}")
    return mean, variance
