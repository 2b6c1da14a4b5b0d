"""Rastrigin's function: a bowl with a local minimum near every point of the integer lattice."""

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from .sizes import unit_cube


def problem(dim: int = 2) -> Definition:
    """Rastrigin's function of `dim` inputs, at least 1."""
    bounds = [(-5.12, 5.12)] * len(unit_cube(dim, least=1))
    return Definition(evaluate, bounds, ["min"], optimum=0.0)


def evaluate(x: Float[Array, "n D"]) -> Float[Array, "n 1"]:
    """Σ_d x_d² + 10 · (1 − cos 2πx_d)."""
    return (x**2 + 10 * (1 - np.cos(2 * np.pi * x))).sum(axis=1, keepdims=True)
