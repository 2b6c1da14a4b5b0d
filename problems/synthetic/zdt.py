"""The ZDT problems (Zitzler, Deb and Thiele 2000), with `dim` inputs, at least 2.

All have f₁ = x₁, and an f₂ that grows with g = 1 + 9 · mean(x₂, …, x_D). On the front, g = 1.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import moocore
import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from .sizes import numbered, unit_cube


def zdt1(dim: int = 6) -> Definition:
    """The front is convex: f₂ = 1 − √f₁."""
    root = np.linspace(0, 1, 5001)
    front = np.column_stack([root**2, 1 - root])
    return replace(_define(evaluate_zdt1, dim), front=front.copy, max_hv=_zdt1_max_hv)


def zdt2(dim: int = 6) -> Definition:
    """The front is concave: f₂ = 1 − f₁². This is the paper's problem."""
    first = np.linspace(0, 1, 5001)
    front = np.column_stack([first, 1 - first**2])
    return replace(_define(evaluate_zdt2, dim), front=front.copy, max_hv=_zdt2_max_hv)


def zdt3(dim: int = 6) -> Definition:
    """The front is five separate pieces. BoTorch's version has it too, but lacks the factor g."""
    front = moocore.filter_dominated(evaluate_zdt3(np.linspace([0, 0], [1, 0], 20_001)))
    return replace(_define(evaluate_zdt3, dim), front=front.copy)


def evaluate_zdt1(x: Float[Array, "n D"]) -> Float[Array, "n 2"]:
    """f₂ = g − √(g·x₁)."""
    first, g = x[:, 0], _distance(x)
    return np.column_stack([first, g - np.sqrt(g * first)])


def evaluate_zdt2(x: Float[Array, "n D"]) -> Float[Array, "n 2"]:
    """f₂ = g − x₁²/g."""
    first, g = x[:, 0], _distance(x)
    return np.column_stack([first, g - first**2 / g])


def evaluate_zdt3(x: Float[Array, "n D"]) -> Float[Array, "n 2"]:
    """f₂ = g − √(g·x₁) − x₁·sin 10πx₁."""
    first, g = x[:, 0], _distance(x)
    return np.column_stack([first, g - np.sqrt(g * first) - first * np.sin(10 * np.pi * first)])


def _define(evaluate: Callable[[Array], Array], dim: int) -> Definition:
    return Definition(evaluate, unit_cube(dim, least=2), ["min"] * 2, objective_names=numbered(2))


def _distance(x: Float[Array, "n D"]) -> Float[Array, "n"]:
    return 1 + 9 * x[:, 1:].mean(axis=1)


def _zdt1_max_hv(reference_point: Sequence[float]) -> float:
    """The area between the front and the reference point, exactly."""
    right, top = reference_point
    start, end = max(1 - top, 0) ** 2, min(right, 1)
    if start >= end:
        return 0.0
    return (top - 1) * (end - start) + 2 / 3 * (end**1.5 - start**1.5) + (right - end) * top


def _zdt2_max_hv(reference_point: Sequence[float]) -> float:
    """The area between the front and the reference point, exactly."""
    right, top = reference_point
    start, end = math.sqrt(max(1 - top, 0)), min(right, 1)
    if start >= end:
        return 0.0
    return (top - 1) * (end - start) + (end**3 - start**3) / 3 + (right - end) * top
