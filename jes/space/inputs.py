"""A problem's inputs in their own units, and the unit cube on which the optimiser works.

*Points* lie on the unit cube, and have D coordinates. *Values* have a column for each of the N
inputs, in its own units. The value of a choice is the index of its option.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from jes.arrays import Array, Bool, Float, as_float64
from jes.space.features import Features, Kind

# The two states of a choice's coordinate. They are those of a stepped input with two levels.
_OFF, _ON = 0.25, 0.75


@dataclass(frozen=True)
class Number:
    """A number from `lower` to `upper`. It has one coordinate, or none if it has only one value.

    With a `step` it takes the levels lower, lower + step and so on. Its coordinate then reaches
    half a step beyond the first and the last, so that each level has a cell of the same size.
    With `log` the coordinate is linear in the number's logarithm.
    """

    name: str
    lower: float
    upper: float
    step: float = 0.0
    log: bool = False

    @property
    def levels(self) -> float:
        """How many values it takes, which may be infinitely many."""
        if self.step:  # The margin keeps a last level that only rounding puts beyond `upper`.
            return math.floor((self.upper - self.lower) / self.step + 1e-9) + 1
        return math.inf if self.lower < self.upper else 1

    @property
    def width(self) -> int:
        return int(self.levels > 1)

    def decode(self, points: Float[Array, "n width"]) -> Float[Array, "n"]:
        """The values at these coordinates, clipped so that rounding cannot leave the range."""
        if not self.width:
            return np.full(len(points), float(self.lower))
        start, end = self._ends
        share = points[:, 0]
        values = start * (end / start) ** share if self.log else start + share * (end - start)
        if self.step:
            values = self._at_levels(np.floor((values - self.lower) / self.step + 0.5))
        return np.clip(values, self.lower, self.upper)

    def encode(self, values: Float[Array, "n"]) -> Float[Array, "n width"]:
        """The coordinates of any values, even those off the levels or beyond the range."""
        if not self.width:
            return np.empty((len(values), 0))
        start, end = self._ends
        if self.log:
            return np.log(values / start)[:, None] / math.log(end / start)
        return (values[:, None] - start) / (end - start)

    def neighbours(self, value: float) -> Float[Array, "k"]:
        """The levels that are 1, 2, 4 and so on steps from `value`, or else at the range's end."""
        jumps = 2.0 ** np.arange(int(self.levels).bit_length())
        level = round((value - self.lower) / self.step)
        return np.unique(self._at_levels(level + np.concatenate([-jumps, jumps])))

    def shown(self, values: Float[Array, "n"]) -> list[Any]:
        """The values as a user is given them. Whole numbers are ints."""
        stepped_in_ones = self.step and float(self.step).is_integer()
        whole = stepped_in_ones and (values == np.round(values)).all()
        return [int(value) for value in values] if whole else values.tolist()

    def _at_levels(self, levels: Array) -> Array:
        values = self.lower + np.clip(levels, 0, self.levels - 1) * self.step
        return np.round(values, self._decimals) + 0.0  # Three steps of 0.1 then make 0.3.

    @cached_property
    def _decimals(self) -> int:
        numbers = (Decimal(repr(float(x))).normalize() for x in (self.lower, self.step))
        return max(0, *(-int(number.as_tuple().exponent) for number in numbers))

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """The numbers at which the coordinate is 0 and 1."""
        if not self.step:
            return self.lower, self.upper
        start = self.lower - self.step / 2
        end = self.lower + (self.levels - 0.5) * self.step
        return max(start, self.lower / 2) if self.log else start, end


@dataclass(frozen=True)
class Choice:
    """One of some unordered `options`. Each has a coordinate, and the largest is the one chosen.

    Two options share a single coordinate, and a lone option needs none. Options that are `ordered`,
    as those of a fidelity are, all share one, on which each has a cell of the same size.
    """

    name: str
    options: tuple[Any, ...]
    ordered: bool = False

    @property
    def levels(self) -> int:
        return len(self.options)

    @property
    def width(self) -> int:
        return self.levels if self.levels > 2 and not self.ordered else int(self.levels > 1)

    def decode(self, points: Float[Array, "n width"]) -> Float[Array, "n"]:
        if self.width > 1:
            return points.argmax(axis=1).astype(float)
        return np.clip(np.floor(points.sum(axis=1) * self.levels), 0, self.levels - 1)

    def encode(self, values: Float[Array, "n"]) -> Float[Array, "n width"]:
        if self.ordered and self.width:
            return (values[:, None] + 0.5) / self.levels
        return np.where(values[:, None] == range(self.levels - self.width, self.levels), _ON, _OFF)

    def neighbours(self, value: float) -> Float[Array, "k"]:
        return np.arange(float(self.levels))

    def shown(self, values: Float[Array, "n"]) -> list[Any]:
        return [self.options[int(index)] for index in values]


Input = Number | Choice


@dataclass(frozen=True)
class Space:
    """Named inputs. Scaling a continuous one by a power of two changes no digit of a run."""

    inputs: tuple[Input, ...]

    @classmethod
    def box(
        cls, bounds: Any, names: Sequence[str] | None = None, steps: Sequence[float] | None = None
    ) -> "Space":
        """Numbers with a (lower, upper) pair each. By default they are x1, x2, ..., continuous."""
        names = names or [f"x{i + 1}" for i in range(len(bounds))]
        rows = zip(names, as_float64(bounds).tolist(), steps or [0] * len(bounds), strict=True)
        return cls(tuple(Number(name, low, high, float(step)) for name, (low, high), step in rows))

    @classmethod
    def described(cls, description: Sequence[Mapping[str, Any]]) -> "Space":
        """The space of a checked `inputs` setting, or of another space's `description`."""
        return cls(tuple(map(_described, description)))

    @property
    def description(self) -> list[dict[str, Any]]:
        return [
            {"name": each.name, "choices": list(each.options)}
            | ({"ordered": True} if each.ordered else {})
            if isinstance(each, Choice)
            else {"name": each.name, "range": [each.lower, each.upper]}
            | {key: value for key in ("step", "log") if (value := getattr(each, key))}
            for each in self.inputs
        ]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.inputs)

    @property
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
        varying = [each for each in self.inputs if each.width]
        kinds: list[Kind] = ["number" if isinstance(x, Number) else "choice" for x in varying]
        return Features(np.repeat(range(len(varying)), [x.width for x in varying]), tuple(kinds))

    @property
    def is_continuous(self) -> bool:
        return not self._discrete

    def from_unit_cube(self, points: Float[Array, "n D"]) -> Float[Array, "n N"]:
        """The values that are evaluated at these points."""
        return as_float64(np.column_stack([each.decode(points[:, at]) for each, at in self._parts]))

    def to_unit_cube(self, values: Float[Array, "n N"]) -> Float[Array, "n D"]:
        """The points of these values. A number beyond its range lies outside the cube."""
        parts = zip(self.inputs, as_float64(values).T, strict=True)
        return as_float64(np.hstack([each.encode(column) for each, column in parts]))

    def snap(self, points: Float[Array, "n D"]) -> Float[Array, "n D"]:
        """The points of the values that are evaluated at `points`."""
        snapped = as_float64(np.clip(points, 0, 1))
        for each, at in self._discrete:
            snapped[:, at] = each.encode(each.decode(snapped[:, at]))
        return snapped

    def holding(self, column: int, coordinate: float) -> "Space":
        """The space in which the input that has just this `column` is fixed at its value there."""

        def fixed(each: Input) -> Input:
            (value,) = each.decode(np.array([[coordinate]])).tolist()
            if isinstance(each, Choice):
                return Choice(each.name, (each.options[int(value)],))
            return Number(each.name, value, value, each.step)

        own = slice(column, column + 1)
        return Space(tuple(fixed(each) if at == own else each for each, at in self._parts))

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
        wanted = [isinstance(each, Number) and (stepped or not each.step) for each in self.inputs]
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


def _described(entry: Mapping[str, Any]) -> Input:
    if "choices" in entry:
        return Choice(entry["name"], tuple(entry["choices"]), entry.get("ordered", False))
    lower, upper = entry["range"]
    return Number(entry["name"], lower, upper, entry.get("step", 0.0), entry.get("log", False))
