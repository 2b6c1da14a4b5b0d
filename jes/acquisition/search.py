"""Maximising an acquisition function: screen space-filling points, then refine the best."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.lbfgsb import minimize
from jes.numerics.random import sobol_chunks

# Values at n points, and if the flag is set their n × D gradients.
Acquisition = Callable[[Float[Array, "n D"], bool], tuple[Float[Array, "n"], Any]]

_CHUNK = 256  # points screened at once: their intermediate arrays stay in the cache
_STEP = 1e-6


def maximize(
    acquisition: Acquisition,
    dim: int,
    raw_points: int,
    starts: int,
    rng: np.random.Generator,
    q: int = 1,
) -> tuple[Float[Array, "D"], float]:
    """The best point found on the unit cube, and its value. A point may stand for `q` inputs."""
    chunk = max(_CHUNK >> (q - 1).bit_length(), 8)
    leaders, values = np.empty((0, dim)), np.empty(0)
    for points in sobol_chunks(raw_points, dim, chunk, rng):
        values = np.concatenate([values, acquisition(points, False)[0]])
        best = np.argsort(-values, kind="stable")[:starts]
        leaders, values = np.concatenate([leaders, points])[best], values[best]

    def loss(x: Array) -> tuple[Array, Array]:
        value, gradient = acquisition(x, True)
        return -value, -gradient

    points, losses = minimize(loss, leaders, np.zeros(dim), np.ones(dim))
    return points[losses.argmin()].clip(0, 1), -losses.min()


def by_differences(function: Callable[[Float[Array, "n D"]], Float[Array, "n"]]) -> Acquisition:
    """An acquisition function whose gradients are central differences within the cube."""

    def acquisition(x: Array, gradient: bool) -> tuple[Array, Array | None]:
        if not gradient:
            return function(x), None
        steps = _STEP * np.eye(x.shape[1])
        above, below = np.minimum(x[:, None] + steps, 1), np.maximum(x[:, None] - steps, 0)
        values = function(np.concatenate([above, below, x[:, None]], 1).reshape(-1, x.shape[1]))
        rise, fall, here = np.split(values.reshape(len(x), -1), [x.shape[1], -1], axis=1)
        return here[:, 0], (rise - fall) / (above - below).sum(-1)

    return acquisition
