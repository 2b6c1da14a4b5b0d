"""The generalized hypervolume: the hypervolume in polar form, with weighted directions.

    U(A) = π^(M/2) / (2^M Γ(M/2 + 1)) · E_λ[ max_a min_m ((a_m − r_m) / λ_m)^M ]

Directions λ are taken after each objective has been divided by its scale, so that no objective's
units decide them, and the result is multiplied by the product of the scales.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.errors import JesError
from jes.metrics.weights import directions, importance_rays, sphere_weights
from jes.numerics.compiler.jit import compiled

_BLOCK = 512  # directions taken together, few enough to stay in the first-level cache


def generalized_hypervolume(
    front: Any, reference_point: Any, weights: Any = None, scale: Any = None
) -> float:
    """The generalized hypervolume of an n × M `front`, with every objective maximised.

    Arguments may be tensors, arrays or lists.

    Args:
        front: The n × M values. Rows that are dominated, or that do not exceed the reference point
            in every objective, add nothing.
        reference_point: The M values that volume is measured from.
        weights: The directions to average over, as rows of M − 1 angles in [0, 1]. A small first
            angle favours the first objective. Without them the result estimates the hypervolume.
        scale: What each objective is divided by before directions are taken: M positive numbers,
            or one for all. It defaults to the front's extent from the reference point, so give the
            same one to two fronts that are to be compared.
    """
    reference = _finite("reference_point", reference_point)
    if reference.ndim != 1 or reference.size == 0:
        raise JesError(f"reference_point must be a vector, but has shape {reference.shape}")
    objectives = len(reference)
    points = _table("front", front, objectives)
    if weights is None:
        angles, rays = sphere_weights(objectives), importance_rays
    else:
        angles, rays = _table("weights", weights, objectives - 1), directions
        if len(angles) == 0 or (angles < 0).any() or (angles > 1).any():
            raise JesError("weights must hold at least one row of angles, all between 0 and 1")
    if scale is None:
        scale = extent(points, reference)
    scale = _finite("scale", scale)
    if scale.shape not in ((), reference.shape) or (scale <= 0).any():
        raise JesError(f"scale must hold {objectives} positive numbers, not {scale.tolist()}")
    scale = np.broadcast_to(scale, objectives)
    return float(GeneralizedHypervolumes(reference, angles[None], scale, rays)(points)[0])


def extent(front: Float[Array, "n M"], reference_point: Float[Array, "M"]) -> Float[Array, "M"]:
    """How far the front reaches beyond the reference point, or ones if it does not."""
    gains = gains_over(reference_point, front)
    return gains.max(axis=0) if len(gains) else np.ones_like(reference_point)


def gains_over(
    reference_point: Float[Array, "M"], front: Float[Array, "n M"]
) -> Float[Array, "k M"]:
    """The points that enclose any volume, measured from the reference point."""
    return front[(front > reference_point).all(axis=1)] - reference_point


class GeneralizedHypervolumes:
    """Set up once for W weightings of I directions each, then called on each front.

    `rays` turns the weightings' angles into the vectors λ.
    """

    def __init__(
        self,
        reference_point: Float[Array, "M"],
        weightings: Float[Array, "W I angles"],
        scale: Float[Array, "M"],
        rays: Callable[[Array], Array] = directions,
    ) -> None:
        self._reference_point = reference_point
        self._scale = scale
        half = len(reference_point) / 2
        self._factor = (math.pi / 4) ** half / math.gamma(half + 1) * math.prod(scale)
        # An objective that a direction ignores gets a vast ratio, which is never the minimum.
        self._inverse = as_float64(1 / np.maximum(rays(weightings), 1e-150).transpose(0, 2, 1))

    def __call__(self, front: Float[Array, "n M"]) -> Float[Array, "W"]:
        gains = as_float64(gains_over(self._reference_point, front) / self._scale)
        return self._factor * _mean_powers(gains, self._inverse)


@compiled
def _mean_powers(gains: Float[Array, "n M"], inverse: Float[Array, "W M I"]) -> Float[Array, "W"]:
    """E_λ[max_a min_m (a_m / λ_m)^M] for each weighting, where `inverse` holds 1 / λ."""
    weightings, objectives, count = inverse.shape
    means = np.zeros(weightings)
    radius, ratio = np.empty(_BLOCK), np.empty(_BLOCK)
    for w in range(weightings):
        for start in range(0, count, _BLOCK):
            size = min(_BLOCK, count - start)
            radius[:] = 0.0
            for point in gains:
                ratio[:] = np.inf
                for m in range(objectives):
                    gain, row = point[m], inverse[w, m, start:]
                    for i in range(size):
                        value = gain * row[i]
                        ratio[i] = value if value < ratio[i] else ratio[i]
                for i in range(size):
                    radius[i] = ratio[i] if ratio[i] > radius[i] else radius[i]
            for i in range(size):
                means[w] += radius[i] ** objectives / count
    return means


def _finite(name: str, values: Any) -> Array:
    if hasattr(values, "detach"):
        values = values.detach().cpu().double().numpy()
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise JesError(f"{name} must be an array of numbers: {error}") from error
    if not np.isfinite(array).all():
        raise JesError(f"{name} must be finite")
    return array


def _table(name: str, values: Any, columns: int) -> Float[Array, "n columns"]:
    array = _finite(name, values)
    if array.ndim == 1 and (columns == 1 or array.size == 0):
        return array.reshape(len(array), columns)
    if array.ndim != 2 or array.shape[1] != columns:
        raise JesError(f"{name} must have shape n × {columns}, not {array.shape}")
    return array
