"""C2-DTLZ2 (Jain and Deb 2014) with two objectives, in the form that BoTorch gives it.

The front of DTLZ2 is a quarter of the unit circle. Only three discs on it are feasible.
"""

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from .sizes import unit_cube

ANGLES = np.array([0, np.pi / 4, np.pi / 2])
RADII = 0.2 * np.sqrt([1, 2, 1])


def problem(dim: int = 4) -> Definition:
    """C2-DTLZ2 with `dim` inputs, at least 2."""
    return Definition(evaluate, unit_cube(dim, least=2), ["min"] * 2, constraints=1, front=_front)


def evaluate(x: Float[Array, "n D"]) -> Float[Array, "n 3"]:
    """The objectives (1 + Σ_(d>1) (x_d − ½)²) · (cos πx₁/2, sin πx₁/2), and the constraint, which
    is at most 0 within any of the discs."""
    radius = 1 + ((x[:, 1:] - 0.5) ** 2).sum(axis=1, keepdims=True)
    objectives = radius * _on_circle(np.pi / 2 * x[:, 0])
    squared_distances = ((objectives[:, None] - _on_circle(ANGLES)) ** 2).sum(axis=2)
    return np.column_stack([objectives, (squared_distances - RADII**2).min(axis=1)])


def _front() -> Float[Array, "n 2"]:
    reach = 2 * np.arcsin(RADII / 2)
    starts, ends = np.clip([ANGLES - reach, ANGLES + reach], 0, np.pi / 2)
    return _on_circle(np.linspace(starts, ends, 2000, axis=1).ravel())


def _on_circle(angles: Float[Array, "n"]) -> Float[Array, "n 2"]:
    return np.column_stack([np.cos(angles), np.sin(angles)])
