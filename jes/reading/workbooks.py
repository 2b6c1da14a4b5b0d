"""The cells of an xlsx workbook's sheets, with the values that its formulas last had."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from jes.errors import JesError, describe
from jes.reading.numbers import Uncomputed

_UNPACKING = 10  # An xlsx file is a zip archive, which may unpack to this many times the limit.
_LAST_ROW = 2**20  # No spreadsheet has more, but a file can name any row.
_BYTES_A_CELL = 5  # A sheet may have as many cells as a text file of the largest size could.


class Workbook:
    """An xlsx file, which is refused at once if it has more than `most_rows` rows in a sheet, or
    more in it than a text file of `most_bytes` could hold."""

    def __init__(self, data: bytes, most_bytes: int, most_rows: int) -> None:
        import openpyxl  # It is slow to import, and only this format needs it.

        self._most_cells = most_bytes // _BYTES_A_CELL
        has_formulas = self._awaits_computing = False
        with _as_intact(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _UNPACKING * most_bytes:
                raise JesError(f"it unpacks to more than {_UNPACKING * most_bytes // 10**6:,} MB")
            for name in archive.namelist():
                content = archive.read(name)
                if content.count(b"</c></row>") > most_rows:
                    raise JesError(f"it has a sheet of more than {most_rows:,} rows")
                self._check_cells(content.count(b"</c>"))
                has_formulas |= bool(re.search(rb"<(\w+:)?f[ >]", content))
                # A program that writes formulas without computing them sets this.
                self._awaits_computing |= bool(re.search(rb'fullCalcOnLoad="(1|true)"', content))
            load = partial(openpyxl.load_workbook, read_only=True)
            self._values = load(io.BytesIO(data), data_only=True)
            self._formulas = load(io.BytesIO(data)) if has_formulas else None

    @property
    def sheets(self) -> dict[str, bool]:
        """By name, whether each sheet is hidden."""
        return {sheet.title: sheet.sheet_state != "visible" for sheet in self._values.worksheets}

    def lines(self, sheet: str) -> Iterator[list[Any]]:
        """The values in each row of a sheet, from the first."""
        cells = 0
        with _as_intact():
            for number, line in enumerate(self._lines(sheet), 1):
                cells += len(line)
                self._check_cells(cells)
                if number > _LAST_ROW:
                    raise JesError(f"its sheet '{sheet}' has more than {_LAST_ROW:,} rows")
                yield line

    def _lines(self, sheet: str) -> Iterator[list[Any]]:
        results = _rows(self._values[sheet])
        if self._formulas is None:
            return ([cell.value for cell in row] for row in results)
        rows = zip(results, _rows(self._formulas[sheet]), strict=True)
        return (list(map(self._value, *pair)) for pair in rows)

    def _value(self, result: Any, entry: Any) -> Any:
        """openpyxl stores nothing for a formula's value, and XlsxWriter stores 0."""
        if entry.data_type != "f" or result.data_type != "n":
            return result.value
        if result.value is None or (result.value == 0 and self._awaits_computing):
            return Uncomputed(getattr(entry.value, "text", entry.value))
        return result.value

    def _check_cells(self, count: int) -> None:
        if count > self._most_cells:
            raise JesError(f"it has a sheet of more than {self._most_cells:,} cells")


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs record them wrongly, which would hide rows.
    return iter(sheet.iter_rows())


@contextmanager
def _as_intact() -> Iterator[None]:
    try:
        yield
    except JesError:
        raise
    except Exception as error:
        raise JesError(f"it is not an intact .xlsx file ({describe(error)})") from error
