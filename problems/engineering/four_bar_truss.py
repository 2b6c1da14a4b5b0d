"""A truss of four bars (Stadler and Dauer 1992), as in Tanabe and Ishibuchi's RE21."""

import math

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from ..stored import with_stored_front

FORCE, MODULUS, LENGTH = 10.0, 2e5, 200.0
ROOT_2 = math.sqrt(2)


def problem() -> Definition:
    definition = Definition(
        evaluate,
        [(1.0, 3.0), (ROOT_2, 3.0), (ROOT_2, 3.0), (1.0, 3.0)],
        ["min", "min"],
        input_names=tuple(f"cross-section {bar}" for bar in range(1, 5)),
        objective_names=("volume", "displacement"),
    )
    return with_stored_front("four_bar_truss", definition)


def evaluate(x: Float[Array, "n 4"]) -> Float[Array, "n 2"]:
    """The volume has √a₃ where the geometry would give √2·a₃. RE21's published front assumes it."""
    a1, a2, a3, a4 = x.T
    volume = LENGTH * (2 * a1 + ROOT_2 * a2 + np.sqrt(a3) + a4)
    displacement = 2 * FORCE * LENGTH / MODULUS * (1 / a1 + ROOT_2 / a2 - ROOT_2 / a3 + 1 / a4)
    return np.column_stack([volume, displacement])
