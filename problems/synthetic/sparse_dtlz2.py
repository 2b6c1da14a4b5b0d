"""DTLZ2 with many inputs, of which few matter much, and whose best values lie off the centre."""

from dataclasses import replace

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from .dtlz import dtlz2

FIRST_WEIGHT, DECAY, LEAST_WEIGHT = 3.0, 0.7, 0.001
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def problem(dim: int = 100) -> Definition:
    """`dim` inputs, at least 2, and two objectives. The front is a quarter of the unit circle."""
    return replace(dtlz2(dim, objectives=2), function=evaluate, noise_std=None)


def evaluate(x: Float[Array, "n D"]) -> Float[Array, "n 2"]:
    """(1 + g) · (cos θ, sin θ), where one input sets θ and g = Σ weight · (x − best)² the rest."""
    position, weights, best = structure(x.shape[1])
    radius = 1 + (weights * (np.ascontiguousarray(x) - best) ** 2).sum(axis=1)
    angle = np.pi / 2 * x[:, position]
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def structure(dim: int) -> tuple[int, Float[Array, "D"], Float[Array, "D"]]:
    """The input that sets the angle, and each input's weight and best value.

    The inputs that matter are scattered, since Sobol points are most even in their first
    coordinates. The best values lie from 0.1 to 0.3 and from 0.7 to 0.9, in turn.
    """
    counts = np.arange(1, dim + 1)
    position, *others = np.argsort(counts * _GOLDEN_RATIO % 1).tolist()
    weights = np.zeros(dim)
    weights[others] = FIRST_WEIGHT * DECAY ** np.arange(dim - 1) + LEAST_WEIGHT
    return position, weights, 0.5 + (-1) ** counts * (0.2 + 0.2 * (counts * 2**0.5 % 1))
