"""How well a model predicts each of its observations from all the others."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from jes.arrays import Array, Float, Int
from jes.surrogate.gp.posterior import GP
from jes.surrogate.model import Model

_SAME_EXPERIMENT = 0.005  # On the unit cube. The inputs of repeats may be recorded as measured.


def model_r2(model: Model) -> float:
    """The leave-one-out R² of the worst-predicted objective, on the scale that the model uses.

    An objective whose observations are all equal has none. If no objective has one, or if the
    model only predicts, it is NaN.
    """
    if not model.has_gps:
        return math.nan
    varying = [gp for gp in model.gps[: model.objectives] if np.ptp(gp.y) > 0]
    return min(map(leave_one_out_r2, varying), default=math.nan)


def leave_one_out_r2(gp: GP) -> float:
    return r_squared(gp, leave_one_out(gp)[0])


def r_squared(gp: GP, errors: Float[Array, "n"]) -> float:
    """1 − Σ eᵢ² / Σ (yᵢ − ȳ)², where eᵢ is the error in predicting yᵢ from the others."""
    return float(1 - np.mean(errors**2) / gp.y.var())


def leave_one_out(gp: GP) -> tuple[Float[Array, "n"], Float[Array, "n"]]:
    """The error in predicting each observation from the others, and the variance expected of it.

    The hyperparameters stay as they were fitted. With C the covariance of the observations, these
    are [C⁻¹ (y − constant)]ᵢ / [C⁻¹]ᵢᵢ and 1 / [C⁻¹]ᵢᵢ, and C⁻¹ = WᵀW for the whitener W.
    """
    precisions = np.einsum("ki,ki->i", gp.whitener, gp.whitener)
    return gp.whitened_y @ gp.whitener / precisions, 1 / precisions


def leave_repeats_out(gp: GP) -> tuple[Float[Array, "n"], Float[Array, "n"]]:
    """As `leave_one_out`, but no observation is predicted from a repeat of its own experiment.

    For a group G of repeats, the errors have the covariance S = ([C⁻¹]_GG)⁻¹, and are
    S [C⁻¹ (y − constant)]_G.
    """
    errors, variances = leave_one_out(gp)
    groups = _groups_of_repeats(gp.x)
    for group in np.flatnonzero(np.bincount(groups) > 1):
        rows = groups == group
        whitener = gp.whitener[:, rows]
        covariance = np.linalg.inv(whitener.T @ whitener)
        errors[rows] = covariance @ (gp.whitened_y @ whitener)
        variances[rows] = covariance.diagonal()
    return errors, variances


def _groups_of_repeats(x: Float[Array, "n D"]) -> Int[Array, "n"]:
    """Each row's group is the first row that is near it, and is in no earlier group."""
    groups = np.full(len(x), -1)
    for row, point in enumerate(x):
        if groups[row] < 0:
            near = cdist(point[None], x, "chebyshev")[0] < _SAME_EXPERIMENT
            groups[near & (groups < 0)] = row
    return groups
