"""The front frame of a car in a crash (Liao et al. 2008), as in Tanabe and Ishibuchi's RE34."""

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from ..stored import with_stored_front


def problem() -> Definition:
    inputs = {f"thickness {member}": (1.0, 3.0) for member in range(1, 6)}
    objectives = "mass", "acceleration", "toe-board intrusion"
    return with_stored_front("vehicle_safety", evaluate, inputs, objectives)


def evaluate(x: Float[Array, "n 5"]) -> Float[Array, "n 3"]:
    """Response surfaces in the thicknesses of five members of the frame."""
    t1, t2, t3, t4, t5 = x.T
    mass = 1640.2823 + (x * [2.3573285, 2.3220035, 4.5688768, 7.7213633, 4.4559504]).sum(axis=1)
    acceleration = (
        6.5856
        + t1 * (1.15 - 0.1106 * t1 - 0.3695 * t4 + 0.0861 * t5)
        + t2 * (-1.0427 + 0.3628 * t4)
        + t3 * (0.9738 - 0.3437 * t3)
        + t4 * (0.8364 + 0.1764 * t4)
    )
    intrusion = (
        -0.0551
        + t1 * (0.0181 - 0.0073 * t2)
        + t2 * (0.1024 - 0.0241 * t2 + 0.024 * t3 - 0.0118 * t4)
        + t3 * (0.0421 - 0.0204 * t4 - 0.008 * t5)
        + 0.0109 * t4**2
    )
    return np.column_stack([mass, acceleration, intrusion])
