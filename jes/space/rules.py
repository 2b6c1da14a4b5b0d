"""The conditions on a space's inputs: the rules that points must meet, and when inputs exist."""

import math
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Bool, Float
from jes.errors import JesError
from jes.space.expressions import Node, holds, linear_form
from jes.space.grammar import parse
from jes.space.inputs import Input

_SIDES = {"==": 1, "<=": 1, "<": 1, ">=": -1, ">": -1}


class LinearRule(NamedTuple):
    """weights · values is equal to, at most or below the `limit`, as the `relation` says."""

    weights: Float[Array, "N"]
    relation: str
    limit: float


class Conditions:
    """The parsed `rules` and `when`s of some inputs. Any fault in them raises `JesError`.

    Attributes:
        order: The inputs' columns, each after those that its `when` names.
        linear: Those parts of the rules that are linear, which are met by construction.
        named: The columns that any condition names or governs.
    """

    def __init__(self, inputs: Sequence[Input], rules: Sequence[str]) -> None:
        self._when = {
            column: _parsed(each.when, inputs, f"the `when` of '{each.name}'")
            for column, each in enumerate(inputs)
            if each.when
        }
        self._rules = [_parsed(text, inputs, "the rule") for text in rules]
        self.order = self._ordered(inputs)
        trees = [*self._when.values(), *self._rules]
        self.named = set(self._when).union(*(tree.columns for tree in trees))
        self.linear: list[LinearRule] = []
        for text, tree in zip(rules, self._rules, strict=True):
            if not tree.columns:
                raise JesError(f'the rule "{text}" names no input')
            for part in tree.conjuncts():
                if rule := _linear_rule(part, len(inputs)):
                    self.linear.append(rule)
                else:
                    _refuse_chance_equalities(part, inputs, text)

    def met(self, values: Float[Array, "n N"]) -> Bool[Array, "n R"]:
        """Whether each row meets each rule."""
        met = [holds(tree, values) for tree in self._rules]
        return np.array(met, bool).reshape(len(met), len(values)).T

    def is_active(self, column: int, values: Float[Array, "n N"]) -> Bool[Array, "n"]:
        """Where an input exists. Those before it in `order` must be NaN where they do not."""
        if column not in self._when:
            return np.ones(len(values), bool)
        return holds(self._when[column], values, inactive=math.nan)

    def without_inactive(self, values: Float[Array, "n N"]) -> Float[Array, "n N"]:
        """The values, with NaN for each input whose `when` is false."""
        values = values.copy() if self._when else values
        for column in filter(self._when.__contains__, self.order):
            values[~self.is_active(column, values), column] = np.nan
        return values

    def _ordered(self, inputs: Sequence[Input]) -> list[int]:
        needs = {c: self._when[c].columns if c in self._when else () for c in range(len(inputs))}
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = " → ".join(inputs[column].name for column in reversed(error.args[1]))
            raise JesError(f"`when` goes round in a cycle: {cycle}") from None


def _parsed(text: str, inputs: Sequence[Input], subject: str) -> Node:
    try:
        return parse(text, inputs)
    except JesError as error:
        raise JesError(f'{subject} "{text:.200}" cannot be read: {error}') from None


def _linear_rule(node: Node, inputs: int) -> LinearRule | None:
    if node.operator not in _SIDES:
        return None
    if (form := linear_form(Node("-", node.operands), inputs)) is None or not form[:-1].any():
        return None
    form = form * _SIDES[node.operator]
    return LinearRule(form[:-1], node.operator.replace(">", "<"), -form[-1])


def _refuse_chance_equalities(node: Node, inputs: Sequence[Input], text: str) -> None:
    """Rules that are not linear are met by trial, and no trial ever hits an exact number.

    Under an `or`, that would silently rule out all the cases that need the equality.
    """
    for equality in _equalities(node, wanted=True):
        for column in sorted(_columns_as_numbers(equality)):
            if math.isinf(inputs[column].levels):
                raise JesError(
                    f'the rule "{text}" needs an exact value of the continuous input '
                    f"'{inputs[column].name}', which only a linear rule that always holds can "
                    "have; give the input a step or a `when`, or write an inequality"
                )


def _equalities(node: Node, wanted: bool) -> Iterator[Node]:
    """The comparisons whose sides must be equal to help the condition be as `wanted`."""
    if node.operator == ("==" if wanted else "!="):
        yield node
    elif node.operator in ("and", "or", "not"):
        for operand in node.operands:
            yield from _equalities(operand, wanted != (node.operator == "not"))


def _columns_as_numbers(node: Node) -> set[int]:
    """The inputs of a comparison, without those of the conditions that it counts as 1 or 0."""
    terms = (x for x in node.operands if x.operator in ("+", "-", "*", "/", "**"))
    own = {operand.column for operand in node.operands if operand.operator == "input"}
    return own.union(*map(_columns_as_numbers, terms))
