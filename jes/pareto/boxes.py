"""Box decompositions of the two sides of a front."""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int, as_float64
from jes.numerics.compiler.jit import compiled
from jes.pareto.bounds import local_bounds, partition, rank_points
from jes.pareto.dominance import front_rows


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
def corner_values(
    edges: Float[Array, "M E"], lower: Int[Array, "J M"], upper: Int[Array, "J M"]
) -> Float[Array, "2 M J"]:
    values = np.empty((2, len(edges), len(lower)))
    for m in range(len(edges)):
        for j in range(len(lower)):
            values[0, m, j] = edges[m, lower[j, m]]
            values[1, m, j] = edges[m, upper[j, m]]
    return values
