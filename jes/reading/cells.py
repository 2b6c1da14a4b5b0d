"""What the words in a table's cells mean: a gap, a failure, a unit or an option."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any

from jes.errors import JesError, suggest
from jes.prose import listed
from jes.reading.numbers import Cell, NumberReader, Unit, is_number, split_unit
from jes.reading.settings import FLAGS

FAILED = "failed"
_FAILURE_WORDS = {FAILED, "fail", "failure"}
_MISSING_WORDS = {"", "n/a", "na", "n.a.", "#n/a", "<na>", "nan", "none", "null", "pending", "tbd"}
_MISSING_WORDS |= {"?", "-", "--", "–", "—", "−"}
_MOST_LISTED = 12


def folded(text: object) -> str:
    """What is left of a name or an option without its case and its stray spaces."""
    return spaced(unicodedata.normalize("NFKC", str(text)).casefold())


def spaced(text: object) -> str:
    """The text without stray spaces, and with one spelling of each accent."""
    return " ".join(unicodedata.normalize("NFC", str(text)).split())


def is_missing(cell: Any) -> bool:
    return folded(cell) in _MISSING_WORDS


def is_failure(cell: Any) -> bool:
    return folded(cell) in _FAILURE_WORDS


def has_value(cell: Any) -> bool:
    return not is_missing(cell) and not is_failure(cell)


def as_typed(cell: Any) -> str:
    """A cell's text. A spreadsheet stores 7 as 7.0."""
    is_whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16
    return str(int(cell) if is_whole else cell)


def is_code(cell: Cell) -> bool:
    """Whether the cell is a label of digits, such as 007, which would not survive as a number."""
    return isinstance(cell, str) and cell[:1] == "0" and cell[1:2].isdigit()


def common_unit(cells: Iterable[Cell]) -> Unit | None:
    """The unit that each of a column's values carries, if they all carry the same."""
    units = {str(unit): unit for _, unit in map(split_unit, filter(has_value, cells))}
    return units.popitem()[1] if len(units) == 1 and "" not in units else None


def are_units(cells: Iterable[Cell]) -> bool:
    """Whether the cells at the top of a table's columns of numbers give the columns' units."""
    given = [cell for cell in cells if not is_missing(cell)]
    return bool(given) and not any(map(_may_be_a_result, given))


def _may_be_a_result(cell: Cell) -> bool:
    if is_failure(cell) or is_number(split_unit(cell)[0]):
        return True
    return str(cell).startswith(("<", ">", "≤", "≥", "~", "="))


class OptionFinder:
    """Finds the option that a cell means: by its spelling, or else in another case, or by value.

    `number` gives the number that a text spells, or None.
    """

    def __init__(
        self, options: Sequence[Any], number: Callable[[str], float | None] | None = None
    ) -> None:
        plain = NumberReader([], ",")
        self._options, self._number = options, number or plain
        self._indices: dict[tuple[str, Any], list[int]] = defaultdict(list)
        for index, option in enumerate(options):
            value = option if isinstance(option, Real) else _or_none(plain, str(option))
            for key in ("exact", spaced(option)), ("folded", folded(option)), ("value", value):
                self._indices[key].append(index)

    def __call__(self, cell: Any) -> int | None:
        """The option's index, or None. Raises `JesError` if the cell could mean several."""
        # An apostrophe is what keeps a spreadsheet from taking an option for a formula.
        spellings = spaced(cell), spaced(cell).removeprefix("'")
        for kind, form in ("exact", str), ("folded", folded):
            for spelling in spellings:
                if (index := self._only(cell, (kind, form(spelling)))) is not None:
                    return index
        value = self._number(cell) if isinstance(cell, str) else cell
        value = FLAGS.get(folded(cell), value)
        return self._only(cell, ("value", value)) if isinstance(value, Real) else None

    def unknown(self, cell: Any) -> JesError:
        """The error for a cell that means none of the options."""
        options = [str(option) for option in self._options]
        which = (
            ", ".join(options) if len(options) <= _MOST_LISTED else f"({len(options):,} of them)"
        )
        return JesError(
            f"{cell!r} is not among the choices {which}; {suggest(str(cell), options)} "
            "If not, add it to them or take the row out"
        )

    def _only(self, cell: Any, key: tuple[str, Any]) -> int | None:
        indices = self._indices.get(key, [])
        if len(indices) > 1:
            options = listed([repr(self._options[index]) for index in indices])
            raise JesError(
                f"{cell!r} fits the choices {options}; spell it as the one that is meant"
            )
        return indices[0] if indices else None


def _or_none(number: NumberReader, text: str) -> float | None:
    try:
        return number(text)
    except JesError:  # An option such as 1,234 has no one value.
        return None
