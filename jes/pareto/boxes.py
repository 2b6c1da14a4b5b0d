"""Boxes that fill either side of a front, from its local bounds (Lacour, Klamroth, Fonseca 2017).

The region that a front does not dominate is a union of orthants, one above each local bound. A
bound has M defining points, of which the m-th supplies its m-th coordinate. Coordinates are ranks,
so no two points tie. Rank 0 is the reference point, and the last rank is infinity.

A table of bounds has a column for each bound, and then spare columns. Its first M rows hold the
defining points, the next M the coordinates, and the last is room to work in.
"""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int, as_float64
from jes.numerics.compiler.jit import compiled
from jes.pareto.dominance import front_rows, list_front


class Boxes(NamedTuple):
    """Disjoint boxes. Their corners index ascending `edges`, which many boxes share."""

    edges: Float[Array, "M E"]
    lower: Int[Array, "J M"]
    upper: Int[Array, "J M"]

    def corners(self) -> Float[Array, "2 M J"]:
        """The coordinates of the lower corners, and of the upper."""
        return corner_values(self.edges, self.lower, self.upper)


def dominated_boxes(points: Float[Array, "n M"], reference: Array | None = None) -> Boxes:
    """The region below the points and above the reference point, which defaults to −∞."""
    lowest = np.full(points.shape[1], -np.inf)
    return _decompose(points, lowest if reference is None else reference, dominated=True)


def improving_boxes(points: Float[Array, "n M"], reference: Float[Array, "M"]) -> Boxes:
    """The region above the reference point that none of the points dominates."""
    return _decompose(points, reference, dominated=False)


def improving_corners(
    sets: Float[Array, "I n M"], reference: Float[Array, "M"]
) -> tuple[Float[Array, "J M 2"], Int[Array, "I+1"]]:
    """The corners of every set's `improving_boxes`, end to end, and where each set's begin."""
    first = np.zeros(len(sets) + 1, np.int64)
    return _improving_corners(as_float64(sets), as_float64(reference), first)[: first[-1]], first


def _decompose(points: Array, reference: Array, dominated: bool) -> Boxes:
    points = as_float64(points)
    reference = as_float64(reference)
    front = points.take(front_rows(points, points.shape[1], reference), axis=0)
    return Boxes(*_boxes_of_front(front, reference, dominated))


@compiled
def _boxes_of_front(
    front: Float[Array, "p M"], reference: Float[Array, "M"], dominated: bool
) -> tuple[Float[Array, "M E"], Int[Array, "J M"], Int[Array, "J M"]]:
    ranks, edges = rank_points(front, reference)
    table, count = local_bounds(ranks, len(front))
    lower, upper = partition(table, count, ranks, edges, dominated)
    return edges, lower, upper


@compiled
def _improving_corners(sets: Array, reference: Array, first: Array) -> Array:
    """The result has spare rows at its end."""
    _, size, objectives = sets.shape
    corners = np.empty((0, objectives, 2))
    rows, front = np.empty(size, np.int64), np.empty((size, objectives))
    for s in range(len(sets)):
        count = list_front(sets[s], reference, rows)
        for i in range(count):
            for m in range(objectives):
                front[i, m] = sets[s, rows[i], m]
        edges, lower, upper = _boxes_of_front(front[:count], reference, False)
        first[s + 1] = first[s] + len(lower)
        if first[s + 1] > len(corners):
            full, corners = corners, np.empty((2 * first[s + 1], objectives, 2))
            for k in range(full.size):
                corners.flat[k] = full.flat[k]
        for j in range(len(lower)):
            for m in range(objectives):
                corners[first[s] + j, m, 0] = edges[m, lower[j, m]]
                corners[first[s] + j, m, 1] = edges[m, upper[j, m]]
    return corners


@compiled
def corner_values(
    edges: Float[Array, "M E"], lower: Int[Array, "J M"], upper: Int[Array, "J M"]
) -> Float[Array, "2 M J"]:
    values = np.empty((2, len(edges), len(lower)))
    for m in range(len(edges)):
        for j in range(len(lower)):
            values[0, m, j] = edges[m, lower[j, m]]
            values[1, m, j] = edges[m, upper[j, m]]
    return values


@compiled
def rank_points(
    points: Float[Array, "n M"], reference: Float[Array, "M"]
) -> tuple[Int[Array, "M+n M"], Float[Array, "M n+2"]]:
    """The ranks of M sentinels and then of the points, and the coordinate that each rank stands
    for. The sentinels define the first bound, which is the reference point."""
    count, objectives = points.shape
    ranks = np.empty((objectives + count, objectives), np.int64)
    edges = np.empty((objectives, count + 2))
    column = np.empty(count)
    for m in range(objectives):
        for k in range(objectives):
            ranks[k, m] = 0 if k == m else count + 1
        edges[m, 0] = reference[m]
        edges[m, count + 1] = np.inf
        for i in range(count):
            column[i] = points[i, m] if points[i, m] > reference[m] else reference[m]
        for i in range(count):
            rank = 1
            for j in range(count):
                rank += (column[j] < column[i]) | ((column[j] == column[i]) & (j < i))
            ranks[objectives + i, m] = rank
            edges[m, rank] = column[i]
    return ranks, edges


@compiled
def local_bounds(ranks: Int[Array, "M+n M"], points: int) -> tuple[Int[Array, "2*M+1 room"], int]:
    """The table of the bounds of the first `points` points, and the number of those bounds."""
    objectives = ranks.shape[1]
    table = np.empty((2 * objectives + 1, 64), np.int64)
    for m in range(objectives):
        table[m, 0] = m
        table[objectives + m, 0] = 0
    count = 1
    for point in range(objectives, objectives + points):
        table, count = insert(table, count, ranks, point)
    return table, count


@compiled
def insert(
    table: Int[Array, "2*M+1 room"], count: int, ranks: Int[Array, "M+n M"], point: int
) -> tuple[Int[Array, "2*M+1 more_room"], int]:
    """Replace each bound that lies below the point by its projections that are still bounds.

    The m-th projection has the point as its m-th defining point. It is a bound if all its other
    defining points exceed the point in objective m. The table changes in place if it has room.
    """
    objectives = ranks.shape[1]
    below = 2 * objectives
    for u in range(count):
        table[below, u] = 1
    for m in range(objectives):
        rank = ranks[point, m]
        for u in range(count):
            table[below, u] &= table[objectives + m, u] < rank
    for u in range(count - 1, -1, -1):
        if not table[below, u]:
            continue
        if count + objectives > table.shape[1]:
            table = _widened(table)
        for m in range(objectives):
            valid = True
            for k in range(objectives):
                table[k, count] = table[k, u]
                table[objectives + k, count] = table[objectives + k, u]
                valid &= (k == m) | (ranks[point, m] < ranks[table[k, u], m])
            table[m, count] = point
            table[objectives + m, count] = ranks[point, m]
            count += valid
        count -= 1
        for row in range(below):
            table[row, u] = table[row, count]
    return table, count


@compiled
def _widened(table: Int[Array, "rows room"]) -> Int[Array, "rows more_room"]:
    rows, room = table.shape
    wider = np.empty((rows, 2 * room + rows), np.int64)
    for row in range(rows):
        for u in range(room):
            wider[row, u] = table[row, u]
    return wider


@compiled
def partition(
    table: Int[Array, "2*M+1 room"],
    count: int,
    ranks: Int[Array, "M+n M"],
    edges: Float[Array, "M n+2"],
    dominated: bool,
) -> tuple[Int[Array, "J M"], Int[Array, "J M"]]:
    """The lower and upper ranks of disjoint boxes that fill one side of the front.

    In all objectives but the first, the bounds' cells tile the space. The front cuts the column
    over each cell into a dominated box and one that is not. Empty boxes are left out.
    """
    objectives = ranks.shape[1]
    infinity = edges.shape[1] - 1
    lowers = np.empty((count, objectives), np.int64)
    uppers = np.empty((count, objectives), np.int64)
    boxes = 0
    for u in range(count):
        has_volume = True
        for m in range(objectives):
            lower = table[objectives + m, u]
            upper = infinity
            for k in range(m):
                upper = min(upper, ranks[table[k, u], m])
            if m == 0 and dominated:
                lower, upper = 0, lower
            lowers[boxes, m] = lower
            uppers[boxes, m] = upper
            has_volume &= edges[m, lower] < edges[m, upper]
        boxes += has_volume
    return lowers[:boxes], uppers[:boxes]
