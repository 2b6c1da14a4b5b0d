"""A problem's inputs in their own units, and the unit cube on which the optimiser works.

*Points* lie on the unit cube, and have D coordinates. *Values* have a column for each of the N
inputs, in its own units. inputs.py says what they are for each kind of input.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jes.arrays import Array, Bool, Float, as_float64
from jes.errors import JesError, suggest
from jes.reading.cells import folded
from jes.space.candidates import Candidates
from jes.space.features import Features
from jes.space.grids import all_rows
from jes.space.inputs import Choice, Input, Levels, Number, described, offered_value
from jes.space.rules import Conditions


@dataclass(frozen=True)
class Space:
    """Named inputs. Scaling a continuous one by a power of two changes no digit of a run.

    Attributes:
        inputs: They alone decide the coordinates. The rest limits which points are offered.
        rules: The text of each condition that an offered point meets.
        candidates: The only rows that are offered, if there is such a list. All meet the rules.
        held: The columns of the inputs that are kept at one value for now, each with that value.
    """

    inputs: tuple[Input, ...]
    rules: tuple[str, ...] = ()
    candidates: Candidates | None = None
    held: tuple[tuple[int, float], ...] = ()

    @classmethod
    def box(
        cls, bounds: Any, names: Sequence[str] | None = None, steps: Sequence[float] | None = None
    ) -> "Space":
        """Numbers with a (lower, upper) pair each. By default they are x1, x2, ..., continuous."""
        names = names or [f"x{i + 1}" for i in range(len(bounds))]
        rows = zip(names, as_float64(bounds).tolist(), steps or [0] * len(bounds), strict=True)
        return cls(tuple(Number(name, low, high, float(step)) for name, (low, high), step in rows))

    @classmethod
    def described(
        cls, description: Sequence[Mapping[str, Any]], rules: Sequence[str] = ()
    ) -> "Space":
        """The space of a checked `inputs` setting, or of another space's `description`."""
        return cls(tuple(map(described, description)), tuple(rules))

    @property
    def description(self) -> list[dict[str, Any]]:
        """The inputs as JSON data."""
        return [each.description for each in self.inputs]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.inputs)

    @cached_property
    def dim(self) -> int:
        """The number of coordinates, D."""
        return sum(each.width for each in self.inputs)

    @property
    def varying(self) -> int:
        """The number of inputs that are not fixed."""
        return sum(each.levels > 1 for each in self.inputs)

    @property
    def bounds(self) -> Float[Array, "N 2"]:
        """The least and the greatest value of each input."""
        pairs = [
            (each.lower, each.upper) if isinstance(each, Number) else (0, each.levels - 1)
            for each in self.inputs
        ]
        return as_float64(pairs)

    @property
    def features(self) -> Features:
        groups = [group for each in self.inputs for group in each.groups if group[1]]
        sizes = [size for _, size in groups]
        return Features(np.repeat(np.arange(len(groups)), sizes), tuple(kind for kind, _ in groups))

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions(self.inputs, self.rules)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is just a product of ranges and sets of options."""
        keys = {key for entry in self.description for key in entry}
        special = keys & {"values", "retired", "descriptors", "when"}
        return not (special or self.rules or self.held or self.candidates is not None)

    @property
    def is_continuous(self) -> bool:
        """Whether every point of the cube is the point of some values that may be offered."""
        return self.is_plain and not self._discrete

    @cached_property
    def cells(self) -> Float[Array, "D"] | None:
        """For each coordinate, among how many equal cells `snap` chooses, or 0 if it is continuous.

        It is None if `snap` does more than go to the centre of a cell.
        """
        uneven = any(x.width > 1 or getattr(x, "log", False) for x, _ in self._discrete)
        if uneven or not self.is_plain:
            return None
        return as_float64([x.levels if x.levels < math.inf else 0 for x in self.inputs if x.width])

    @cached_property
    def listed(self) -> Candidates | None:
        """Every row that may be offered, if there is a list of candidates or a small grid."""
        if self.candidates is not None:
            return self.candidates
        rows = all_rows(self.inputs, self.conditions, dict(self.held))
        return None if rows is None else Candidates(rows[self.allows(rows)])

    @property
    def size(self) -> float:
        """How many designs may be offered. For a large grid, the conditions are not counted."""
        if self.listed is not None:
            return len(self.listed)
        free = (each for column, each in enumerate(self.inputs) if column not in dict(self.held))
        return math.prod(float(len(x.offered) if isinstance(x, Choice) else x.levels) for x in free)

    def allows(self, values: Float[Array, "n N"]) -> Bool[Array, "n"]:
        """Which rows meet the rules, and have the held inputs at their values."""
        allowed: Array = np.asarray(self.conditions.met(values).all(axis=1))
        for column, value in self.held:
            allowed &= np.isclose(values[:, column], value, rtol=1e-12, atol=0, equal_nan=True)
        return allowed

    def broken_rules(self, values: Float[Array, "n N"]) -> list[list[str]]:
        """For each row, the text of the rules that it breaks."""
        met = self.conditions.met(values)
        return [[self.rules[rule] for rule in np.flatnonzero(~row)] for row in met]

    def other_columns(self, values: Float[Array, "n N"]) -> dict[str, list[Any]]:
        """By name, the candidates' further columns at these rows, or None off the list."""
        if self.candidates is None or not self.candidates.others:
            return {}
        rows = self.candidates.find(values).tolist()
        return {
            name: [
                None if row < 0 else cell for row, cell in zip(rows, x[rows].tolist(), strict=True)
            ]
            for name, x in self.candidates.others.items()
        }

    def fixing(self, settings: Mapping[str, Any]) -> "Space":
        """The space in which some inputs are held at what a user gives for them, by name."""
        columns = map(self.column_of, settings)
        pairs = zip(columns, settings.values(), strict=True)
        held = self.keeping({column: offered_value(self.inputs[column], x) for column, x in pairs})
        if held.candidates is not None and not len(held.candidates):
            wanted = " and ".join(f"{name} = {value}" for name, value in settings.items())
            raise JesError(f"no candidate has {wanted}")
        return held

    def keeping(self, values: Mapping[int, float]) -> "Space":
        """The same for values by column. The coordinates stay, so one model serves both spaces."""
        if not values:
            return self
        held = replace(self, held=tuple(sorted((dict(self.held) | dict(values)).items())))
        if self.candidates is None:
            return held
        return replace(held, candidates=self.candidates.only(held.allows(self.candidates.values)))

    def column_of(self, name: str) -> int:
        """The input that a user means by `name`."""
        spellings = [folded(own) for own in self.names]
        if folded(name) not in spellings:
            raise JesError(f"there is no input '{name}'; {suggest(str(name), self.names)}")
        return spellings.index(folded(name))

    def decode(self, points: Float[Array, "n D"]) -> Float[Array, "n N"]:
        """A value for every input, even an inactive one, whatever the rules and the list say."""
        values = np.column_stack([each.decode(points[:, at]) for each, at in self._parts])
        for column, value in self.held:
            if not math.isnan(value):
                values[:, column] = value
        return as_float64(values)

    def from_unit_cube(self, points: Float[Array, "n D"]) -> Float[Array, "n N"]:
        """The values that are evaluated at these points. A candidate's are those of the list."""
        values = self.conditions.without_inactive(self.decode(points))
        if self.candidates is not None:
            rows = self.candidates.find(values)
            values[rows >= 0] = self.candidates.values[rows[rows >= 0]]
        return values

    def to_unit_cube(self, values: Float[Array, "n N"]) -> Float[Array, "n D"]:
        """The points of these values. A number beyond its range lies outside the cube."""
        values = self.conditions.without_inactive(as_float64(values))
        parts = zip(self.inputs, values.T, strict=True)
        return as_float64(np.hstack([each.encode(column) for each, column in parts]))

    def snap(self, points: Float[Array, "n D"]) -> Float[Array, "n D"]:
        """The points of the values at `points`, whatever the rules and the list say."""
        snapped = as_float64(np.clip(points, 0, 1))
        if not self.is_plain:
            return self.to_unit_cube(self.decode(snapped))
        for each, at in self._discrete:
            snapped[:, at] = each.encode(each.decode(snapped[:, at]))
        return snapped

    def spread(self, uniform: Float[Array, "n D"]) -> Float[Array, "n D"]:
        """Uniform points, moved so that the levels of an uneven input are equally likely too."""
        points = uniform if self.is_plain else uniform.copy()
        for each, at in self._discrete:
            if isinstance(each, Levels):
                levels = (uniform[:, at.start] * each.levels).astype(int)
                points[:, at] = each.encode(each.offered[levels])
        return points

    def holding(self, column: int, coordinate: float) -> "Space":
        """The space in which the input that has just this `column` is fixed at its value there."""

        def fixed(each: Input) -> Input:
            (value,) = each.decode(np.array([[coordinate]])).tolist()
            if isinstance(each, Choice):
                return Choice(each.name, (each.options[int(value)],))
            return Number(each.name, value, value, each.step)

        own = slice(column, column + 1)
        inputs = tuple(fixed(each) if at == own else each for each, at in self._parts)
        return replace(self, inputs=inputs)

    def neighbours(self, point: Float[Array, "D"]) -> Float[Array, "k D"]:
        """The points that differ from a snapped `point` in one stepped input or one choice."""
        found = [point[None][:0]]
        for each, at in self._discrete:
            values = each.neighbours(each.decode(point[None, at])[0])
            found.append(np.tile(point, (len(values), 1)))
            found[-1][:, at] = each.encode(values)
        points = np.vstack(found)
        return points[(points != point).any(axis=1)]

    def coordinates_of_numbers(self, stepped: bool) -> Bool[Array, "D"]:
        """Which coordinates belong to continuous numbers or, if `stepped`, to any numbers."""
        wanted = [isinstance(x, Number) and (stepped or math.isinf(x.levels)) for x in self.inputs]
        for column, _ in self.held:
            wanted[column] = False
        return np.repeat(wanted, [each.width for each in self.inputs])

    def columns(self, values: Float[Array, "n N"]) -> dict[str, list[Any]]:
        """By name, each input's values as a user is given them."""
        return {each.name: each.shown(x) for each, x in zip(self.inputs, values.T, strict=True)}

    def records(self, values: Float[Array, "n N"]) -> Iterator[dict[str, Any]]:
        """The same, as a dict for each row."""
        for row in zip(*self.columns(values).values(), strict=True):
            yield dict(zip(self.names, row, strict=True))

    @cached_property
    def _parts(self) -> list[tuple[Input, slice]]:
        """Each input, with its coordinates."""
        ends = np.cumsum([each.width for each in self.inputs]).tolist()
        return [(x, slice(end - x.width, end)) for x, end in zip(self.inputs, ends, strict=True)]

    @cached_property
    def _discrete(self) -> list[tuple[Input, slice]]:
        return [(each, at) for each, at in self._parts if each.width and each.levels < math.inf]
