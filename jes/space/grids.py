"""Listing every row of a small grid."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from jes.arrays import Array, Bool, Float
from jes.space.inputs import Choice, Input
from jes.space.rules import Conditions, LinearRule

SMALL_GRID = 20_000  # One pass over so many rows costs about what a search by moves does.
_MOST_PARTIAL_ROWS = 500_000


def all_rows(
    inputs: Sequence[Input], conditions: Conditions, held: Mapping[int, float]
) -> Float[Array, "n N"] | None:
    """The rows that meet the conditions, or None if there are more than `SMALL_GRID`.

    Rows grow by one input at a time, and are dropped as soon as a linear rule is out of their
    reach. So a mixture in steps is listed although the box around it is far too large.
    """
    fixed = {column: value for column, value in held.items() if not math.isnan(value)}
    if any(each.levels > _MOST_PARTIAL_ROWS for c, each in enumerate(inputs) if c not in fixed):
        return None
    rows, open_columns = np.full((1, len(inputs)), np.nan), list(conditions.order)
    for column in conditions.order:
        levels = np.array([fixed[column]]) if column in fixed else inputs[column].offered
        active = conditions.is_active(column, rows)
        if active.sum() * len(levels) > (_MOST_PARTIAL_ROWS if conditions.named else SMALL_GRID):
            return None
        grown = rows[active].repeat(len(levels), axis=0)
        grown[:, column] = np.tile(levels, active.sum())
        rows = np.vstack([grown, rows[~active]])
        open_columns.remove(column)
        for rule in conditions.linear:
            rows = rows[_within_reach(rule, rows, inputs, open_columns)]
    rows = rows[conditions.met(rows).all(axis=1)]
    return rows if len(rows) <= SMALL_GRID else None


def _within_reach(
    rule: LinearRule, rows: Array, inputs: Sequence[Input], open_columns: list[int]
) -> Bool[Array, "n"]:
    """Whether some values of the inputs that are still open could meet the rule."""
    least = most = 0.0
    for column in open_columns:
        if not isinstance(each := inputs[column], Choice):
            ends = rule.weights[column] * np.array(
                [each.lower, each.upper, 0 if each.when else each.lower]
            )
            least, most = least + ends.min(), most + ends.max()
    missing = rule.limit - np.nan_to_num(rows) @ rule.weights
    rounding = 1e-9 * (
        abs(rule.limit)
        + abs(least)
        + abs(most)
        + np.nan_to_num(np.abs(rows)) @ np.abs(rule.weights)
    )
    return (missing >= least - rounding) & ((missing <= most + rounding) | (rule.relation != "=="))
