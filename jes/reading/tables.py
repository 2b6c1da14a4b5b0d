"""The rows of a CSV, TSV or xlsx file as people save it, from the right sheet or delimiter."""

import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from jes.errors import JesError, suggest
from jes.prose import listed
from jes.reading.cells import folded
from jes.reading.numbers import Cell, NumberReader, Uncomputed, split_unit
from jes.reading.text_files import WINDOWS, decode, guess_at, split_lines, tidied
from jes.reading.workbooks import Workbook

FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"
_DELIMITERS = "\t;,|"
_TOP_ROWS = 100  # The sheet, the delimiter and the header are chosen by this many rows.

# Each line of a text file or row of a sheet, from the first, with its cells as they are stored.
Lines = Iterator[list[Any]]


class Limits(NamedTuple):
    megabytes: int = 10
    rows: int = 20_000
    columns: int = 500


LIMITS = Limits()


class Row(NamedTuple):
    """`number` counts from 1, as a spreadsheet shows it. Empty cells at the end are left out.

    `width` counts those too, in a line of text. It is 0 for the row of a sheet.
    """

    number: int
    cells: list[Cell]
    width: int = 0

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return sum(cell != "" for cell in self.cells)


@dataclass(frozen=True)
class Table:
    """The rows of a file that are not empty, and the conventions in which it was written.

    `sheet` is None for a text file. `rivals` are the other sheets that might have been meant.
    """

    rows: list[Row]
    delimiter: str = ","
    encoding: str = "utf-8-sig"
    line_end: str = "\r\n"
    sheet: str | None = None
    rivals: tuple[str, ...] = ()

    def header(self, names: Collection[str] = ()) -> Row:
        """The row with most of the `names`. Without any, the first that fills most columns."""
        wanted = set(map(folded, names))
        best = max(self.rows, key=lambda row: _headings(row, wanted))
        if _headings(best, wanted):
            return best
        widest = max(row.filled for row in self.rows)
        return next(row for row in self.rows if row.filled > widest / 2)

    def number_reader(self, rows: Iterable[Row], columns: Collection[int]) -> NumberReader:
        """What reads numbers by the conventions that these of its cells show."""
        cells = (split_unit(row.cell(column))[0] for row in rows for column in columns)
        return NumberReader(cells, self.delimiter)

    def garbling(self, path: Path, cells: Iterable[Cell]) -> str | None:
        """A remark on the encoding, if that was a guess on which one of these cells depends."""
        is_at_stake = self.encoding == WINDOWS and not all(str(cell).isascii() for cell in cells)
        return guess_at(path) if is_at_stake else None


def read_table(
    path: Path, names: Collection[str] = (), sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Of the file's sheets, or the ways to split its lines, the one with most `names` in a row.

    If none has any, it is the sheet that stores most numbers. `encoding` is that of a text file
    that is not Unicode.
    """
    with opened(path, names, LIMITS, sheet, encoding) as (table, lines):
        rows = []
        for row in _rows(lines, is_text=table.sheet is None):
            rows.append(row)
            check_size(len(rows), len(row.cells), LIMITS)
    return replace(table, rows=rows)


@contextmanager
def opened(
    path: Path,
    names: Collection[str],
    limits: Limits,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Iterator[tuple[Table, Lines]]:
    """The top of the table that `read_table` gives, and all its lines. Errors name the file."""
    most_bytes, wanted = limits.megabytes * 10**6, set(map(folded, names))
    try:
        with path.open("rb") as file:
            data = b"".join(islice(iter(lambda: file.read(10**6), b""), limits.megabytes + 1))
        if len(data) > most_bytes:
            raise JesError(f"it is larger than the limit of {limits.megabytes} MB")
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise JesError("it is an old or encrypted Excel file; save it as .xlsx or CSV")
        with warnings.catch_warnings():
            # They are about styles and extensions.
            warnings.filterwarnings("ignore", module="openpyxl")
            if data.startswith(b"PK\x03\x04"):
                yield _best_sheet(Workbook(data, most_bytes, limits.rows), wanted, sheet)
            elif sheet is not None:
                raise JesError("it is a text file, which has no sheets; leave out --sheet")
            else:
                yield _best_splitting(*decode(data, encoding), wanted)
    except OSError as error:
        raise JesError(f"cannot read {path}: {error.strerror}") from error
    except (JesError, UnicodeError) as error:
        raise JesError(f"cannot read {path}: {error}") from error


def check_size(rows: int, columns: int, limits: Limits) -> None:
    if rows > limits.rows or columns > limits.columns:
        raise JesError(f"it has more than {limits.rows:,} rows or {limits.columns:,} columns")


def heading(cell: object) -> str:
    """A `folded` name. An apostrophe is what keeps a spreadsheet from taking one for a formula."""
    return folded(cell).removeprefix("'")


def as_text(text: str) -> str:
    """A spreadsheet takes a cell for a formula by its first character. An apostrophe stops that."""
    return re.sub(FORMULA_START, r"'\1", text)


def as_cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, Uncomputed):
        return value
    return "" if value is None else tidied(str(value)).strip()


def _best_splitting(text: str, encoding: str, wanted: set[str]) -> tuple[Table, Lines]:
    line_end, text = "\r\n" if "\r\n" in text else "\n", tidied(text)
    tables, errors = [], []
    for delimiter in _DELIMITERS:
        if delimiter in text or delimiter == ",":
            try:
                top = _top(split_lines(text, delimiter), is_text=True)
                tables.append(Table(top, delimiter, encoding, line_end))
            except JesError as error:
                errors.append(error)
    if not (filled := [table for table in tables if table.rows]):
        raise errors[0] if errors else JesError("it is empty")

    def merit(table: Table) -> tuple[int, bool]:
        splits_most = sum(len(row.cells) > 1 for row in table.rows) > len(table.rows) / 2
        return _fit(table, wanted), splits_most

    best = max(filled, key=merit)
    return best, split_lines(text, best.delimiter)


def _best_sheet(book: Workbook, wanted: set[str], name: str | None) -> tuple[Table, Lines]:
    """Of several sheets that fit alike, a hidden one and an empty template give way."""
    titles = list(book.sheets) if name is None else [_sheet_named(book, name)]
    tops = (Table(_top(book.lines(title), is_text=False), sheet=title) for title in titles)
    if not (tables := {str(table.sheet): table for table in tops if table.rows}):
        raise JesError("it is empty" if name is None else f"its sheet '{name}' is empty")
    fits = {title: _fit(table, wanted) for title, table in tables.items()}
    if best_fit := max(fits.values()):
        rivals = [title for title in tables if fits[title] > best_fit / 2]
        tied = [title for title in rivals if fits[title] == best_fit]
        in_use = [x for x in tied if not book.sheets[x] and _has_body(tables[x], wanted)]
        if len(tied) > 1 and len(in_use) != 1:
            raise JesError(
                f"its sheets {listed([repr(x) for x in tied])} fit alike; gather the rows on one "
                "sheet, and keep only that or name it with `jes suggest --sheet`"
            )
        best = (in_use or tied)[0]
    else:
        rivals = [title for title, table in tables.items() if _stored_numbers(table)]
        best = max(rivals or tables, key=lambda x: (not book.sheets[x], _stored_numbers(tables[x])))
    return replace(tables[best], rivals=tuple(x for x in rivals if x != best)), book.lines(best)


def _sheet_named(book: Workbook, name: str) -> str:
    for title in book.sheets:
        if folded(title) == folded(name):
            return title
    raise JesError(f"it has no sheet '{name}'; {suggest(name, book.sheets)}")


def _fit(table: Table, wanted: set[str]) -> int:
    return max(_headings(row, wanted) for row in table.rows)


def _headings(row: Row, wanted: set[str]) -> int:
    return len(wanted.intersection(map(heading, row.cells))) if wanted else 0


def _has_body(table: Table, wanted: set[str]) -> bool:
    return table.header(wanted) is not table.rows[-1]


def _stored_numbers(table: Table) -> int:
    return sum(isinstance(cell, float) for row in table.rows for cell in row.cells)


def _top(lines: Lines, is_text: bool) -> list[Row]:
    return list(islice(_rows(lines, is_text), _TOP_ROWS))


def _rows(lines: Lines, is_text: bool) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        cells = [as_cell(value) for value in line]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells, len(line) if is_text else 0)
