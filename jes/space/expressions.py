"""The tree of a rule or a `when`: its value at rows of inputs, and its linear parts.

An inactive number is NaN. It counts as 0 in arithmetic and in a rule, while a `when` that compares
it directly finds it neither equal to, above nor below anything. An inactive choice has no option.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jes.arrays import Array, Bool, Float

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power}
_ROUNDING = 1e-11  # Two sides are equal if they differ by this share of the size of their terms.


class Node(NamedTuple):
    """An `operator` and its `operands`, or a leaf.

    A "constant" has a `value`, and an "input" a `column`. "lookup" and "is" give the entry of
    `table`, a number or a truth, for the option of the choice in `column`.
    """

    operator: str
    operands: tuple["Node", ...] = ()
    value: Any = None
    column: int = -1
    table: Any = None

    @property
    def depth(self) -> int:
        level, depth = [self], 0
        while level:
            level, depth = [operand for node in level for operand in node.operands], depth + 1
        return depth

    @property
    def columns(self) -> set[int]:
        """The inputs that it names."""
        return {self.column} - {-1} | {c for operand in self.operands for c in operand.columns}

    def conjuncts(self) -> Iterator["Node"]:
        """The conditions that must all hold for this one to."""
        if self.operator != "and":
            yield self
            return
        for operand in self.operands:
            yield from operand.conjuncts()


def holds(node: Node, values: Float[Array, "n N"], inactive: float = 0.0) -> Bool[Array, "n"]:
    """Where a condition is true. An inactive number that it compares is taken as `inactive`."""
    if node.operator == "is":
        return np.append(node.table, False)[_options(values[:, node.column])]
    if node.operator not in COMPARISONS:
        parts = [holds(operand, values, inactive) for operand in node.operands]
        if node.operator == "not":
            return ~parts[0]
        return parts[0] & parts[1] if node.operator == "and" else parts[0] | parts[1]
    with np.errstate(all="ignore"):
        (left, left_size), (right, right_size) = (_term(x, values, inactive) for x in node.operands)
        excess = left - right
        allowance = np.where(np.isfinite(excess), _ROUNDING * (left_size + right_size), 0)
    equal, below, above = np.abs(excess) <= allowance, excess < -allowance, excess > allowance
    outcomes = equal, ~equal, below, below | equal, above, above | equal
    return outcomes[COMPARISONS.index(node.operator)]


def _term(node: Node, values: Array, inactive: float = 0.0) -> tuple[Array, Array]:
    """A number at each row, and the size that its rounding error is in proportion to."""
    if node.operator in _ARITHMETIC:
        left, left_size = _term(node.operands[0], values)
        right, right_size = _term(node.operands[1], values)
        result = _ARITHMETIC[node.operator](left, right)
        return result, left_size + right_size if node.operator in "+-" else np.abs(result)
    if node.operator == "constant":
        result = np.full(len(values), node.value)
    elif node.operator == "input":
        result = np.where(np.isnan(column := values[:, node.column]), inactive, column)
    elif node.operator == "lookup":
        result = np.append(node.table, inactive)[_options(values[:, node.column])]
    else:
        result = holds(node, values).astype(float)
    return result, np.abs(result)


def _options(column: Array) -> Array:
    """Indices into a table whose last entry is for an inactive choice."""
    return np.where(np.isnan(column), -1, column).astype(int)


def linear_form(node: Node, inputs: int) -> Float[Array, "_"] | None:
    """The weight of each input and then a constant, or None if the term is not linear in them."""
    if node.operator in ("constant", "input"):
        form = np.zeros(inputs + 1)
        form[node.column] = 1.0 if node.operator == "input" else node.value
        return form
    if node.operator not in _ARITHMETIC:
        return None
    left, right = linear_form(node.operands[0], inputs), linear_form(node.operands[1], inputs)
    if left is None or right is None:
        return None
    left_is_constant, right_is_constant = not left[:-1].any(), not right[:-1].any()
    operation = _ARITHMETIC[node.operator]
    with np.errstate(all="ignore"):
        if node.operator in "+-":
            form = operation(left, right)
        elif left_is_constant and right_is_constant:
            form = np.append(left[:-1], operation(left[-1], right[-1]))
        elif right_is_constant and node.operator != "**":
            form = operation(left, right[-1])
        elif left_is_constant and node.operator == "*":
            form = left[-1] * right
        else:
            return None
    return form if np.isfinite(form).all() else None
