"""Hypervolumes estimated along rays, for fronts whose boxes would be too many.

A ray from the origin with the direction λ leaves the region below a set A at the radius

    r(λ) = max over a in A of min_m a_m / λ_m.

The volume of that region is proportional to the mean of r(λ)^M over the directions. So a ray costs
M operations for each point, where the boxes of p points number up to p^⌊M/2⌋. Rays are given by
their `inverses` 1 / λ, and each lane of a `Simd` holds one ray.
"""

import numpy as np

from jes.arrays import Array, Float, Int, as_float64
from jes.numerics.compiler.jit import compiled_in_place, inlined
from jes.numerics.random import sobol
from jes.numerics.simd import SIMD_WIDTH, Simd, any_lane, as_simd, reduce_sum

# By the number of objectives. A front of this many points has about a thousand boxes, or five
# hundred from five objectives on, where a point's boxes cost more.
_MOST_EXACT_POINTS = {1: np.inf, 2: np.inf, 3: 500, 4: 200, 5: 50, 6: 25}


def most_exact_points(objectives: int) -> float:
    """The size of the largest front that is cut into boxes."""
    return _MOST_EXACT_POINTS[min(objectives, max(_MOST_EXACT_POINTS))]


def extent_of(gains: Float[Array, "*points M"]) -> Float[Array, "M"]:
    """The least box that holds the points above the origin, or the unit cube if none is."""
    above = gains[(gains > 0).all(axis=-1)]
    return above.max(axis=0) if len(above) else np.ones(gains.shape[-1])


def rays(
    sets: int, count: int, objectives: int, rng: np.random.Generator
) -> Float[Array, "sets M count"]:
    """`count` inverses for each set, under which the mean of r^M is the volume itself.

    Each ray passes through a Sobol point of the unit cube, and has the radius 1 where it leaves it.
    """
    points = sobol(sets * count, objectives, rng).T + 2.0**-31  # None is 0.
    return as_float64((points.max(axis=0) / points).reshape(objectives, sets, -1).swapaxes(0, 1))


def radii(gains: Float[Array, "#I n M"], inverses: Float[Array, "I M K"]) -> Float[Array, "I K"]:
    """r along each sample's rays, for its own points or for shared ones. It is at least 0."""
    found = np.zeros((len(inverses), inverses.shape[2]))
    _raise_radii(as_float64(gains), inverses, found)
    return found


def choose_along(
    gains: Float[Array, "n I M"],
    inverses: Float[Array, "I M K"],
    covered: Float[Array, "I K"],
    size: int,
) -> Int[Array, "k"]:
    """Up to `size` rows, each adding the most to those before it, while any row adds anything.

    `gains` holds I samples of n points, and `covered` the r^M of what is there already.
    """
    chosen, bounds = np.empty(min(size, len(gains)), np.int64), np.full(len(gains), np.inf)
    arrays = as_float64(np.maximum(gains, 0)), as_float64(inverses), covered.copy()
    live = np.ones((len(gains), len(covered), covered.shape[1] // SIMD_WIDTH), np.uint8)
    return chosen[: _choose(*arrays, bounds, live, chosen)]


def bundled(inverses: Float[Array, "I M K"]) -> Float[Array, "I M K"]:
    """Each sample's rays, in an order in which those of one `Simd` have similar directions.

    A point reaches beyond a set in few directions, so `choose_along` can then skip most `Simd`.
    The rays are sorted by the objective to which they lean most, and then by the next.
    """
    first, second = np.argsort(inverses, axis=1)[:, :2].swapaxes(0, 1)[[0, -1]]
    lean = np.take_along_axis(inverses, first[:, None], 1) / inverses.sum(axis=1, keepdims=True)
    order = np.argsort(first * inverses.shape[1] + second + lean[:, 0], axis=1)
    return np.take_along_axis(inverses, order[:, None], 2)


@compiled_in_place
def _raise_radii(gains: Array, inverses: Array, found: Array) -> None:
    inverses, found = as_simd(inverses), as_simd(found)
    for s in range(len(found)):
        own = gains[s % len(gains)]
        for b in range(found.shape[1]):
            for i in range(len(own)):
                found[s, b] = max(found[s, b], _radius(own[i], inverses, s, b))


@compiled_in_place
def _choose(
    gains: Array, inverses: Array, covered: Array, bounds: Array, live: Array, chosen: Array
) -> int:
    """Fill `chosen` for as long as a row adds anything, and return how many did.

    `covered` holds the chosen set's term of the sum for each sample and direction. What a row adds
    only shrinks, so `bounds` keeps its last value, and only the leading row is brought up to date.
    For the same reason a row is no longer `live` along a `Simd` of rays once it adds nothing there.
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
                if not live[leader, s, b]:
                    continue
                term = max(_term(gains[leader, s], inverses, s, b), covered[s, b])
                live[leader, s, b] = any_lane(term > covered[s, b])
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
def _radius(point: Array, inverses: Array, s: int, b: int) -> Simd:
    """min_m a_m / λ_m along block b of sample s's rays."""
    radius = point[0] * inverses[s, 0, b]
    for m in range(1, len(point)):
        radius = min(radius, point[m] * inverses[s, m, b])
    return radius


@inlined
def _term(point: Array, inverses: Array, s: int, b: int) -> Simd:
    """That radius to the power M."""
    power = radius = _radius(point, inverses, s, b)
    for _ in range(1, len(point)):
        power *= radius
    return power
