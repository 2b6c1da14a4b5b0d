"""Choosing an output's warp by the marginal likelihood of its values in the problem's units."""

import numpy as np

from jes.arrays import Array, Float
from jes.surrogate.gp.posterior import GP
from jes.surrogate.scaling import Warp

_WIDTHS = 16  # How many widths are tried for a knee at the best value.
# A warp is tried only if the worst value lies this many widths beyond its knee. A milder one can
# have the higher likelihood and still predict worse, since it magnifies the noise of good values.
_LEAST_SPAN = 1000.0
_JUMP = 10.0  # A value this many times further from the best than all before it may be an outlier.
_OUTLIER_WIDTHS = (0.003, 0.03)  # As shares of the range of the other values.


def candidate_warps(values: Float[Array, "n"], direction: float) -> list[Warp]:
    """Logarithms from the best value on, and warps that pull in only a group of outliers.

    A constraint's knee is never on the feasible side, so that a warp keeps its zero.
    """
    ordered = direction * np.sort(direction * values)[::-1]  # The best comes first.
    distances = direction * (ordered[0] - ordered)
    positive = distances[distances > 1e-12 * abs(ordered[0])]
    if len(positive) < 3:
        return []
    pairs = [(ordered[0], width) for width in np.geomspace(positive[0], positive[-1], _WIDTHS)]
    for k in range(max(len(values) // 3, 2), len(values) - 1):
        if distances[k + 1] > _JUMP * distances[k] and distances[k] >= positive[0]:
            pairs += [(ordered[k], share * distances[k]) for share in _OUTLIER_WIDTHS]
    warps = [
        Warp(knee if direction > 0 else max(knee, 0.0), width, direction) for knee, width in pairs
    ]
    return [warp for warp in warps if warp.distance(ordered[-1]) > _LEAST_SPAN * warp.width]


def log_jacobian(warp: Warp, values: Float[Array, "n"]) -> float:
    """Σ ln warp′(value), which is −Σ ln(1 + distance / width).

    If the knee is at the best value, that value counts as the second best. Otherwise its density,
    and that of any ties, would grow without bound as the width shrinks.
    """
    distances = warp.distance(values)
    if distances.any() and (warp.direction * values).max() <= warp.direction * warp.knee:
        distances = np.maximum(distances, distances[distances > 0].min())
    return -np.log1p(distances / warp.width).sum()


def profile_likelihoods(warps: list[Warp], values: Float[Array, "n"], gp: GP) -> Float[Array, "k"]:
    """Up to a constant, each warp's log likelihood under the correlations of a fitted GP.

    With the constant mean and the overall variance at their best, that is
    ln |Jacobian| − n/2 · ln(rᵀ K⁻¹ r), where r is the residual of the warped values.
    """
    warped = np.column_stack([warp.apply(values) for warp in warps])
    warped -= warped.mean(axis=0)
    sizes = np.abs(warped).max(axis=0)
    whitened, ones = gp.whitener @ (warped / sizes), gp.whitener.sum(axis=1)
    residuals = whitened - np.outer(ones, ones @ whitened) / (ones @ ones)
    log_norms = np.log(np.linalg.norm(residuals, axis=0)) + np.log(sizes)
    return np.array([log_jacobian(warp, values) for warp in warps]) - len(values) * log_norms
