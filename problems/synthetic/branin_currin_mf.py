"""Branin-Currin with a fidelity (Irshad, Karsch and Döpp 2021), as in BoTorch's MOMFBraninCurrin.

The third input is the fidelity s, whose target is 1.
"""

import moocore
import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from .branin_currin import OBJECTIVES, B, C, T, branin, currin_exponential, currin_ratio


def problem() -> Definition:
    """The front is that of the target fidelity. Currin's values at a lower one can beat it."""
    return Definition(
        evaluate,
        [(0.0, 1.0)] * 3,
        ["min", "min"],
        front=_front,
        input_names=("x1", "x2", "s"),
        objective_names=OBJECTIVES,
        best_at=(2, 1.0),
    )


def evaluate(x: Float[Array, "n 3"]) -> Float[Array, "n 2"]:
    """Both functions, with constants that drift as s falls, and scaled to be about −1 at best."""
    first, second, fidelity = x.T
    drift = 1 - fidelity
    drifted_branin = branin(first, second, B - 0.01 * drift, C - 0.1 * drift, T + 0.05 * drift)
    drifted_currin = (1 - 0.1 * drift * currin_exponential(second)) * currin_ratio(first)
    return np.column_stack([(drifted_branin - 21) / 22, (drifted_currin - 14) / 15])


def cost(fidelity: float | Array) -> float | Array:
    """exp(4.8·(s − 1)): an evaluation costs 1 at the target, and about 1/120 at s = 0."""
    return np.exp(4.8 * (fidelity - 1))


def _front() -> Float[Array, "n 2"]:
    """At the target, Currin's function ignores x₂. So x₂ follows the floor of Branin's valley."""
    first = np.linspace(0, 1, 40_001)
    u = 15 * first - 5
    second = np.minimum((B * u**2 - C * u + 6) / 15, 1)
    return moocore.filter_dominated(evaluate(np.column_stack([first, second, np.ones_like(u)])))
