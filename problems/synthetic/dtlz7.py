"""DTLZ7, whose front is 2^(M − 1) separate pieces.

On the front f_M = 2M − Σ φ(f_m), summed over the other objectives, where φ(f) = f·(1 + sin 3πf).
So a value of f_m is on the front if no smaller one has as high a φ, whatever the others are.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import moocore
import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from . import dtlz

_STEPS = 100_001  # of the grid on which φ is searched and integrated


def problem(dim: int = 6, objectives: int = 3) -> Definition:
    """DTLZ7 with 2 to 6 `objectives`, and at least as many inputs, `dim`."""
    dim, objectives = dtlz.checked_sizes(dim, objectives)
    last_range = 9 * objectives + 1.693 * (objectives - 1)  # 1.693 is the greatest φ
    return replace(
        dtlz.define(evaluate, dim, objectives, corner=15.0),
        noise_std=[0.01] * (objectives - 1) + [0.01 * last_range],
        front=partial(_front, objectives),
        max_hv=_max_hv,
    )


def evaluate(x: Float[Array, "n D"], objectives: int) -> Float[Array, "n M"]:
    """f_m = x_m, and f_M = (1 + g)·M − Σ φ(x_m), where g = 1 + 9 · mean(the last k inputs)."""
    position, g = x[:, : objectives - 1], 1 + 9 * x[:, objectives - 1 :].mean(axis=1)
    return np.column_stack([position, (1 + g) * objectives - _phi(position).sum(axis=1)])


def _phi(f: Array) -> Array:
    return f * (1 + np.sin(3 * np.pi * f))


def _front(objectives: int) -> Float[Array, "n M"]:
    f = np.linspace(0, 1, _STEPS)
    optimal = f[_phi(f) >= np.maximum.accumulate(_phi(f))]
    chosen = np.linspace(0, len(optimal) - 1, dtlz.grid_side(objectives)).astype(int)
    position = dtlz.grid(optimal[chosen], objectives)
    return evaluate(np.column_stack([position, np.zeros(len(position))]), objectives)


def _max_hv(reference_point: Sequence[float]) -> float:
    """Exact if the box holds the whole front, since the volume then splits into a sum.

    Above the point (f_1, …, f_(M−1)), the dominated region has the height r_M − 2M + Σ Φ(f_m),
    where Φ(f) is the greatest φ up to f. Its mean is taken for one f_m at a time.
    """
    *sides, top = reference_point
    objectives = len(reference_point)
    if min(sides) < 1 or top < 2 * objectives:
        return moocore.hypervolume(_front(objectives), ref=reference_point)
    f = np.linspace(0, 1, _STEPS)
    greatest = np.maximum.accumulate(_phi(f))
    means = [(np.trapezoid(greatest, f) + (side - 1) * greatest[-1]) / side for side in sides]
    return math.prod(sides) * float(top - 2 * objectives + sum(means))
