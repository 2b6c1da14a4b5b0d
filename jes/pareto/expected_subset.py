"""The few points whose hypervolume is greatest on average over joint samples of their values.

Each sample gets rays of its own, as in polar.py, so one sum over samples and rays estimates the
expected hypervolume. Here their directions are uniform on the positive part of the unit sphere.
"""

import numpy as np

from jes.arrays import Array, Float, Int
from jes.numerics.random import sobol_normal
from jes.numerics.simd import SIMD_WIDTH
from jes.pareto.polar import bundled, choose_along

_DIRECTIONS = 3 * SIMD_WIDTH  # For each sample.


def expected_subset(
    gains: Float[Array, "n I M"], size: int, rng: np.random.Generator
) -> Int[Array, "k"]:
    """Up to `size` rows, each adding the most to those before it, while any row adds anything.

    `gains` holds I joint samples of n points' objectives, measured from the reference point.
    """
    _, samples, objectives = gains.shape
    gains = np.maximum(gains, 0)
    # Directions are taken after scaling, so that no objective's units decide them.
    extent = (gains * gains.all(axis=2, keepdims=True)).max(axis=0).mean(axis=0)
    if not extent.all():
        return np.empty(0, np.int64)
    normal = np.abs(sobol_normal(samples * _DIRECTIONS, objectives, rng))
    inverses = np.linalg.norm(normal, axis=1, keepdims=True) / normal
    inverses = bundled(inverses.reshape(samples, _DIRECTIONS, objectives).swapaxes(1, 2))
    inverses /= extent[:, None]
    return choose_along(gains, inverses, np.zeros((samples, _DIRECTIONS)), size)
