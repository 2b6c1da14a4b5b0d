"""VLMOP2 (Van Veldhuizen and Lamont 1999): two Gaussian wells, with a concave front."""

import math

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

CENTRE = 1 / math.sqrt(2)  # the wells are at ±(CENTRE, CENTRE)


def problem() -> Definition:
    return Definition(
        evaluate, [(-2.0, 2.0)] * 2, ["min", "min"], front=_front, objective_names=("f₁", "f₂")
    )


def evaluate(x: Float[Array, "n 2"]) -> Float[Array, "n 2"]:
    """1 − exp(−Σ_d (x_d ∓ 1/√2)²)."""
    squared_distances = [((x - centre) ** 2).sum(axis=1) for centre in (CENTRE, -CENTRE)]
    return 1 - np.exp(-np.column_stack(squared_distances))


def _front() -> Float[Array, "n 2"]:
    """The Pareto set is the line between the wells."""
    return evaluate(np.linspace([CENTRE, CENTRE], [-CENTRE, -CENTRE], 5001))
