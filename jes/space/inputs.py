"""The kinds of input, and the coordinates that each has on the unit cube.

The value of a choice is the index of its option. An input whose `when` is false is *inactive*: its
value is NaN, and its coordinates are those of no value in particular.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from jes.arrays import Array, Bool, Float, as_float64
from jes.errors import JesError, suggest
from jes.reading import settings as readers
from jes.reading.cells import OptionFinder
from jes.space.features import Kind

# The two states of an option's mark. They are those of a stepped input with two levels.
_OFF, _ON = 0.25, 0.75
_CENTRE = 0.5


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
    when: str | None = field(default=None, kw_only=True)

    @property
    def levels(self) -> float:
        """How many values it takes, which may be infinitely many."""
        if self.step:  # The margin keeps a last level that only rounding puts beyond `upper`.
            return math.floor((self.upper - self.lower) / self.step + 1e-9) + 1
        return math.inf if self.lower < self.upper else 1

    @property
    def offered(self) -> Float[Array, "k"]:
        """All its values, if they are finitely many."""
        return (
            self._at_levels(np.arange(float(self.levels))) if self.step else np.array([self.lower])
        )

    @property
    def is_integer(self) -> bool:
        """Whether its values are consecutive whole numbers."""
        return self.step == 1 and float(self.lower).is_integer()

    @property
    def width(self) -> int:
        return int(self.levels > 1)

    @property
    def groups(self) -> list[tuple[Kind, int]]:
        """The kind and the size of each group of its coordinates."""
        return [("number", self.width)]

    @property
    def description(self) -> dict[str, Any]:
        optional = {key: value for key in ("step", "log", "when") if (value := getattr(self, key))}
        return {"name": self.name, "range": [self.lower, self.upper], **optional}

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
            shares = np.log(values / start) / math.log(end / start)
        else:
            shares = (values - start) / (end - start)
        return np.where(np.isnan(values), _CENTRE, shares)[:, None]

    def around(self, values: Float[Array, "n"]) -> Float[Array, "2 n"]:
        """The levels at or below these values, and the next ones, where it has such levels."""
        below = np.floor((values - self.lower) / self.step + 1e-9)
        return self._at_levels(np.array([below, below + 1]))

    def neighbours(self, value: float) -> Float[Array, "k"]:
        """The levels that are 1, 2, 4 and so on steps from `value`, or else at the range's end."""
        jumps = 2.0 ** np.arange(int(self.levels).bit_length())
        level = round((value - self.lower) / self.step)
        return np.unique(self._at_levels(level + np.concatenate([-jumps, jumps])))

    def shown(self, values: Float[Array, "n"]) -> list[Any]:
        """The values as a user is given them. Whole numbers are ints, and inactive ones NaN."""
        active = values[~np.isnan(values)]
        if self._is_whole and (active == np.round(active)).all():
            return [value if math.isnan(value) else int(value) for value in values.tolist()]
        return values.tolist()

    def _at_levels(self, levels: Array) -> Array:
        values = self.lower + np.clip(levels, 0, self.levels - 1) * self.step
        return np.round(values, self._decimals) + 0.0  # Three steps of 0.1 then make 0.3.

    @property
    def _is_whole(self) -> bool:
        return bool(self.step) and float(self.step).is_integer()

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
class Levels(Number):
    """A number that takes some uneven `values`, in rising order from `lower` to `upper`.

    Its coordinate is that of a continuous number, so the model sees how far apart they are.
    """

    values: tuple[float, ...] = ()

    @property
    def levels(self) -> int:
        return len(self.values)

    @cached_property
    def offered(self) -> Float[Array, "k"]:
        return as_float64(self.values)

    @property
    def description(self) -> dict[str, Any]:
        entry = {key: value for key, value in super().description.items() if key != "range"}
        return entry | {"values": list(self.values)}

    def decode(self, points: Float[Array, "n width"]) -> Float[Array, "n"]:
        if not self.width:
            return super().decode(points)
        own = self.encode(self.offered)[:, 0]
        return self.offered[np.searchsorted((own[1:] + own[:-1]) / 2, points[:, 0])]

    def around(self, values: Float[Array, "n"]) -> Float[Array, "2 n"]:
        below = np.searchsorted(self.offered, values, side="right") - 1
        return self.offered[np.clip([below, below + 1], 0, self.levels - 1)]

    def neighbours(self, value: float) -> Float[Array, "k"]:
        return self.offered

    @property
    def _is_whole(self) -> bool:
        return bool((self.offered == np.round(self.offered)).all())


@dataclass(frozen=True)
class Choice:
    """One of some unordered `options`. Each has a mark, and the largest is the one chosen.

    Two options share a single mark, and a lone option needs none. Options that are `ordered`, as
    those of a fidelity are, all share one, on which each has a cell of the same size. The last
    `retired` options are never chosen. An option's `descriptors` are further coordinates.
    """

    name: str
    options: tuple[Any, ...]
    ordered: bool = False
    retired: int = 0
    descriptors: tuple[tuple[float, ...], ...] = ()
    when: str | None = field(default=None, kw_only=True)

    @property
    def levels(self) -> int:
        return len(self.options)

    @property
    def offered(self) -> Float[Array, "k"]:
        return np.arange(float(self.levels - self.retired))

    @property
    def width(self) -> int:
        return self._marks + self._descriptors.shape[1]

    @property
    def groups(self) -> list[tuple[Kind, int]]:
        return [("choice", self._marks), ("descriptors", self._descriptors.shape[1])]

    @property
    def description(self) -> dict[str, Any]:
        count = self.levels - self.retired
        optional = {
            "ordered": self.ordered,
            "retired": list(self.options[count:]),
            "descriptors": list(map(list, self.descriptors)),
            "when": self.when,
        }
        entry = {"name": self.name, "choices": list(self.options[:count])}
        return entry | {key: value for key, value in optional.items() if value}

    def decode(self, points: Float[Array, "n width"]) -> Float[Array, "n"]:
        count = self.levels - self.retired
        if self._marks > 1:
            return points[:, :count].argmax(axis=1).astype(float)
        return np.clip(np.floor(points[:, : self._marks].sum(axis=1) * self.levels), 0, count - 1)

    def encode(self, values: Float[Array, "n"]) -> Float[Array, "n width"]:
        inactive = np.isnan(values)
        if self._marks == 1:
            marks = np.where(inactive, _CENTRE, (values + 0.5) / self.levels)[:, None]
        else:
            marks = np.where(values[:, None] == np.arange(self._marks), _ON, _OFF)
        if not self.descriptors:
            return marks
        return np.hstack([marks, self._descriptors[np.where(inactive, -1, values).astype(int)]])

    def neighbours(self, value: float) -> Float[Array, "k"]:
        return self.offered

    def shown(self, values: Float[Array, "n"]) -> list[Any]:
        """The options. An inactive one is None."""
        return [None if math.isnan(x) else self.options[int(x)] for x in values.tolist()]

    @property
    def _marks(self) -> int:
        return self.levels if self.levels > 2 and not self.ordered else int(self.levels > 1)

    @cached_property
    def _descriptors(self) -> Float[Array, "rows k"]:
        """A row for each option, and then their mean, which stands for an inactive input."""
        if not self.descriptors:
            return np.empty((0, 0))
        return np.vstack([self.descriptors, np.mean(self.descriptors, axis=0)])


Input = Number | Choice


def described(entry: Mapping[str, Any]) -> Input:
    """The input of a checked entry of `inputs`, which is also what its `description` gives."""
    name, when, log = entry["name"], entry.get("when"), entry.get("log", False)
    if "choices" in entry:
        retired, descriptors = entry.get("retired", ()), entry.get("descriptors", ())
        options, ordered = (*entry["choices"], *retired), entry.get("ordered", False)
        return Choice(
            name, options, ordered, len(retired), tuple(map(tuple, descriptors)), when=when
        )
    if values := entry.get("values"):
        return Levels(name, values[0], values[-1], 0.0, log, tuple(values), when=when)
    lower, upper = entry["range"]
    return Number(name, lower, upper, entry.get("step", 0.0), log, when=when)


def offered_value(each: Input, setting: Any) -> float:
    """The value that a user means by `setting`, which must be one that the input may be given."""
    if isinstance(each, Choice):
        if (index := OptionFinder(each.options)(setting)) is None:
            advice = suggest(str(setting), [str(option) for option in each.options])
            raise JesError(f"'{each.name}' has no option {setting!r}; {advice}")
        value = float(index)
    else:
        value = readers.number(each.name, setting)
    if fault := unoffered(each, np.array([value]))[1]:
        raise JesError(f"'{each.name}' cannot be {setting}: {fault}")
    return value


def unoffered(each: Input, values: Float[Array, "n"]) -> tuple[Bool[Array, "n"], str | None]:
    """Which values the input is never given, and the reason if there are any. NaN is not marked."""
    if isinstance(each, Choice):
        marked, reason = values >= len(each.offered), "that option is retired"
    elif (marked := (values < each.lower) | (values > each.upper)).any():
        reason = f"its range is {each.lower:g} to {each.upper:g}"
    else:
        nearest = each.decode(each.encode(values))
        marked = np.abs(nearest - values) > 1e-9 * (each.upper - each.lower)
        reason = f"it goes in steps of {each.step:g} from {each.lower:g}"
        if isinstance(each, Levels):
            reason = f"its values are {', '.join(f'{value:g}' for value in each.values)}"
    return marked, reason if marked.any() else None
