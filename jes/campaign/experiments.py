"""One experiment, and how it is read from a row that a person has filled in."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.errors import JesError, suggest
from jes.reading.settings import FLAGS
from jes.space.description import folded
from jes.space.inputs import Choice, Input, Space

FAILED = "failed"
_FAILURE_WORDS = {FAILED, "fail", "failure"}
_MISSING_WORDS = {"", "n/a", "na", "n.a.", "#n/a", "<na>", "nan", "none", "null", "pending", "tbd"}
_MISSING_WORDS |= {"?", "-", "--", "–", "—", "−"}


class Experiment(NamedTuple):
    """Values are in the user's units. An output that was not measured is NaN."""

    inputs: Float[Array, "N"]
    outputs: Float[Array, "Q"]
    failed: bool = False

    @property
    def pending(self) -> bool:
        return not self.failed and bool(np.isnan(self.outputs).all())


def is_missing(cell: Any) -> bool:
    return folded(cell) in _MISSING_WORDS


def is_failure(cell: Any) -> bool:
    return folded(cell) in _FAILURE_WORDS


def _not_a_number(cell: Any) -> str:
    text = str(cell)
    if text.startswith(("<", ">", "≤", "≥")):
        advice = "write your best guess, such as half of a detection limit"
    elif text.endswith("%"):
        advice = "write it without the sign, on the scale of the other rows and the campaign"
    elif any(character.isdigit() for character in text):
        advice = "write one without its unit"
    else:
        advice = "write the number that it stands for"
    return f"{cell!r} is not a number; {advice}"


@dataclass(frozen=True)
class RowReader:
    """`number` gives the number that a text spells, or None. Errors name the row's `place`."""

    space: Space
    quantities: Sequence[str]
    number: Callable[[str], float | None]

    def __call__(self, cells: Mapping[str, Any], place: str) -> Experiment:
        """`cells` goes by the campaign's own names. An absent one counts as empty."""
        outputs = [
            self._in_cell(self._output, name, cells.get(name), place) for name in self.quantities
        ]
        failed = any(map(math.isinf, outputs))
        measured = np.where(np.isinf(outputs), np.nan, outputs)
        return Experiment(self.inputs(cells, place), measured, failed)

    def inputs(self, cells: Mapping[str, Any], place: str) -> Float[Array, "N"]:
        names = self.space.names
        return np.array([self._in_cell(self._input, x, cells.get(x), place) for x in names], float)

    def faults(self, cells: Mapping[str, Any], place: str) -> Iterator[str]:
        """The message of each cell that cannot be read, so that all can be mended at once."""
        for read, names in ((self._input, self.space.names), (self._output, self.quantities)):
            for name in names:
                try:
                    self._in_cell(read, name, cells.get(name), place)
                except JesError as error:
                    yield str(error)

    def _in_cell(
        self, read: Callable[[str, Any], float], name: str, cell: Any, place: str
    ) -> float:
        try:
            return read(name, cell)
        except JesError as error:
            raise JesError(f"{place}, column '{name}': {error}") from error

    def _output(self, name: str, cell: Any) -> float:
        """Infinity stands for a failure."""
        if is_missing(cell):
            return math.nan
        if is_failure(cell):
            return math.inf
        if (value := self._number(cell)) is None:
            raise JesError(
                f"{_not_a_number(cell)}, leave the cell empty if it was not measured, or write "
                f"{FAILED}"
            )
        return value

    def _input(self, name: str, cell: Any) -> float:
        each: Input = self.space.inputs[self.space.names.index(name)]
        if isinstance(each, Choice) and (index := self._option(each, cell)) is not None:
            return index
        if is_missing(cell):
            if each.levels > 1:
                raise JesError("an input cannot be empty; fill it in, or take the row out")
            return 0 if isinstance(each, Choice) else each.lower
        if isinstance(each, Choice):
            options = [str(option) for option in each.options]
            raise JesError(
                f"{cell!r} is not among the choices {', '.join(options)}; "
                f"{suggest(str(cell), options)} If not, add it to them or take the row out"
            )
        if (value := self._number(cell)) is None or math.isinf(value):
            raise JesError(_not_a_number(cell))
        if each.log and value <= 0:
            raise JesError(f"this input is logarithmic, so it must be above 0, not {cell}")
        return value

    def _option(self, choice: Choice, cell: Any) -> int | None:
        """The index of the option that is spelt like the cell, or else has its value."""
        text = folded(cell)
        # An apostrophe is what keeps a spreadsheet from taking an option for a formula.
        for spelling in (text, text.removeprefix("'")):
            if spelling in (spellings := [folded(option) for option in choice.options]):
                return spellings.index(spelling)
        value = FLAGS[text] if text in FLAGS else self._number(cell)
        for index, option in enumerate(choice.options):
            if value is not None and value == (
                self._number(option) if isinstance(option, str) else option
            ):
                return index
        return None

    def _number(self, cell: Any) -> float | None:
        if isinstance(cell, str):
            return self.number(cell)
        value = cell.item() if math.prod(getattr(cell, "shape", [0])) == 1 else cell
        return float(value) if isinstance(value, Real) else None
