"""Reading a CSV, TSV or xlsx file as people save it."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from jes.errors import JesError, describe
from jes.reading.numbers import Cell, NumberReader
from jes.reading.text_files import decode, tidied

MOST_BYTES = 10_000_000
MOST_UNPACKED_BYTES = 100_000_000  # An xlsx file is a zip archive.
MOST_ROWS, MOST_COLUMNS = 20_000, 500
FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"
_DELIMITERS = "\t;,|"


class Row(NamedTuple):
    """`number` counts from 1, as a spreadsheet shows it. Empty cells at the end are left out.

    `width` counts those too, in a line of text. It is 0 for the row of a sheet.
    """

    number: int
    cells: list[Cell]
    width: int = 0

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """The rows of a file that are not empty, and the conventions in which it was written."""

    rows: list[Row]
    delimiter: str = ","
    encoding: str = "utf-8-sig"
    line_end: str = "\r\n"

    def number_reader(self, rows: Iterable[Row], columns: Collection[int]) -> NumberReader:
        """What reads numbers by the conventions that these of its cells show."""
        return NumberReader((row.cell(c) for row in rows for c in columns), self.delimiter)


def read_table(path: Path, is_heading: Callable[[Cell], bool] = lambda cell: False) -> Table:
    """Of the file's sheets, or the ways to split its lines, the one with most headings in a row.

    If none has a heading, it is the sheet that stores most numbers.
    """

    def likeness(table: Table) -> tuple[int, int]:
        headings = max(sum(map(is_heading, row.cells)) for row in table.rows[:100])
        stored = (isinstance(cell, float) for row in table.rows for cell in row.cells)
        return headings, 0 if headings else sum(stored)

    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise JesError(f"it is larger than the limit of {MOST_BYTES // 10**6} MB")
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise JesError("it is an old or encrypted Excel file; save it as .xlsx or CSV")
        readings = _sheets(data) if data.startswith(b"PK\x03\x04") else _splittings(data)
        filled = [table for table in readings if table.rows]
        if not filled:
            raise JesError("it is empty")
        return max(filled, key=likeness)
    except OSError as error:
        raise JesError(f"cannot read {path}: {error.strerror}") from error
    except (JesError, UnicodeError) as error:
        raise JesError(f"cannot read {path}: {error}") from error


def _splittings(data: bytes) -> list[Table]:
    """The text split at each delimiter. Those that split most of its lines come first."""
    text, encoding = decode(data)
    line_end = "\r\n" if "\r\n" in text else "\n"
    tables, errors = [], []
    for delimiter in _DELIMITERS:
        if delimiter in text or delimiter == ",":
            try:
                rows = _rows(_split(tidied(text), delimiter), is_text=True)
                tables.append(Table(rows, delimiter, encoding, line_end))
            except JesError as error:
                errors.append(error)
    if not tables:
        raise errors[0]
    return sorted(
        tables, key=lambda t: sum(len(row.cells) > 1 for row in t.rows) <= len(t.rows) / 2
    )


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    # Without `strict`, a quotation that is never closed would swallow the rows after it.
    lines = io.StringIO(re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    last_whole_line = 0
    try:
        for cells in reader:
            last_whole_line = reader.line_num
            yield cells
    except csv.Error as error:
        cause = f"line {last_whole_line + 1} has a stray or unclosed quotation mark ({error})"
        raise JesError(cause) from error


def _sheets(data: bytes) -> list[Table]:
    import openpyxl  # It is slow to import, and only this format needs it.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise JesError(f"it unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
                for results in (True, False)
            )
            sheets = zip(values.worksheets, formulas.worksheets, strict=True)
            return [Table(_rows(_sheet_cells(*pair), is_text=False)) for pair in sheets]
    except JesError:
        raise
    except Exception as error:
        raise JesError(f"it is not an intact .xlsx file ({describe(error)})") from error


def _sheet_cells(values: Any, formulas: Any) -> Iterator[list[Any]]:
    """A formula that no spreadsheet has computed is shown as it is, rather than as empty."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs record them wrongly, which would hide rows.
    for results, entries in zip(values.iter_rows(), formulas.values, strict=True):
        yield [
            entry if result.value is None and result.data_type == "n" else result.value
            for result, entry in zip(results, entries, strict=True)
        ]


def _rows(lines: Iterable[list[Any]], is_text: bool) -> list[Row]:
    rows = []
    for number, line in enumerate(lines, 1):
        cells = [_cell(value) for value in line]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, cells, len(line) if is_text else 0))
        if len(rows) > MOST_ROWS or len(cells) > MOST_COLUMNS:
            raise JesError(f"it has more than {MOST_ROWS:,} rows or {MOST_COLUMNS} columns")
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else tidied(str(value)).strip()


def as_text(text: str) -> str:
    """A spreadsheet takes a cell for a formula by its first character. An apostrophe stops that."""
    return re.sub(FORMULA_START, r"'\1", text)
