"""The design of a multiple-disc brake (Tanabe and Ishibuchi 2020), as BoTorch gives it."""

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from ..stored import with_stored_front

INPUTS = {
    "x1": (55.0, 80.0),  # inner radius
    "x2": (75.0, 110.0),  # outer radius
    "x3": (1000.0, 3000.0),  # engaging force
    "x4": (11.0, 20.0),  # friction surfaces, treated as continuous
}


def problem() -> Definition:
    objectives = "objective 1", "objective 2"
    return with_stored_front("disc_brake", evaluate, INPUTS, objectives, constraints=4)


def evaluate(x: Float[Array, "n 4"]) -> Float[Array, "n 6"]:
    """Mass and stopping time, then the limits on width, pressure, temperature and torque."""
    inner, outer, force, surfaces = x.T
    lever = (outer**2 + outer * inner + inner**2) / (outer + inner)
    area = outer**2 - inner**2
    force_per_area = force / area
    return np.column_stack(
        [
            4.9e-5 * area * (surfaces - 1),
            9.82e6 / (force * surfaces * lever),
            20 - (outer - inner),
            force_per_area / 3.14 - 0.4,
            2.22e-3 * force_per_area * lever - 1,
            900 - 2.66e-2 * force * surfaces * lever,
        ]
    )
