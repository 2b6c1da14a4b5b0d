"""A truss of four bars (Stadler and Dauer 1992), as in Tanabe and Ishibuchi's RE21."""

import math

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from ..stored import with_stored_front

FORCE, MODULUS, LENGTH = 10.0, 2e5, 200.0
ROOT_2 = math.sqrt(2)


def problem() -> Definition:
    least_areas = 1.0, ROOT_2, ROOT_2, 1.0
    inputs = {f"cross-section {bar}": (least, 3.0) for bar, least in enumerate(least_areas, 1)}
    return with_stored_front("four_bar_truss", evaluate, inputs, ("volume", "displacement"))


def evaluate(x: Float[Array, "n 4"]) -> Float[Array, "n 2"]:
    """The volume has √a₃ where the geometry would give √2·a₃. RE21's published front assumes it."""
    a1, a2, a3, a4 = x.T
    volume = LENGTH * (2 * a1 + ROOT_2 * a2 + np.sqrt(a3) + a4)
    displacement = 2 * FORCE * LENGTH / MODULUS * (1 / a1 + ROOT_2 / a2 - ROOT_2 / a3 + 1 / a4)
    return np.column_stack([volume, displacement])
