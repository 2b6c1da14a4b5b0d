"""Models for data with gaps: too little to fit, pending points, and partly measured ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from jes.arrays import Array, Float
from jes.surrogate.attempts import Attempts
from jes.surrogate.gp.posterior import GP
from jes.surrogate.model import Model
from jes.surrogate.scaling import Scaling


@dataclass(frozen=True)
class _Unfitted:
    """Predicts a standard normal everywhere."""

    outputs: int

    def predict(self, x: Float[Array, "k D"]) -> tuple[Float[Array, "k O"], Float[Array, "k O"]]:
        return np.zeros((len(x), self.outputs)), np.ones((len(x), self.outputs))


def unfitted_model(x: Float[Array, "n D"], observed: Float[Array, "n O"], objectives: int) -> Model:
    """A model that remembers which inputs were tried, and nothing of their values."""
    outputs = observed.shape[1]
    scaling, attempts = Scaling(np.zeros(outputs), np.ones(outputs)), Attempts(x)
    data = x[:0], observed[:0], objectives, observed[:0], scaling
    return Model(*data, _Unfitted(outputs), np.zeros(objectives), attempts=attempts)


def is_fitted(model: Model) -> bool:
    """False for what `unfitted_model` returns."""
    return not isinstance(model.predictor, _Unfitted)


def with_gaps_filled(
    model: Model, pending: Float[Array, "k D"], fit: Callable[..., Model]
) -> Model:
    """The model as if each missing value had come out at its posterior mean (the Kriging believer).

    The mean stays as it is, and the variance there shrinks. So any method looks elsewhere, without
    having to know of gaps. Our GPs keep their hyperparameters, and any other model is fitted again.
    A missing value is taken to have the median standard error of its output.
    """
    tried = model.tried
    rows = tuple(range(len(tried), len(tried) + len(pending)))
    attempts = replace(model.attempts, tried=np.vstack([tried, pending]), pending_rows=rows)
    blanks = np.full((len(pending), model.y.shape[1]), np.nan)
    x, y = np.vstack([model.x, pending]), np.vstack([model.y, blanks])
    missing = np.isnan(y)
    if not is_fitted(model) or not missing.any():
        return replace(model, attempts=attempts)
    y = np.where(missing, model.predict(x)[0], y)
    observed = np.where(missing, model.to_units(y), np.vstack([model.observed, blanks]))
    errors = model.standard_errors
    if errors is not None:
        errors = np.where(missing, np.nan, np.vstack([errors, blanks]))
        errors = np.where(missing, np.nanmedian(errors, axis=0), errors)
    if not model.has_gps:
        refitted = fit(x, observed) if errors is None else fit(x, observed, errors)
        return replace(refitted, attempts=attempts)
    gps = []
    for gp, column, filled in zip(model.gps, y.T, missing.T, strict=True):
        row_noise = np.full(len(x), gp.noise)
        row_noise[~filled] = gp.row_noise
        gps.append(GP(x, column.copy(), gp.kernel, gp.constant, gp.noise, row_noise))
    model = replace(model, x=x, y=y, observed=observed, standard_errors=errors)
    return replace(model, predictor=tuple(gps), attempts=attempts)
