"""ZDT1 (Zitzler, Deb and Thiele 2000), whose front is f₂ = 1 − √f₁ for any number of inputs."""

from collections.abc import Sequence

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.reading.settings import whole_number


def problem(dim: int = 6) -> Definition:
    """ZDT1 with `dim` inputs, at least 2."""
    bounds = [(0.0, 1.0)] * whole_number("problem.function.dim", dim, least=2)
    return Definition(
        evaluate, bounds, ["min", "min"], front=_front, max_hv=_max_hv, objective_names=("f₁", "f₂")
    )


def evaluate(x: Float[Array, "n D"]) -> Float[Array, "n 2"]:
    """f₁ = x₁ and f₂ = g − √(g·x₁), where g = 1 + 9 · mean(x₂, …, x_D)."""
    g = 1 + 9 * x[:, 1:].mean(axis=1)
    return np.column_stack([x[:, 0], g - np.sqrt(g * x[:, 0])])


def _front() -> Float[Array, "n 2"]:
    root = np.linspace(0, 1, 5001)
    return np.column_stack([root**2, 1 - root])


def _max_hv(reference_point: Sequence[float]) -> float:
    """The area between the front and the reference point, exactly."""
    right, top = reference_point
    start, end = max(1 - top, 0) ** 2, min(right, 1)
    if start >= end:
        return 0.0
    return (top - 1) * (end - start) + 2 / 3 * (end**1.5 - start**1.5) + (right - end) * top
