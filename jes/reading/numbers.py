"""Numbers as people type them: alone in a setting, or in a table with conventions of its own."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from jes.errors import JesError

_PLAIN_CHARACTERS = str.maketrans("−–－．０１２３４５６７８９", "---.0123456789")
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[ ,.'’])\d{3}((?P=mark)\d{3})*([.,]\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(
    r"(?P<before>[$€£¥]? ?)(?P<number>[-+]?[\d.,'’ ]*\d(?:[eE][-+]?\d+)?)"
    r"(?P<after>(?: ?(?:[^\W\d_]|[%‰°℃$€£¥])(?:\S| (?!\d))*)?)"
)

# A cell is text, without surrounding spaces, or a number that a spreadsheet stored as one.
Cell = str | float


class Uncomputed(str):
    """The text of a cell's formula, where no spreadsheet has worked out its value."""


def as_number(value: Any) -> Any:
    """The int or float that a setting's text spells. Anything else is returned as it is."""
    if not isinstance(value, str):
        return value
    text = re.sub(r"(?<=\d)_(?=\d)", "", _in_plain_characters(value.strip()))
    if (number := _plain_number(text)) is None:
        return value
    return int(text) if text.lstrip("+-").isdecimal() and len(text) < 400 else number


class NumberReader:
    """Reads numbers with the decimal mark that the unambiguous ones among `cells` show."""

    def __init__(self, cells: Iterable[Cell], delimiter: str) -> None:
        texts = (_in_plain_characters(cell) for cell in cells if isinstance(cell, str))
        self._marks = {_decimal_mark(text) for text in texts} - {""}
        self._delimiter = delimiter
        usual = "," if delimiter == ";" else "."
        self.decimal_mark = next(iter(self._marks)) if len(self._marks) == 1 else usual

    def __call__(self, cell: Cell) -> float | None:
        """None if the cell holds no number. Raises `JesError` if it could be either of two."""
        if isinstance(cell, float):
            return cell
        if isinstance(cell, Uncomputed):
            raise JesError(
                f"the formula {cell} was never computed; open the workbook in a spreadsheet "
                "program, recalculate it and save it"
            )
        text = _in_plain_characters(cell)
        mark = self._mark_in(text) if _EITHER_WAY.fullmatch(text) else _decimal_mark(text)
        if (grouped := _GROUPED.fullmatch(text)) and grouped["mark"] != mark:
            text = text.replace(grouped["mark"], "")
        return _plain_number(text.replace(",", "."))

    @property
    def has_settled_mark(self) -> bool:
        """Whether `decimal_mark` is a decimal mark wherever it occurs, even in 1.234."""
        return len(self._marks) == 1 or (not self._marks and self.decimal_mark == ".")

    def spelt(self, value: Decimal) -> str:
        """The number as this file would have it, in a form with one reading."""
        text = f"{value:f}".replace(".", self.decimal_mark)
        return f"{text}0" if _EITHER_WAY.fullmatch(text) else text

    def _mark_in(self, text: str) -> str:
        """The decimal mark of a number such as 1,234 or 1.234, or "" if it groups thousands."""
        mark = text[-4]
        if self.has_settled_mark and mark == self.decimal_mark:
            return mark
        if self._marks == {"."} and self._delimiter == ",":
            return ""
        whole = text.replace(mark, "")
        raise JesError(f"{text} could be a decimal or {whole}; write {text}0 or {whole}")


class Unit(NamedTuple):
    """What a cell has around its number, as in "$5" or "35 °C"."""

    before: str = ""
    after: str = ""

    def __str__(self) -> str:
        return unicodedata.normalize("NFKC", f"{self.before} {self.after}".strip())


def split_unit(cell: Cell) -> tuple[Cell, Unit]:
    """The cell's number and its unit. A cell that is not just those two is returned as it is."""
    match = isinstance(cell, str) and _WITH_UNIT.fullmatch(_in_plain_characters(cell))
    if not match or not is_number(match["number"]):
        return cell, Unit()
    return match["number"], Unit(match["before"], match["after"])


def is_number(cell: Cell) -> bool:
    """Whether the cell holds a number under some convention."""
    if isinstance(cell, float):
        return True
    text = _in_plain_characters(cell)
    return bool(_GROUPED.fullmatch(text) or _PLAIN_NUMBER.fullmatch(text.replace(",", ".")))


def _decimal_mark(text: str) -> str:
    """The mark that can only be this number's decimal one, or "" if it has none such."""
    if _EITHER_WAY.fullmatch(text) or not is_number(text):
        return ""
    marks = re.findall("[.,]", text)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""


def _in_plain_characters(text: str) -> str:
    """Without true minus signs, or the full-width digits that East Asian keyboards type."""
    return text.translate(_PLAIN_CHARACTERS)


def _plain_number(text: str) -> float | None:
    return float(text) if _PLAIN_NUMBER.fullmatch(text) else None
