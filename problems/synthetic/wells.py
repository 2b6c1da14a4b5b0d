"""Gaussian wells at the corners of a regular polygon, one for each objective.

Each objective rises with the distance from its corner, so the Pareto set is the polygon. Far from
it, all are nearly flat.
"""

from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.reading.settings import whole_number

from .sizes import numbered, unit_cube

RADIUS, SPREAD, NOISE = 0.2, 0.04, 0.01
_STEPS = 24  # Of the grid on the way from the polygon's centre to its edge.


def problem(dim: int = 6, objectives: int = 5) -> Definition:
    """The polygon lies in the plane of the first two of `dim` inputs, off the cube's centre."""
    bounds = unit_cube(dim, least=2)
    centres = corners(len(bounds), whole_number("problem.function.objectives", objectives, least=2))
    function = partial(evaluate, centres=centres)
    return Definition(
        function,
        bounds,
        ["min"] * objectives,
        noise_std=[NOISE] * objectives,
        reference_point=[1.0] * objectives,
        front=lambda: function(pareto_set(centres)),
        objective_names=numbered(objectives),
    )


def evaluate(x: Float[Array, "n D"], centres: Float[Array, "M D"]) -> Float[Array, "n M"]:
    """f_m = 1 − exp(−|x − c_m|² / (spread · D))."""
    return -np.expm1(-cdist(x, centres, "sqeuclidean") / (SPREAD * x.shape[1]))


def corners(dim: int, objectives: int) -> Float[Array, "M D"]:
    """They lie around the point whose inputs are 0.3 and 0.7 in turn."""
    angles = 2 * np.pi * np.arange(objectives) / objectives
    centres = np.tile(np.resize([0.3, 0.7], dim), (objectives, 1))
    centres[:, :2] += RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    return centres


def pareto_set(centres: Float[Array, "M D"]) -> Float[Array, "n D"]:
    """A grid on each triangle between the centre and two neighbouring corners."""
    middle = centres.mean(axis=0)
    outwards, along = np.tril_indices(_STEPS + 1)
    first, second = (outwards - along) / _STEPS, along / _STEPS
    sides = zip(centres - middle, np.roll(centres, 1, axis=0) - middle, strict=True)
    points = [middle + np.outer(first, one) + np.outer(second, other) for one, other in sides]
    return np.unique(np.vstack(points).round(12), axis=0)
