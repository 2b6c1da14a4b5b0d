"""OSY (Osyczka and Kundu 1995), whose front is five pieces, each on other constraints."""

import moocore
import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

BOUNDS = ((0.0, 10.0), (0.0, 10.0), (1.0, 5.0), (0.0, 6.0), (1.0, 5.0), (0.0, 10.0))
# The Pareto set lies on the straight lines between these pairs of points.
SEGMENTS = np.array(
    [
        [[5, 1, 5, 0, 5, 0], [5, 1, 1, 0, 5, 0]],
        [[5, 1, 5, 0, 1, 0], [5, 1, 1, 0, 1, 0]],
        [[5, 1, 1, 0, 1, 0], [2, 0, 1, 0, 1, 0]],
        [[0, 2, 5, 0, 1, 0], [0, 2, 1, 0, 1, 0]],
        [[0, 2, 1, 0, 1, 0], [1, 1, 1, 0, 1, 0]],
    ]
)


def problem() -> Definition:
    return Definition(
        evaluate, BOUNDS, ["min", "min"], constraints=6, front=_front, objective_names=("f₁", "f₂")
    )


def evaluate(x: Float[Array, "n 6"]) -> Float[Array, "n 8"]:
    """Minus a weighted squared distance from one point, the squared distance from the origin, and
    six constraints."""
    x1, x2, x3, x4, x5, x6 = x.T
    return np.column_stack(
        [
            -((x[:, :5] - [2, 2, 1, 4, 1]) ** 2 * [25, 1, 1, 1, 1]).sum(axis=1),
            (x**2).sum(axis=1),
            2 - x1 - x2,
            x1 + x2 - 6,
            x2 - x1 - 2,
            x1 - 3 * x2 - 2,
            (x3 - 3) ** 2 + x4 - 4,
            4 - (x5 - 3) ** 2 - x6,
        ]
    )


def _front() -> Float[Array, "n 2"]:
    points = np.linspace(SEGMENTS[:, 0], SEGMENTS[:, 1], 1001).reshape(-1, 6)
    return moocore.filter_dominated(evaluate(points)[:, :2])
