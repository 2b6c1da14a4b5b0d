"""ZDT2 (Zitzler, Deb and Thiele 2000), whose front is f₂ = 1 − f₁² for any number of inputs."""

import math
from collections.abc import Sequence

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.reading.settings import whole_number


def problem(dim: int = 6) -> Definition:
    """ZDT2 with `dim` inputs, at least 2."""
    bounds = [(0.0, 1.0)] * whole_number("problem.function.dim", dim, least=2)
    return Definition(
        evaluate, bounds, ["min", "min"], front=_front, max_hv=_max_hv, objective_names=("f₁", "f₂")
    )


def evaluate(x: Float[Array, "n D"]) -> Float[Array, "n 2"]:
    """f₁ = x₁ and f₂ = g − x₁²/g, where g = 1 + 9 · mean(x₂, …, x_D)."""
    g = 1 + 9 * x[:, 1:].mean(axis=1)
    return np.column_stack([x[:, 0], g - x[:, 0] ** 2 / g])


def _front() -> Float[Array, "n 2"]:
    first = np.linspace(0, 1, 5001)
    return np.column_stack([first, 1 - first**2])


def _max_hv(reference_point: Sequence[float]) -> float:
    """The area between the front and the reference point, exactly."""
    right, top = reference_point
    start, end = math.sqrt(max(1 - top, 0)), min(right, 1)
    if start >= end:
        return 0.0
    return (top - 1) * (end - start) + (end**3 - start**3) / 3 + (right - end) * top
