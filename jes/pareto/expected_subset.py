"""The few points whose hypervolume is greatest on average over joint samples of their values.

In polar form, the hypervolume of a set A above the origin is proportional to

    E_λ[ max over a in A of (min_m a_m / λ_m)^M ],

with λ uniform on the positive part of the unit sphere. Each sample gets directions of its own, so
one sum over samples and directions estimates the expected hypervolume.
"""

import numpy as np

from jes.arrays import Array, Float, Int, as_float64
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.random import sobol_normal
from jes.numerics.simd import SIMD_WIDTH, Simd, as_simd, reduce_sum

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
    inverses = np.linalg.norm(normal, axis=1, keepdims=True) / normal / extent
    inverses = inverses.reshape(samples, _DIRECTIONS, objectives).swapaxes(1, 2)
    chosen = np.empty(min(size, len(gains)), np.int64)
    covered, bounds = np.zeros((samples, _DIRECTIONS)), np.full(len(gains), np.inf)
    return chosen[: _choose(as_float64(gains), as_float64(inverses), covered, bounds, chosen)]


@compiled
def _choose(gains: Array, inverses: Array, covered: Array, bounds: Array, chosen: Array) -> int:
    """Fill `chosen` for as long as a row adds anything, and return how many did.

    `covered` holds the chosen set's term of the sum for each sample and direction. What a row adds
    only shrinks, so `bounds` keeps its last value, and only the leading row is brought up to date.
    """
    inverses, covered = as_simd(inverses), as_simd(covered)
    count, updated = 0, -1
    while count < len(chosen):
        leader = 0
        for i in range(len(bounds)):
            leader = i if bounds[i] > bounds[leader] else leader
        if bounds[leader] <= 0:
            break
        accepted = leader == updated
        added = 0.0
        for s in range(len(covered)):
            for b in range(covered.shape[1]):
                term = max(_term(gains, leader, s, inverses, b), covered[s, b])
                added += term - covered[s, b]
                if accepted:
                    covered[s, b] = term
        if accepted:
            chosen[count] = leader
            count += 1
        bounds[leader] = 0.0 if accepted else reduce_sum(added)
        updated = -1 if accepted else leader
    return count


@inlined
def _term(gains: Array, i: int, s: int, inverses: Array, b: int) -> Simd:
    """(min_m a_m / λ_m)^M for row i under sample s, along block b of that sample's directions."""
    radius = gains[i, s, 0] * inverses[s, 0, b]
    for m in range(1, gains.shape[2]):
        radius = min(radius, gains[i, s, m] * inverses[s, m, b])
    power = radius
    for _ in range(1, gains.shape[2]):
        power *= radius
    return power
