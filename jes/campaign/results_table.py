"""A person's table of results: reading its experiments, and writing more rows in its manner."""

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.campaign.campaign import Campaign
from jes.campaign.experiments import Experiment, RowReader
from jes.errors import JesError, suggest
from jes.reading.numbers import NumberReader
from jes.reading.tables import Row, Table, as_text, read_table
from jes.space.description import folded
from jes.store.files import replacing

_MOST_LISTED = 8
_MOST_FAULTS = 20
# Among this many values or more, one that lies this many times the others' range beyond them may be
# a typing mistake.
_LEAST_VALUES, _OUTLYING = 6, 10


@dataclass(frozen=True)
class ResultsTable:
    """`columns` has the position of each of the campaign's names. `notes` are for the user."""

    experiments: list[Experiment]
    notes: list[str]
    table: Table
    header: Row
    columns: dict[str, int]
    numbers: NumberReader

    def write_like(self, path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
        """Write `rows` under this table's own columns, so that they can be pasted into it.

        A key that is not one of the campaign's names gets a further column. Numbers are `Decimal`.
        """
        further = [key for key in rows[0] if key not in self.columns]
        names = {column: name for name, column in self.columns.items()}
        keys = [*(names.get(column, "") for column in range(len(self.header.cells))), *further]
        text = io.StringIO()
        writer = csv.writer(
            text, delimiter=self.table.delimiter, lineterminator=self.table.line_end
        )
        writer.writerow(as_text(str(cell)) for cell in [*self.header.cells, *further])
        writer.writerows([self._spelt(row.get(key, "")) for key in keys] for row in rows)
        try:
            content = text.getvalue().encode(self.table.encoding)
        except UnicodeEncodeError:  # A Windows code page lacks most characters.
            content = text.getvalue().encode("utf-8-sig")
        with replacing(path) as draft:
            draft.write_bytes(content)

    def _spelt(self, value: object) -> str:
        return self.numbers.spelt(value) if isinstance(value, Decimal) else as_text(str(value))


def read_results(path: Path, campaign: Campaign) -> ResultsTable:
    """The header is the row that has most of the campaign's names. Those above it are a title."""
    names = {folded(name): name for name in campaign.names}
    table = read_table(path, lambda cell: _heading(cell) in names)
    header = max(table.rows, key=lambda row: len(names.keys() & set(map(_heading, row.cells))))
    columns = _columns(path, header, campaign)
    used: list[Row] = []
    skipped: list[Row] = []
    for row in table.rows[table.rows.index(header) + 1 :]:
        is_header_again = all(_heading(row.cell(c)) == folded(x) for x, c in columns.items())
        is_remark = all(row.cell(column) == "" for column in columns.values())
        (skipped if is_header_again or is_remark else used).append(row)
    numbers = table.number_reader(used, columns.values())
    read = RowReader(campaign.space, campaign.outputs.quantities, numbers)
    experiments, faults = [], []
    for row in used:
        place = f"{path}, row {row.number}"
        if table.delimiter == "," and len(row.cells) > header.width > 0:
            faults.append(
                f"{place} has {len(row.cells)} cells and the header has {header.width}; put "
                "quotes around any cell with a comma in it, or give the last column a name"
            )
            continue
        cells = {name: row.cell(c) for name, c in columns.items()}
        try:
            experiments.append(read(cells, place))
        except JesError:  # That names only one of the row's faults.
            faults += read.faults(cells, place)
    if faults:
        raise _all_of(faults)
    notes = list(_notes(campaign, used, experiments))
    if above := [row for row in table.rows if row.number < header.number and len(row.cells) > 2]:
        notes.append(f"{_rows_are(above)} above the header, and not read")
    if skipped:
        notes.append(f"{_rows_are(skipped)} left out, for having no inputs or outputs")
    return ResultsTable(experiments, notes, table, header, columns, numbers)


def _all_of(faults: list[str]) -> JesError:
    """The first fault as an error, with the others as its notes."""
    error = JesError(faults[0])
    for fault in faults[1:_MOST_FAULTS]:
        error.add_note(fault)
    if len(faults) > _MOST_FAULTS:
        error.add_note(f"and {len(faults) - _MOST_FAULTS:,} more")
    return error


def _heading(cell: object) -> str:
    """An apostrophe is what keeps a spreadsheet from taking a name for a formula."""
    return folded(cell).removeprefix("'")


def _columns(path: Path, header: Row, campaign: Campaign) -> dict[str, int]:
    headings = [_heading(cell) for cell in header.cells]
    fixed = {each.name for each in campaign.space.inputs if each.levels == 1}
    columns = {}
    for name in campaign.names:
        if headings.count(folded(name)) > 1:
            raise JesError(f"{path}, row {header.number}: there are two columns named '{name}'")
        if folded(name) in headings:
            columns[name] = headings.index(folded(name))
        elif name not in fixed:
            spare = {str(cell) for cell in header.cells if cell != ""}
            spare -= {x for x in spare if _heading(x) in map(folded, campaign.names)}
            advice = f"; {suggest(name, spare)}" if spare else ""
            raise JesError(
                f"{path} has no column '{name}' in its header, row {header.number}{advice}"
            )
    return columns


def _notes(campaign: Campaign, rows: list[Row], experiments: list[Experiment]) -> Iterator[str]:
    """An input beyond its bounds, or an output far from the rest, may be a typing mistake."""
    pairs = list(zip(rows, experiments, strict=True))
    for i, each in enumerate(campaign.space.inputs):
        lower, upper = campaign.space.bounds[i]
        if outside := [row for row, x in pairs if not lower <= x.inputs[i] <= upper]:
            yield f"{_rows_are(outside)} outside the bounds of '{each.name}', and used all the same"
    for q, name in enumerate(campaign.outputs.quantities):
        values = np.array([math.nan if x.failed else x.outputs[q] for x in experiments])
        if (far := _outlier(values)) is not None:
            yield f"{_rows_are([rows[far]])} far from the others in '{name}', and used all the same"


def _outlier(values: Float[Array, "n"]) -> int | None:
    """The index of a value that lies far beyond all the others, if there is one."""
    measured = np.flatnonzero(~np.isnan(values))
    if len(measured) < _LEAST_VALUES:
        return None
    order = measured[values[measured].argsort()]
    for end, others in ((order[0], values[order[1:]]), (order[-1], values[order[:-1]])):
        if np.abs(values[end] - others).min() > _OUTLYING * np.ptp(others) > 0:
            return int(end)
    return None


def _rows_are(rows: Sequence[Row]) -> str:
    """For example "row 3 is", or "rows 3, 4 are"."""
    numbers = ", ".join(str(row.number) for row in rows[:_MOST_LISTED])
    more = f" and {len(rows) - _MOST_LISTED} more" if len(rows) > _MOST_LISTED else ""
    return f"row {numbers} is" if len(rows) == 1 else f"rows {numbers}{more} are"
