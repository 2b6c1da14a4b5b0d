"""Hartmann's function of six inputs: four Gaussian wells of different depths and widths."""

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

DEPTHS = np.array([1.0, 1.2, 3.0, 3.2])
PRECISIONS = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
CENTRES = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)


def problem() -> Definition:
    return Definition(evaluate, [(0.0, 1.0)] * 6, ["min"], optimum=-3.322368011415515)


def evaluate(x: Float[Array, "n 6"]) -> Float[Array, "n 1"]:
    """−Σ_i depth_i · exp(−Σ_d precision_id · (x_d − centre_id)²)."""
    exponents = (PRECISIONS * (x[:, None] - CENTRES) ** 2).sum(axis=2)
    return -(DEPTHS * np.exp(-exponents)).sum(axis=1, keepdims=True)
