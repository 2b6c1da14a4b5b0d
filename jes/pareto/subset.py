"""Cutting a front down to a few points."""

from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

from jes.arrays import Array, Float, Int, as_float64
from jes.numerics.compiler.jit import compiled
from jes.pareto.boxes import corner_values, insert, local_bounds, partition, rank_points
from jes.pareto.polar import bundled, choose_along, extent_of, most_exact_points, radii, rays

_EXACT_MULTIPLE = 2  # A subset passes over its boxes less often than a search, so it affords more.
_RAYS = 2**14


def greedy_subset(
    candidates: Float[Array, "n M"],
    size: int,
    reference: Float[Array, "M"],
    baseline: Float[Array, "b M"] | None = None,
) -> Int[Array, "k"]:
    """Up to `size` rows, each adding the most hypervolume to the baseline and the rows before it.

    Once no row adds any, each is the farthest from all of those. Where the baseline and the subset
    would have too many boxes, volumes are estimated along rays.
    """
    candidates = as_float64(candidates)
    baseline = candidates[:0] if baseline is None else baseline
    points = as_float64(np.concatenate([baseline, candidates]))
    chosen = np.empty(min(size, len(candidates)), np.int64)
    is_large = len(baseline) + len(chosen) > _EXACT_MULTIPLE * most_exact_points(len(reference))
    choose = _choose_by_estimate if is_large else _choose_by_gain
    count = choose(points, len(baseline), as_float64(reference), chosen)
    if count < len(chosen):
        distances = cdist(candidates, np.vstack([baseline, candidates[chosen[:count]]]))
        distances = distances.min(axis=1, initial=np.inf)
        for k in range(count, len(chosen)):
            distances[chosen[:k]] = -1
            chosen[k] = distances.argmax()
            distances = np.minimum(distances, cdist(candidates, candidates[chosen[k], None])[:, 0])
    return chosen


def covering_subset(
    front: Float[Array, "n M"], size: int, baseline: Float[Array, "b M"] | None = None
) -> Int[Array, "k"]:
    """A `greedy_subset` of a whole front, from a point that lies one range below its worst."""
    if not len(front):
        return np.empty(0, np.int64)
    return greedy_subset(front, size, front.min(axis=0) - np.ptp(front, axis=0), baseline)


def _choose_by_estimate(
    points: Float[Array, "n M"],
    baseline: int,
    reference: Float[Array, "M"],
    chosen: Int[Array, "k"],
) -> int:
    """As `_choose_by_gain`, along rays that are always the same."""
    gains = (points - reference) / extent_of(points - reference)
    inverses = _fixed_rays(len(reference))
    covered = radii(gains[None, :baseline], inverses) ** len(reference)
    rows = choose_along(gains[baseline:, None], inverses, covered, len(chosen))
    chosen[: len(rows)] = rows
    return len(rows)


@cache
def _fixed_rays(objectives: int) -> Float[Array, "1 M K"]:
    return bundled(rays(1, _RAYS, objectives, np.random.default_rng(0)))


@compiled
def _choose_by_gain(
    points: Float[Array, "n M"],
    baseline: int,
    reference: Float[Array, "M"],
    chosen: Int[Array, "k"],
) -> int:
    """Fill `chosen` for as long as a candidate adds any volume, and return how many did.

    The candidates are the points after the first `baseline`. Their gains only shrink, so a stale
    gain is an upper bound, and most need no updating.
    """
    ranks, edges = rank_points(points, reference)
    table, count = local_bounds(ranks, baseline)
    candidates = len(points) - baseline
    gains = np.empty(candidates)
    for i in range(candidates):
        gains[i] = np.inf
    for k in range(len(chosen)):
        lower, upper = partition(table, count, ranks, edges, False)
        corners = corner_values(edges, lower, upper)
        volumes = np.empty(len(lower))
        leader = 0
        for i in range(candidates):
            leader = i if gains[i] > gains[leader] else leader
        best = -1
        best_gain = 0.0
        # The leader goes first, since its gain is likely to rule out most of the others.
        for turn in range(candidates + 1):
            i = turn - 1 if turn else leader
            if gains[i] > best_gain:
                gains[i] = _volume_below(points, baseline + i, corners, volumes)
                if gains[i] > best_gain:
                    best = i
                    best_gain = gains[i]
        if best < 0:
            return k
        chosen[k] = best
        gains[best] = 0.0
        table, count = insert(table, count, ranks, points.shape[1] + baseline + best)
    return len(chosen)


@compiled
def _volume_below(
    points: Float[Array, "n M"], i: int, corners: Float[Array, "2 M J"], volumes: Float[Array, "J"]
) -> float:
    """How much of the boxes point i dominates: Σ_j Π_m max(min(x_m, upper_jm) − lower_jm, 0).

    `volumes` is room to work in.
    """
    for j in range(len(volumes)):
        volumes[j] = 1.0
    for m in range(points.shape[1]):
        coordinate = points[i, m]
        for j in range(len(volumes)):
            volumes[j] *= max(min(coordinate, corners[1, m, j]) - corners[0, m, j], 0.0)
    total = 0.0
    for j in range(len(volumes)):
        total += volumes[j]
    return total
