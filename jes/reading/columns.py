"""A list of candidates or of descriptors as named columns, from a file or a DataFrame.

It may have a million rows, so each column is an array, and is read in one pass where it can be.
"""

import csv
import io
import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import filterfalse, islice, zip_longest
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.errors import JesError, one_line, suggest
from jes.prose import listed
from jes.reading.cells import (
    OptionFinder,
    are_units,
    as_typed,
    common_unit,
    folded,
    has_value,
    is_code,
    is_missing,
    spaced,
)
from jes.reading.numbers import Cell, NumberReader, Uncomputed, as_number, is_number, split_unit
from jes.reading.tables import Limits, Lines, Row, Table, as_cell, check_size, heading, opened
from jes.reading.text_files import split_lines

LIMITS = Limits(megabytes=300, rows=1_000_100, columns=16_384)
_CHUNK = 10_000  # So many lines at a time are held as Python's own objects.
_SAMPLE = 1_000  # So many of a column's different cells show what it is meant to hold.
_TEXT = np.dtypes.StringDType()


@dataclass(frozen=True, eq=False)
class Column:
    """One column. A cell that cannot be read raises a `JesError` that names its row.

    Attributes:
        name: Its heading.
        cells: An array of text, of numbers with NaN for none, or of objects that are either.
        reader: What reads numbers by the conventions of its file.
        place: Where the row of an index is, for messages.
    """

    name: str
    cells: Array
    reader: NumberReader
    place: Callable[[int], str]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it has numbers, and otherwise only gaps. A label such as 007 is no number."""
        if self._stores_numbers:
            return not np.isnan(self.cells).all()
        if self._plain_numbers is not None:
            return not np.isnan(self._plain_numbers).all()
        given = filterfalse(is_missing, self._distinct)
        return self._is_number(next(given, "")) and all(map(self._is_number, given))

    @cached_property
    def is_mostly_numeric(self) -> bool:
        """Whether it is meant to hold numbers, so that any other cell is a fault and no option."""
        if self.is_numeric:
            return True
        given = [cell for cell in self._distinct[:_SAMPLE] if not is_missing(cell)]
        if (unit := common_unit(given)) and not unit.after.isalpha():  # Labels may be 1a and 2a.
            return True
        numbers = sum(is_number(cell) or isinstance(cell, Uncomputed) for cell in given)
        return numbers > len(given) / 2 and not any(map(is_code, given))

    def numbers(self) -> Float[Array, "n"]:
        """Its numbers, and NaN for a gap or a failure. They may all carry the same unit."""
        if self._stores_numbers and not np.isinf(self.cells).any():
            return self.cells.astype(float)
        if self._plain_numbers is not None:
            return self._plain_numbers.copy()
        has_unit = common_unit(self._distinct) is not None

        def number(cell: Cell) -> float:
            if not has_value(cell):
                return math.nan
            value = self.reader(split_unit(cell)[0] if has_unit else cell)
            if value is None or math.isinf(value):
                raise JesError(f"{cell!r} is not a finite number")
            return value

        return self._mapped(number)

    def indices(self, options: Sequence[Any], strict: bool = True) -> Float[Array, "n"]:
        """Which of the `options` each cell means, and NaN for a gap.

        A cell that means none of them is an error if `strict`, and otherwise NaN too.
        """
        find = OptionFinder(options, self.reader)

        def index(cell: Cell) -> float:
            found = find(cell)
            if found is None and strict and not is_missing(cell):
                raise find.unknown(cell)
            return math.nan if found is None else found

        return self._mapped(index)

    def texts(self, rows: Any = slice(None)) -> Array:
        """The cells of these rows as they were typed, in an array of `str`. A gap is ""."""
        if self.cells.dtype == _TEXT:
            return self.cells[rows].astype(object)
        return np.array([as_typed(cell) for cell in _listed(self.cells[rows])], dtype=object)

    def distinct(self) -> list[str]:
        """The different `texts` but the empty one, in the order in which they first come."""
        return list(dict.fromkeys(spaced(as_typed(cell)) for cell in self._distinct if cell != ""))

    @property
    def _stores_numbers(self) -> bool:
        return self.cells.dtype.kind in "fiu"

    @cached_property
    def _distinct(self) -> list[Cell]:
        return list(dict.fromkeys(_listed(self.cells)))

    @cached_property
    def _plain_numbers(self) -> Float[Array, "n"] | None:
        """All the numbers at once, if the cells are text with one plain reading, and no codes."""
        if self.cells.dtype != _TEXT or not self.reader.has_settled_mark:
            return None
        mark, cells = self.reader.decimal_mark, self.cells.tolist()
        text = "\n".join(["", *cells])
        has_other_characters = text.encode().translate(None, f"0123456789+-eE\n{mark}".encode())
        if has_other_characters or re.search(r"\n0\d", text):
            return None
        if mark != "." or "" in cells:
            cells = [cell.replace(mark, ".") or "nan" for cell in cells]
        try:
            numbers = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            return None
        return None if np.isinf(numbers).any() else numbers

    def _is_number(self, cell: Cell) -> bool:
        try:
            number = self.reader(cell)
        except JesError:
            return False
        return number is not None and math.isfinite(number) and not is_code(cell)

    def _mapped(self, read: Callable[[Cell], float]) -> Float[Array, "n"]:
        cells, values = _listed(self.cells), {}
        for cell in self._distinct:
            try:
                values[cell] = read(cell)
            except JesError as error:
                place = self.place(cells.index(cell))
                raise JesError(f"{place}, column '{self.name}': {error}") from error
        return np.fromiter(map(values.__getitem__, cells), float, len(cells))


@dataclass(frozen=True, eq=False)
class Columns:
    """The `columns` of a table in order, which messages call `source`.

    `table[name]` forgives a name's case and spaces where only one column fits.
    """

    source: str
    columns: tuple[Column, ...]
    garbling: str | None = None  # A remark on the file's encoding, if that may have been wrong.

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def __contains__(self, name: str) -> bool:
        return bool(self._named(name))

    def __getitem__(self, name: str) -> Column:
        if not (found := self._named(name)):
            remark = f" Note that {self.garbling}" if self.garbling else ""
            advice = suggest(name, self.names)
            raise JesError(f"{self.source} has no column '{name}'; {advice}{remark}")
        if len(found) > 1:
            raise JesError(f"{self.source} has two columns named '{name}'")
        return found[0]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def place(self, row: int) -> str:
        """Where the row with this index is, as in "mixes.csv, row 7"."""
        return self.columns[0].place(row)

    def as_csv(self) -> str:
        """Its content as plain CSV, whatever the file's format, delimiter and encoding were."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self.names)
        writer.writerows(zip(*map(_portable, self.columns), strict=True))
        return text.getvalue()

    def _named(self, name: str) -> list[Column]:
        exact = [column for column in self.columns if column.name == name]
        return exact or [column for column in self.columns if heading(column.name) == folded(name)]


def read_columns(source: Any, wanted: Collection[str] = (), encoding: str | None = None) -> Columns:
    """The columns of a CSV, TSV or xlsx file, or of a DataFrame.

    Args:
        source: A path or a DataFrame. `Columns` are returned as they are.
        wanted: Names that the header should have, which help to find it, its delimiter and its
            sheet.
        encoding: That of a text file that is not Unicode.
    """
    if isinstance(source, Columns):
        return source
    if isinstance(source, str | PathLike):
        columns = _from_file(Path(source).expanduser(), wanted, encoding)
    elif hasattr(source, "iloc") and hasattr(source, "columns"):
        columns = _from_frame(source)
    else:
        raise JesError(f"a table must be a file's name or a DataFrame, not {source!r:.60}")
    if not columns.columns or not len(columns):
        raise JesError(f"{columns.source} has no rows under its header")
    return columns


def from_csv(text: str, source: str) -> Columns:
    """The inverse of `Columns.as_csv`."""
    lines = split_lines(text, ",")
    header = Row(1, list(next(lines)))
    return _from_lines(source, Table([header]), header, lines)


def _from_file(path: Path, wanted: Collection[str], encoding: str | None) -> Columns:
    with opened(path, wanted, LIMITS, encoding=encoding) as (table, lines):
        if table.rivals and not _has_all(table.header(wanted), wanted):
            sheets = listed([repr(title) for title in (table.sheet, *table.rivals)])
            raise JesError(f"any of its sheets {sheets} could be meant; keep one")
        header = _with_units(table, table.header(wanted))
        columns = _from_lines(str(path), table, header, islice(lines, header.number, None))
    cells = (cell for row in table.rows for cell in row.cells)
    return Columns(columns.source, columns.columns, table.garbling(path, cells))


def _has_all(header: Row, wanted: Collection[str]) -> bool:
    return bool(wanted) and set(map(folded, wanted)) <= set(map(heading, header.cells))


def _with_units(table: Table, header: Row) -> Row:
    """The header, numbered as the row of units under it if there is one."""
    below = [row for row in table.rows if row.number > header.number]
    if len(below) < 2 or len(header.cells) < 2:
        return header
    pairs = [(below[0].cell(c), is_number(below[1].cell(c))) for c in range(len(header.cells))]
    over_words = (cell for cell, over_number in pairs if not over_number)
    if are_units(x for x, over_number in pairs if over_number) and all(map(is_missing, over_words)):
        return header._replace(number=below[0].number)
    return header


def _from_lines(source: str, table: Table, header: Row, lines: Lines) -> Columns:
    """`lines` are those after the header."""
    width, is_text = max(len(header.cells), header.width), table.sheet is None
    parts: list[list[Array]] = [[_array((), is_text)] for _ in range(width)]
    filled, count = [np.zeros(0, bool)], 0
    for chunk in _chunks(lines):
        arrays = [_array(cells, is_text) for cells in zip_longest(*chunk, fillvalue="")]
        arrays += [_array([""] * len(chunk), is_text)] * (width - len(arrays))
        for beyond in arrays[width:]:
            if (stray := np.flatnonzero(beyond != "")).size:
                raise JesError(
                    f"row {header.number + count + stray[0] + 1} has more cells than the header; "
                    "put quotes around any cell with a comma in it, or give the last column a name"
                )
        filled.append(np.any([array != "" for array in arrays], axis=0))
        for part, array in zip(parts, arrays, strict=False):
            part.append(array[filled[-1]])
        count += len(chunk)
        check_size(count if is_text else sum(map(len, parts[0])), width, LIMITS)
    place = partial(_place, source, header.number + 1 + np.flatnonzero(np.concatenate(filled)))
    reader = table.number_reader([x for x in table.rows if x.number > header.number], range(width))
    columns = []
    for position in range(width):
        cells, name = np.concatenate(parts.pop(0)), one_line(as_typed(header.cell(position)))
        if name or (cells != "").any():
            columns.append(Column(name or f"column {position + 1}", cells, reader, place))
    return Columns(source, tuple(columns))


def _chunks(lines: Lines) -> Iterator[list[list[Any]]]:
    return iter(lambda: list(islice(lines, _CHUNK)), [])


def _array(cells: Sequence[Any], is_text: bool) -> Array:
    if is_text:
        return np.strings.strip(np.array(cells, _TEXT))
    return np.array([as_cell(cell) for cell in cells], object)


def _from_frame(frame: Any) -> Columns:
    """An index of names, rather than of row numbers, is the first column."""
    check_size(len(frame), len(frame.columns), LIMITS)
    place = partial(_place, "the DataFrame", frame.index)
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    reader = NumberReader([], ",")
    columns = (Column(one_line(name), _cells(x), reader, place) for name, x in frame.items())
    return Columns("the DataFrame", tuple(columns))


def _cells(series: Any) -> Array:
    if series.dtype.kind in "iu" and not series.hasnans:
        return series.to_numpy(getattr(series.dtype, "numpy_dtype", None), copy=True)
    if series.dtype.kind in "iuf":
        numbers = series.to_numpy(float, na_value=np.nan, copy=True)
        is_single = series.dtype.kind == "f" and series.dtype.itemsize == 4
        # In single precision 0.1 is 0.10000000149, which nobody typed.
        return numbers.astype(np.float32).astype(str).astype(float) if is_single else numbers
    values = series.astype(object).where(series.notna(), "").tolist()
    if all(isinstance(value, str) for value in values):
        return _array(values, is_text=True)
    return _array([x.item() if isinstance(x, np.generic) else x for x in values], is_text=False)


def _place(source: str, labels: Any, row: int) -> str:
    return f"{source}, row {labels[row]}"


def _listed(cells: Array) -> list[Any]:
    """The cells as Python's own objects. NaN, which equals nothing, becomes ""."""
    if cells.dtype.kind == "f":
        return np.where(np.isnan(cells), "", cells.astype(object)).tolist()
    return cells.tolist()


def _portable(column: Column) -> list[str]:
    """The column's texts, but with decimal points, and without marks between thousands."""
    texts = column.texts().tolist()
    if not column.is_numeric:
        return texts
    numbers = column.numbers().tolist()
    return [
        text if math.isnan(number) or as_number(text) == number else as_typed(number)
        for text, number in zip(texts, numbers, strict=True)
    ]
