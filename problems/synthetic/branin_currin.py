"""Branin's function against Currin's exponential function, on the unit square, as in BoTorch."""

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.checks import flag

from ..stored import with_stored_front

OBJECTIVES = ("Branin", "Currin")
# The constants of Branin's function
B, C, T = 5.1 / (4 * np.pi**2), 5 / np.pi, 1 / (8 * np.pi)


def problem(constrained: bool = False) -> Definition:
    """`constrained` confines the inputs to the disc of Gelbart, Snoek and Adams (2014)."""
    inputs = dict.fromkeys(("x1", "x2"), (0.0, 1.0))
    if flag("problem.function.constrained", constrained):
        name = "constrained_branin_currin"
        return with_stored_front(name, evaluate_with_disc, inputs, OBJECTIVES, constraints=1)
    return with_stored_front("branin_currin", evaluate, inputs, OBJECTIVES)


def evaluate(x: Float[Array, "n 2"]) -> Float[Array, "n 2"]:
    first, second = x.T
    currin = (1 - currin_exponential(second)) * currin_ratio(first)
    return np.column_stack([branin(first, second), currin])


def evaluate_with_disc(x: Float[Array, "n 2"]) -> Float[Array, "n 3"]:
    """The disc is in the middle of Branin's square, whose side is 15, and has the radius √50."""
    return np.column_stack([evaluate(x), ((15 * x - 7.5) ** 2).sum(axis=1) - 50])


def branin(
    first: Float[Array, "n"],
    second: Float[Array, "n"],
    b: float | Array = B,
    c: float | Array = C,
    t: float | Array = T,
) -> Float[Array, "n"]:
    """(v − b·u² + c·u − 6)² + 10·(1 − t)·cos u + 10, where u = 15·x₁ − 5 and v = 15·x₂."""
    u, v = 15 * first - 5, 15 * second
    return (v - b * u**2 + c * u - 6) ** 2 + 10 * (1 - t) * np.cos(u) + 10


def currin_exponential(second: Float[Array, "n"]) -> Float[Array, "n"]:
    """exp(−1 / 2x₂), which is 0 at x₂ = 0."""
    return np.exp(-0.5 / np.maximum(second, 1e-300))


def currin_ratio(first: Float[Array, "n"]) -> Float[Array, "n"]:
    """The ratio of two cubics in x₁, which is the other factor of Currin's function."""
    return np.polyval([2300, 1900, 2092, 60], first) / np.polyval([100, 500, 4, 20], first)
