"""A car that is hit from the side (Jain and Deb 2014), as in Tanabe and Ishibuchi's RE41."""

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from ..stored import with_stored_front

THICKNESSES = {
    "B-pillar inner": (0.5, 1.5),
    "B-pillar reinforcement": (0.45, 1.35),
    "floor side inner": (0.5, 1.5),
    "cross members": (0.5, 1.5),
    "door beam": (0.875, 2.625),
    "door beltline": (0.4, 1.2),
    "roof rail": (0.4, 1.2),
}


def problem() -> Definition:
    objectives = "weight", "pubic force", "mean velocity", "constraint violation"
    return with_stored_front("car_side_impact", evaluate, THICKNESSES, objectives)


def evaluate(x: Float[Array, "n 7"]) -> Float[Array, "n 4"]:
    """The last objective sums the excesses of ten responses over their limits."""
    t1, t2, t3, t4, t5, t6, t7 = x.T
    weight = 1.98 + (x * [4.9, 6.67, 6.98, 4.01, 1.78, 1e-5, 2.73]).sum(axis=1)
    force = 4.72 - 0.5 * t4 - 0.19 * t2 * t3
    pillar_velocity = 10.58 - t2 * (0.674 * t1 + 0.67275)
    door_velocity = 16.45 - 0.489 * t3 * t7 - 0.843 * t5 * t6
    responses_and_limits = (
        # The load on the abdomen
        (1.16 - 0.3717 * t2 * t4 - 0.0092928 * t3, 1),
        # The viscous criterion of the upper, middle and lower chest
        (
            0.261
            - t1 * (0.06486 + 0.0159 * t2)
            - 0.019 * t2 * t7
            + 0.0144 * t3 * t5
            + 0.0154464 * t6,
            0.32,
        ),
        (
            0.214
            - 0.0587118 * t1
            + t2 * (0.03099 * t6 - 0.018 * t2 - 0.018 * t7)
            + 0.030408 * t3
            + t5 * (0.00817 - 0.00364 * t6),
            0.32,
        ),
        (0.74 + t2 * (0.227 * t2 - 0.61) - 0.031296 * t3 - 0.031872 * t7, 0.32),
        # The deflection of the upper, middle and lower ribs
        (28.98 - 4.2 * t1 * t2 + 3.818 * t3 + 1.27296 * t6 - 2.68065 * t7, 32),
        (35.31728 - t2 * (5.057 * t1 + 3.795) + 2.95 * t3 - 3.4431 * t7, 32),
        (46.36 - 4.4505 * t1 - 9.9 * t2, 32),
        (force, 4),
        (pillar_velocity, 9.9),
        (door_velocity, 15.7),
    )
    excesses = [np.maximum(response - limit, 0) for response, limit in responses_and_limits]
    return np.column_stack([weight, force, (pillar_velocity + door_velocity) / 2, sum(excesses)])
