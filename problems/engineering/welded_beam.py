"""A cantilever that is welded to a support (Deb and Sundar 2006), in the form of pymoo's."""

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from ..stored import with_stored_front

INPUTS = {
    "weld thickness (in)": (0.125, 5.0),
    "weld length (in)": (0.1, 10.0),
    "beam height (in)": (0.1, 10.0),
    "beam width (in)": (0.125, 5.0),
}
LOAD, OVERHANG = 6000.0, 14.0  # lb, in
MOST_SHEAR, MOST_BENDING = 13_600.0, 30_000.0  # psi


def problem() -> Definition:
    objectives = "cost", "deflection (in)"
    return with_stored_front("welded_beam", evaluate, INPUTS, objectives, constraints=4)


def evaluate(x: Float[Array, "n 4"]) -> Float[Array, "n 6"]:
    """Cost and deflection, then the limits on shear, bending, the weld's thickness and buckling."""
    weld, length, height, width = x.T
    radius = np.hypot(length, weld + height) / 2
    polar_moment = np.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct = LOAD / (np.sqrt(2) * weld * length)
    torsional = LOAD * (OVERHANG + length / 2) * radius / polar_moment
    shear = np.sqrt(direct**2 + torsional**2 + direct * torsional * length / radius)
    bending = 6 * LOAD * OVERHANG / (width * height**2)
    buckling_load = 64746.022 * (1 - 0.0282346 * height) * height * width**3
    return np.column_stack(
        [
            1.10471 * weld**2 * length + 0.04811 * height * width * (OVERHANG + length),
            2.1952 / (width * height**3),
            shear / MOST_SHEAR - 1,
            bending / MOST_BENDING - 1,
            (weld - width) / 4.875,
            1 - buckling_load / LOAD,
        ]
    )
