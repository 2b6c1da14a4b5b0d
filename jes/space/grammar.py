"""Reading the text of a rule, or of a `when`, into a tree. Nothing that a user wrote is ever run.

condition  = all ("or" all)*
all        = negation ("and" negation)*
negation   = "not" negation | comparison
comparison = sum (("==" | "!=" | "<" | "<=" | ">" | ">=") sum)* | sum ["not"] "in" list
sum        = product (("+" | "-") product)*
product    = signed (("*" | "/") signed)*
signed     = ("+" | "-") signed | atom ["**" signed]
atom       = number | quoted option | name | `name` | "true" | "false" | "(" condition ")"
"""

import math
import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from jes.errors import JesError, suggest
from jes.space.expressions import COMPARISONS, Node
from jes.space.inputs import Choice, Input

_TOKEN = re.compile(
    r"""\s*((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|'[^']*'|"[^"]*"|`[^`]*`|[^\W\d]\w*"""
    r"|\*\*|[<>=!]=|\S|$)"
)
_AS_TYPESET = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "×": "*"})
_QUOTES = str.maketrans("‘’“”", "''\"\"")
_FLAGS = {"true": True, "false": False}
_ADVICE = {
    "=": "write == to compare",
    "^": "write ** for a power",
    "&": "write and",
    "|": "write or",
    "!": "write not",
    **dict.fromkeys("'\"`", "it is never closed"),
}
_TRUTHS = {"and", "or", "not", "is", *COMPARISONS}
_MOST_DEPTH = 400


def parse(text: str, inputs: Sequence[Input]) -> Node:
    """The condition that `text` states. A `JesError` says what is wrong, but not in which text."""
    try:
        parser = _Parser(text.translate(_QUOTES), inputs)
        tree = parser.condition()
    except RecursionError:
        raise JesError("it is nested too deeply") from None
    parser.expect("")
    tree = parser.truth(tree)
    if tree.depth > _MOST_DEPTH:
        raise JesError("it is too long; split it into several")
    return tree


class _Parser:
    """Each method of the grammar takes its tokens, and returns their tree."""

    def __init__(self, text: str, inputs: Sequence[Input]) -> None:
        self._inputs, self._names = inputs, [each.name for each in inputs]
        tokens = _TOKEN.findall(text)
        self._tokens = [x.translate(_AS_TYPESET) if len(x) == 1 else x for x in reversed(tokens)]
        self._text = text

    def condition(self) -> Node:
        return self._chain(self._all, ("or",), self.truth)

    def _all(self) -> Node:
        return self._chain(self._negation, ("and",), self.truth)

    def _negation(self) -> Node:
        return (
            Node("not", (self.truth(self._negation()),))
            if self._take("not")
            else self._comparison()
        )

    def _comparison(self) -> Node:
        left, found = self._sum(), []
        if word := self._take("in", "not"):
            if word == "not":
                self.expect("in")
            member = self._membership(left)
            return member if word == "in" else Node("not", (member,))
        while operator := self._take(*COMPARISONS):
            found.append(self._compared(operator, left, right := self._sum()))
            left = right
        return _joined("and", found) if found else left

    def _membership(self, left: Node) -> Node:
        self.expect("[")
        found = [self._compared("==", left, self._sum())]
        while self._take(",") and self._tokens[-1] != "]":
            found.append(self._compared("==", left, self._sum()))
        self.expect("]")
        if all(each.operator == "is" for each in found):
            return found[0]._replace(table=np.any([each.table for each in found], axis=0))
        return _joined("or", found)

    def _sum(self) -> Node:
        return self._chain(self._product, ("+", "-"), self._number)

    def _product(self) -> Node:
        return self._chain(self._signed, ("*", "/"), self._number)

    def _signed(self) -> Node:
        if sign := self._take("+", "-"):
            operand, factor = self._number(self._signed()), 1.0 if sign == "+" else -1.0
            if operand.operator == "constant":
                return Node("constant", value=factor * operand.value)
            return Node("*", (Node("constant", value=factor), operand))
        base = self._atom()
        if self._take("**"):
            return Node("**", (self._number(base), self._number(self._signed())))
        return base

    def _atom(self) -> Node:
        if self._take("("):
            inner = self.condition()
            self.expect(")")
            return inner
        token = self._tokens[-1]
        is_quoted = len(token) > 1 and token[0] in "'\"`"
        is_number = token.lstrip(".")[:1].isdecimal()
        if not (is_quoted or is_number or token.isidentifier()):
            raise self._unexpected("a number, a name or a quoted option")
        self._tokens.pop()
        if is_number:
            if math.isinf(float(token)):
                raise JesError(f"the number {token} is too large")
            return Node("constant", value=float(token))
        if is_quoted and token[0] != "`":
            return Node("option", value=token[1:-1])
        if token not in self._names and token.lower() in _FLAGS:
            return Node("option", value=_FLAGS[token.lower()])
        return Node("input", column=self._column(token.strip("`")))

    def _column(self, name: str) -> int:
        if name in self._names:
            return self._names.index(name)
        whole = [x for x in self._names if name in x and x in self._text and not x.isidentifier()]
        choices = [each for each in self._inputs if isinstance(each, Choice)]
        if whole:
            advice = f"write `{whole[0]}` in backticks"
        elif any(name in each.options for each in choices):
            advice = f"an option goes in quotes, as in '{name}'"
        elif self._tokens[-1] == "(":
            advice = "there are no functions, only + - * / and **"
        else:
            advice = suggest(name, self._names)
        raise JesError(f"there is no input '{name}'; {advice}")

    def _compared(self, operator: str, left: Node, right: Node) -> Node:
        """Choices are compared by their options, and all else as numbers."""
        if self._choice(right) and not self._choice(left) and operator in ("==", "!="):
            left, right = right, left
        choice, other = self._choice(left), self._choice(right)
        if choice and operator in ("==", "!=") and right.operator in ("option", "constant"):
            equal = Node("is", column=left.column, table=_marking(choice, right.value))
            return equal if operator == "==" else Node("not", (equal,))
        if choice and other and operator in ("==", "!="):
            codes = {x: code for code, x in enumerate((*choice.options, *other.options), start=1)}
            sides = [
                Node("lookup", column=side.column, table=np.array([codes[x] for x in own.options]))
                for side, own in ((left, choice), (right, other))
            ]
            both_active = Node("is", column=left.column, table=np.ones(choice.levels, bool))
            equal = Node("and", (both_active, Node("==", tuple(sides))))
            return equal if operator == "==" else Node("not", (equal,))
        return Node(operator, (self._number(left), self._number(right)))

    def truth(self, node: Node) -> Node:
        """A choice of true or false may stand for itself."""
        if node.operator in _TRUTHS:
            return node
        if (choice := self._choice(node)) and all(type(x) is bool for x in choice.options):
            return Node("is", column=node.column, table=np.array(choice.options))
        raise JesError("it needs a comparison, such as == or <=, to be true or false")

    def _number(self, node: Node) -> Node:
        """A condition counts as 1 or 0, and a choice among numbers as its option."""
        if node.operator == "option":
            raise JesError(f"{node.value!r} is not a number; compare it with a choice, by == or !=")
        if not (choice := self._choice(node)):
            return node
        if any(isinstance(option, str) for option in choice.options):
            raise JesError(f"'{choice.name}' is a choice, so compare it by ==, != or in [...]")
        return Node("lookup", column=node.column, table=np.array(choice.options, float))

    def _choice(self, node: Node) -> Choice | None:
        each = self._inputs[node.column] if node.operator == "input" else None
        return each if isinstance(each, Choice) else None

    def _chain(
        self, operand: Callable[[], Node], operators: Sequence[str], check: Callable[[Node], Node]
    ) -> Node:
        tree = operand()
        while operator := self._take(*operators):
            tree = Node(operator, (check(tree), check(operand())))
        return tree

    def _take(self, *wanted: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in wanted else None

    def expect(self, token: str) -> None:
        if self._take(token) is None:
            raise self._unexpected(f"'{token}'" if token else "an operator or the end")

    def _unexpected(self, wanted: str) -> JesError:
        if not (token := self._tokens[-1]):
            return JesError(f"it ends where {wanted} should come")
        return JesError(f"{token} is out of place; {_ADVICE.get(token, f'{wanted} should come')}")


def _joined(operator: str, nodes: list[Node]) -> Node:
    return reduce(lambda left, right: Node(operator, (left, right)), nodes)


def _marking(choice: Choice, written: Any) -> np.ndarray:
    """Marks the option that is meant: the equal one, or else the one that is spelt so."""
    marks = np.array([option == written for option in choice.options])
    spellings = [str(option) for option in choice.options]
    if not marks.any():
        marks = np.array(spellings) == (f"{written:g}" if type(written) is float else str(written))
    if not marks.any():
        advice = suggest(str(written), spellings)
        raise JesError(f"'{choice.name}' has no option {written!r}; {advice}")
    return marks
