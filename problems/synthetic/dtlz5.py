"""DTLZ5, whose front is a quarter of a circle, even with three objectives."""

from dataclasses import replace
from functools import partial

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from . import dtlz


def problem(dim: int = 6, objectives: int = 3) -> Definition:
    """DTLZ5 with 2 to 6 `objectives`, and at least as many inputs, `dim`.

    With four objectives or more, points off the circle are Pareto optimal too. The front is then
    not known in closed form, and none is given.
    """
    dim, objectives = dtlz.checked_sizes(dim, objectives)
    return replace(
        dtlz.define(evaluate, dim, objectives, corner=10.0),
        noise_std=dtlz.spherical_noise(dim, objectives),
        front=partial(_front, objectives) if objectives <= 3 else None,
    )


def evaluate(x: Float[Array, "n D"], objectives: int) -> Float[Array, "n M"]:
    """As DTLZ2, but each angle after the first is (½ + g·x_m) / (1 + g) of a right angle."""
    g = dtlz.squared_distance(x, objectives)
    position = np.hstack([x[:, :1], (0.5 + g * x[:, 1 : objectives - 1]) / (1 + g)])
    return (1 + g) * dtlz.on_sphere(position)


def _front(objectives: int) -> Float[Array, "n M"]:
    position = np.full((dtlz.FRONT_SIZES[objectives], objectives - 1), 0.5)
    position[:, 0] = np.linspace(0, 1, len(position))
    return dtlz.on_sphere(position)
