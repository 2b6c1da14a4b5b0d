"""The hypervolumes of many small sets, with their gradients in the points."""

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.numerics.compiler.jit import compiled
from jes.pareto.bounds import local_bounds, partition, rank_points


def hypervolumes(
    heights: Float[Array, "M *sets P"],
) -> tuple[Float[Array, "*sets"], Float[Array, "M *sets P"]]:
    """Each set has P points, which are given by their heights above the reference point."""
    objectives, *sets, size = heights.shape
    flat = as_float64(heights).reshape(objectives, -1, size)
    volumes, gradients = np.zeros(flat.shape[1]), np.zeros(flat.shape)
    _hypervolumes(flat, volumes, gradients)
    return volumes.reshape(sets), gradients.reshape(heights.shape)


@compiled
def _hypervolumes(
    heights: Float[Array, "M sets P"],
    volumes: Float[Array, "sets"],
    gradients: Float[Array, "M sets P"],
) -> None:
    """The volume is a sum over boxes, each of whose edges is a coordinate of some point."""
    objectives, sets, size = heights.shape
    origin = np.zeros(objectives)
    points, sides = np.empty((size, objectives)), np.empty(objectives)
    rows = np.empty(size, np.int64)
    d_edges = np.empty((objectives, size + 2))
    for s in range(sets):
        count = 0  # Of the points that lie above the reference point.
        for p in range(size):
            above = True
            for m in range(objectives):
                points[count, m] = heights[m, s, p]
                above &= heights[m, s, p] > 0
            rows[count] = p
            count += above
        ranks, edges = rank_points(points[:count], origin)
        table, bounds = local_bounds(ranks, count)
        lower, upper = partition(table, bounds, ranks, edges, True)
        for m in range(objectives):
            for e in range(count + 2):
                d_edges[m, e] = 0.0
        for j in range(len(lower)):
            volume = 1.0
            for m in range(objectives):
                sides[m] = edges[m, upper[j, m]] - edges[m, lower[j, m]]
                volume *= sides[m]
            volumes[s] += volume
            for m in range(objectives):
                d_edges[m, upper[j, m]] += volume / sides[m]
                d_edges[m, lower[j, m]] -= volume / sides[m]
        for i in range(count):
            for m in range(objectives):
                gradients[m, s, rows[i]] = d_edges[m, ranks[objectives + i, m]]
