"""DTLZ2, whose front is the positive part of the unit sphere."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import moocore
import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from . import dtlz


def problem(dim: int = 6, objectives: int = 2) -> Definition:
    """DTLZ2 with 2 to 6 `objectives`, and at least as many inputs, `dim`."""
    dim, objectives = dtlz.checked_sizes(dim, objectives)
    return replace(
        dtlz.define(evaluate, dim, objectives, corner=1.1),
        noise_std=dtlz.spherical_noise(dim, objectives),
        front=partial(_front, objectives),
        max_hv=_max_hv,
    )


def evaluate(x: Float[Array, "n D"], objectives: int) -> Float[Array, "n M"]:
    """The point at the radius 1 + g whose angles are the first M − 1 inputs."""
    return (1 + dtlz.squared_distance(x, objectives)) * dtlz.on_sphere(x[:, : objectives - 1])


def _front(objectives: int) -> Float[Array, "n M"]:
    positions = dtlz.grid(np.linspace(0, 1, dtlz.grid_side(objectives)), objectives)
    # All positions with a right angle in common meet in a pole, up to rounding.
    return np.unique(dtlz.on_sphere(positions).round(15), axis=0)


def _max_hv(reference_point: Sequence[float]) -> float:
    """The box less its part of the ball, which is exact if the box holds the whole front."""
    objectives = len(reference_point)
    if min(reference_point) < 1:
        return moocore.hypervolume(_front(objectives), ref=reference_point)
    half = objectives / 2
    return math.prod(reference_point) - (math.pi / 4) ** half / math.gamma(half + 1)
