"""The regions that outputs are truncated to, one for each Pareto sample."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int, as_float64
from jes.pareto.boxes import Boxes, dominated_boxes
from jes.pareto.dominance import front_rows


class Regions(NamedTuple):
    """S box decompositions, packed for compiled functions. Edge 0 is −∞.

    Every region is closed downwards: with a point it holds all points below. That is why those
    functions may subtract lower tails, however deep, without losing anything that matters.
    """

    edges: Float[Array, "S O E"]
    used: Int[Array, "S O"]  # how many edges each output has
    first_box: Int[Array, "S+1"]  # where each region's boxes begin
    lower: Int[Array, "J O"]
    upper: Int[Array, "J O"]
    first_corner: Int[Array, "S+1"]  # where each region's corners begin
    corners: Float[Array, "C O"]  # A region is the union of the orthants below its corners.
    least_share: float = 0.0  # A box with less of its region's mass may be passed over.


def regions_below(fronts: Sequence[Float[Array, "_ M"]], constraints: int = 0) -> Regions:
    """Outputs that are dominated by a front or violate a constraint.

    The constraints are negated here, so that violating one lies below meeting it.
    """
    fronts = [front[front_rows(front, front.shape[1])] for front in fronts]
    parts = [_or_infeasible(dominated_boxes(front), constraints) for front in fronts]
    edges = np.full((len(parts), len(parts[0].edges), max(p.edges.shape[1] for p in parts)), np.inf)
    for padded, part in zip(edges, parts, strict=True):
        padded[:, : part.edges.shape[1]] = part.edges
    used = np.array([part.upper.max(axis=0) + 1 for part in parts])
    first_box = np.cumsum([0, *(len(part.lower) for part in parts)])
    lower = np.concatenate([part.lower for part in parts])
    upper = np.concatenate([part.upper for part in parts])
    corners = [_corners(front, constraints) for front in fronts]
    first_corner = np.cumsum([0, *map(len, corners)])
    all_corners = as_float64(np.concatenate(corners))
    return Regions(edges, used, first_box, lower, upper, first_corner, all_corners)


def _corners(front: Float[Array, "p M"], constraints: int) -> Float[Array, "C O"]:
    """The front's points with any constraints, and each violated constraint with anything else."""
    if not constraints:
        return front
    points, objectives = front.shape
    corners = np.full((points + constraints, objectives + constraints), np.inf)
    corners[:points, :objectives] = front
    np.fill_diagonal(corners[points:, objectives:], 0)
    return corners


def _or_infeasible(dominated: Boxes, constraints: int) -> Boxes:
    """The feasible part of `dominated`, and for each k a box where k is the first one violated."""
    if not constraints:
        return dominated
    objectives, count = dominated.edges.shape
    boxes = len(dominated.lower)
    edges = np.full((objectives + constraints, count + 1), np.inf)
    edges[:objectives, :count] = dominated.edges
    edges[objectives:, :2] = -np.inf, 0  # So a constraint is violated between edges 0 and 1.
    lower = np.zeros((boxes + constraints, len(edges)), np.int64)
    upper = np.full_like(lower, count - 1)
    lower[:boxes, :objectives], upper[:boxes, :objectives] = dominated.lower, dominated.upper
    lower[:boxes, objectives:], lower[boxes:, objectives:] = 1, np.tri(constraints, k=-1)
    upper[:boxes, objectives:], upper[boxes:, objectives:] = 2, 2 - np.eye(constraints)
    return Boxes(edges, lower, upper)
