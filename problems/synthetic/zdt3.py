"""ZDT3 (Zitzler, Deb and Thiele 2000), whose front is five separate pieces.

BoTorch's version lacks the factor g in f₂. That leaves the front as it is, and changes the rest.
"""

import moocore
import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.reading.settings import whole_number


def problem(dim: int = 6) -> Definition:
    """ZDT3 with `dim` inputs, at least 2."""
    bounds = [(0.0, 1.0)] * whole_number("problem.function.dim", dim, least=2)
    return Definition(evaluate, bounds, ["min", "min"], front=_front, objective_names=("f₁", "f₂"))


def evaluate(x: Float[Array, "n D"]) -> Float[Array, "n 2"]:
    """f₁ = x₁ and f₂ = g − √(g·x₁) − x₁·sin 10πx₁, where g = 1 + 9 · mean(x₂, …, x_D)."""
    first, g = x[:, 0], 1 + 9 * x[:, 1:].mean(axis=1)
    return np.column_stack([first, g - np.sqrt(g * first) - first * np.sin(10 * np.pi * first)])


def _front() -> Float[Array, "n 2"]:
    return moocore.filter_dominated(evaluate(np.linspace([0, 0], [1, 0], 20_001)))
