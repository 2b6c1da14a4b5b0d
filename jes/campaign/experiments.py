"""One experiment, and how it is read from a row that a person has filled in."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.errors import JesError
from jes.reading.cells import FAILED, OptionFinder, is_failure, is_missing
from jes.space.inputs import Choice, Input
from jes.space.space import Space


class Experiment(NamedTuple):
    """Values are in the user's units. An output that was not measured is NaN.

    `errors` are the outputs' standard errors, if any are given, and NaN where one is not.
    """

    inputs: Float[Array, "N"]
    outputs: Float[Array, "Q"]
    failed: bool = False
    errors: Float[Array, "Q"] | None = None

    @property
    def pending(self) -> bool:
        return not self.failed and bool(np.isnan(self.outputs).all())


def _not_a_number(cell: Any) -> str:
    text = str(cell)
    if text.startswith(("<", ">", "≤", "≥")):
        advice = "write your best guess, such as half of a detection limit"
    elif text.startswith("#"):
        advice = "mend the formula behind it"
    elif text.endswith("%"):
        advice = "write it without the sign, on the scale of the other rows and the campaign"
    elif any(character.isdigit() for character in text):
        advice = "write one without its unit, or give the whole column the same unit"
    else:
        advice = "write the number that it stands for"
    return f"{cell!r} is not a number; {advice}"


@dataclass(frozen=True)
class RowReader:
    """`number` gives the number that a text spells, or None. Errors name the row's `place`.

    `error_columns` names, by output, the column that holds its standard errors.
    """

    space: Space
    quantities: Sequence[str]
    number: Callable[[str], float | None]
    error_columns: Mapping[str, str] = field(default_factory=dict)

    def __call__(self, cells: Mapping[str, Any], place: str) -> Experiment:
        """`cells` goes by the campaign's own names. An absent one counts as empty."""
        outputs = [self._in_cell(self._output, name, cells, place) for name in self.quantities]
        failed = any(map(math.isinf, outputs))
        measured = np.where(np.isinf(outputs), np.nan, outputs)
        return Experiment(self.inputs(cells, place), measured, failed, self._errors(cells, place))

    def inputs(self, cells: Mapping[str, Any], place: str) -> Float[Array, "N"]:
        """An inactive input is NaN, whatever its cell holds."""
        names, conditions = self.space.names, self.space.conditions
        given = [self._in_cell(self.input, name, cells, place) for name in names]
        values = conditions.without_inactive(np.array([given], float))
        for column in np.flatnonzero(np.isnan(values[0])).tolist():
            if conditions.is_active(column, values)[0]:
                raise JesError(
                    f"{place}, column '{names[column]}': this input cannot be empty where "
                    f"{self.space.inputs[column].when}; fill it in, or take the row out"
                )
        return values[0]

    def faults(self, cells: Mapping[str, Any], place: str) -> Iterator[str]:
        """The message of each cell that cannot be read, so that all can be mended at once."""
        for read, names in (
            (self.input, self.space.names),
            (self._output, self.quantities),
            (self._error, self.error_columns.values()),
        ):
            for name in names:
                try:
                    self._in_cell(read, name, cells, place)
                except JesError as error:
                    yield str(error)

    def input(self, name: str, cell: Any) -> float:
        """The value of one input. That of a choice is the index of its option."""
        each = self._inputs[name]
        if isinstance(each, Choice) and (index := self._finders[name](cell)) is not None:
            return index
        if is_missing(cell):
            if each.levels > 1 and each.when:
                return math.nan
            if each.levels > 1:
                raise JesError("an input cannot be empty; fill it in, or take the row out")
            return 0 if isinstance(each, Choice) else each.lower
        if isinstance(each, Choice):
            raise self._finders[name].unknown(cell)
        if (value := self._number(cell)) is None or math.isinf(value):
            raise JesError(_not_a_number(cell))
        if each.log and value <= 0:
            raise JesError(f"this input is logarithmic, so it must be above 0, not {cell}")
        return value

    @cached_property
    def _inputs(self) -> dict[str, Input]:
        return {each.name: each for each in self.space.inputs}

    @cached_property
    def _finders(self) -> dict[str, OptionFinder]:
        choices = (each for each in self.space.inputs if isinstance(each, Choice))
        return {each.name: OptionFinder(each.options, self.number) for each in choices}

    def _in_cell(
        self, read: Callable[[str, Any], float], name: str, cells: Mapping[str, Any], place: str
    ) -> float:
        cell = cells.get(name, "")
        try:
            return read(name, cell.item() if math.prod(getattr(cell, "shape", [0])) == 1 else cell)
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

    def _errors(self, cells: Mapping[str, Any], place: str) -> Float[Array, "Q"] | None:
        if not self.error_columns:
            return None
        errors = np.full(len(self.quantities), np.nan)
        for name, column in self.error_columns.items():
            errors[self.quantities.index(name)] = self._in_cell(self._error, column, cells, place)
        return errors

    def _error(self, name: str, cell: Any) -> float:
        if is_missing(cell) or is_failure(cell):
            return math.nan
        if (value := self._number(cell)) is None or not 0 <= value < math.inf:
            raise JesError(f"a standard error must be a number that is not negative, not {cell!r}")
        return value

    def _number(self, cell: Any) -> float | None:
        if isinstance(cell, str):
            return self.number(cell)
        return float(cell) if isinstance(cell, Real) else None
