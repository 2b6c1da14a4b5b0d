"""`problem.fidelity`: the input that sets how exact an evaluation is, and what each one costs."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.evaluate import UnitCubeFunction
from jes.errors import JesError, with_place
from jes.reading import settings as readers
from jes.space.description import folded
from jes.space.inputs import Choice, Input, Number
from jes.space.space import Space
from jes.targets import instantiate_nested, locate

_CHECKED_COSTS = 33  # At how many fidelities the cost is tried before anything runs.


@dataclass(frozen=True)
class FidelityInput:
    """A problem's fidelity, and the problem's inputs and function when the fidelity is free.

    Attributes:
        space: The inputs, among which the fidelity has one coordinate.
        column: Which coordinate that is.
        target: Its value at the target.
        function: The problem's function on the unit cube of `space`.
        cost: The cost of evaluating each point of that cube.
    """

    space: Space
    column: int
    target: float
    function: Callable[[Float[Array, "n D"]], Float[Array, "n O"]] = field(compare=False)
    cost: Callable[[Float[Array, "n D"]], Float[Array, "n"]] = field(compare=False)

    @property
    def target_cost(self) -> float:
        return float(self.cost(np.full((1, self.space.dim), self.target))[0])

    @property
    def held_space(self) -> Space:
        """The inputs, with the fidelity fixed at its target."""
        return self.space.holding(self.column, self.target)

    def held_function(self, points: Float[Array, "n held"]) -> Float[Array, "n O"]:
        """The problem's function on the unit cube of `held_space`."""
        return self.function(np.insert(points, self.column, self.target, axis=1))


def fidelity_input(settings: Mapping[str, Any], function: UnitCubeFunction) -> FidelityInput:
    """What the canonical `settings` of `problem.fidelity` make of a problem's function."""
    inputs = list(function.space.inputs)
    index, value = find_target(settings, function.space)
    given = inputs[index]
    own = inputs[index] = (
        replace(given, ordered=True)
        if isinstance(given, Choice)
        else _NumberWithTarget(given.name, given.lower, given.upper, given.step, given.log, value)
    )
    space, column = (
        replace(function.space, inputs=tuple(inputs)),
        sum(each.width for each in inputs[:index]),
    )
    target = float(own.encode(np.array([value]))[0, 0])
    cost = _Cost(_load_cost(settings["cost"]), own, column)
    cost(np.outer([target, *np.linspace(0, 1, _CHECKED_COSTS)], np.ones(space.dim)))
    return FidelityInput(space, column, target, replace(function, space=space), cost)


def find_target(settings: Mapping[str, Any], space: Space) -> tuple[int, float]:
    """Which of the inputs is the fidelity, and its value at the target."""
    name, target = settings["input"], settings["target"]
    if name not in space.names:
        raise JesError(
            f"problem.fidelity.input is '{name}', but the inputs are {', '.join(space.names)}"
        )
    index = space.names.index(name)
    own = space.inputs[index]
    special = own.description.keys() & {"values", "retired", "descriptors"}
    if special or index in space.conditions.named or space.candidates is not None:
        raise JesError(
            f"problem.fidelity.input is {name}, which must be a plain range or choice that no "
            "rule, `when` or list of candidates involves"
        )
    if own.levels == 1:
        raise JesError(f"problem.fidelity.input is {name}, which is fixed: give it a range")
    if isinstance(own, Choice):
        return index, _option_index(own, target)
    value = readers.number("problem.fidelity.target", target)
    if not own.lower <= value <= own.upper:
        raise JesError(
            f"problem.fidelity.target is {value:g}, but {name} goes from {own.lower:g} to "
            f"{own.upper:g}"
        )
    if own.step and not round((value - own.lower) / own.step, 9).is_integer():
        raise JesError(
            f"problem.fidelity.target is {value:g}, but {name} goes from {own.lower:g} in steps "
            f"of {own.step:g}"
        )
    return index, value


def _option_index(choice: Choice, target: Any) -> float:
    for index, option in enumerate(choice.options):
        if folded(option) == folded(target):
            return float(index)
        with suppress(ValueError):
            if float(option) == target:
                return float(index)
    options = ", ".join(map(str, choice.options))
    raise JesError(f"problem.fidelity.target is {target!r}, but {choice.name} is one of {options}")


def _load_cost(name: str | Mapping[str, Any]) -> Callable[[Any], Any]:
    try:
        cost = locate(name) if isinstance(name, str) else instantiate_nested(name)
    except JesError as error:
        raise JesError(f"problem.fidelity.cost: {error}") from error
    if not callable(cost):
        raise JesError(f"problem.fidelity.cost must be a function, but is {cost!r:.60}")
    return cost


@dataclass(frozen=True)
class _NumberWithTarget(Number):
    """Gives its `target` without a rounding error, since a function may test for equality."""

    target: float = math.nan

    def decode(self, points: Float[Array, "n width"]) -> Float[Array, "n"]:
        at_target = (points == self.encode(np.array([self.target]))).any(axis=1)
        return np.where(at_target, self.target, super().decode(points))


@dataclass(frozen=True)
class _Cost:
    """The user's function of one value of the fidelity, as a function of points of the cube."""

    function: Callable[[Any], Any]
    fidelity: Input
    column: int

    def __call__(self, points: Float[Array, "n D"]) -> Float[Array, "n"]:
        values = self.fidelity.decode(points[:, [self.column]])
        distinct, places = np.unique(values, return_inverse=True)
        return np.array([self._at(value) for value in self.fidelity.shown(distinct)])[places]

    def _at(self, value: Any) -> float:
        try:
            returned = self.function(value)
        except Exception as error:
            raise JesError(
                f"problem.fidelity.cost raised {with_place(error)} when it was given one value, "
                f"{self.fidelity.name} = {value!r}"
            ) from error
        try:
            cost = float(returned)
        except (TypeError, ValueError):
            cost = math.nan
        if not 0 < cost < math.inf:
            raise JesError(
                f"problem.fidelity.cost must return one positive number, but gave {returned!s:.60} "
                f"at {self.fidelity.name} = {value!r}"
            )
        return cost
