"""Pareto dominance. Objectives are maximised, and constraints are feasible at or below 0."""

import numpy as np

from jes.arrays import Array, Float, Int, as_float64
from jes.numerics.compiler.jit import compiled


def front_rows(
    values: Float[Array, "n O"], objectives: int, reference: Float[Array, "M"] | None = None
) -> Int[Array, "p"]:
    """The feasible rows that no feasible row dominates. Of equal rows, the first counts.

    Given a reference point, only those that exceed it in every objective.
    """
    # No comparison with NaN holds, so it excludes nothing.
    floor = np.full(objectives, np.nan) if reference is None else as_float64(reference)
    rows = np.empty(len(values), np.int64)
    return rows[: list_front(as_float64(values), floor, rows)]


@compiled
def list_front(values: Float[Array, "n O"], floor: Float[Array, "M"], rows: Int[Array, "n"]) -> int:
    """Keep the front of the rows so far at the start of `rows`, and return its final size."""
    objectives = len(floor)
    size = 0
    for i in range(len(values)):
        excluded = False
        for o in range(values.shape[1]):
            value = values[i, o]
            excluded |= value != value or (value <= floor[o] if o < objectives else value > 0)
        kept = 0
        for k in range(0 if excluded else size):
            better = worse = False
            for m in range(objectives):
                better |= values[i, m] > values[rows[k], m]
                worse |= values[i, m] < values[rows[k], m]
            if not better:
                # Nothing has been dropped yet: what row i dominates, this row would have too.
                excluded = True
                break
            rows[kept] = rows[k]
            kept += worse
        if not excluded:
            rows[kept] = i
            size = kept + 1
    return size


def feasible(values: Float[Array, "n O"], objectives: int) -> Float[Array, "k M"]:
    """The objectives of the rows that meet every constraint and lack no value."""
    complete = ~np.isnan(values).any(axis=1)
    return values[complete & (values[:, objectives:] <= 0).all(axis=1), :objectives]


def violation(values: Float[Array, "... O"], objectives: int) -> Float[Array, "..."]:
    """The total violation of the constraints: Σ_k max(0, c_k)."""
    return np.maximum(values[..., objectives:], 0).sum(axis=-1)
