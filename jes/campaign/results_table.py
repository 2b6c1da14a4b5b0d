"""A person's table of results: reading its experiments, and writing more rows in its manner."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.campaign.campaign import Campaign
from jes.campaign.experiments import Experiment, RowReader
from jes.errors import JesError, suggest
from jes.files import replacing
from jes.prose import listed
from jes.reading.cells import are_units, as_typed, common_unit, folded, has_value
from jes.reading.numbers import Cell, NumberReader, Unit, split_unit
from jes.reading.tables import Row, Table, as_text, heading, read_table
from jes.space.inputs import Choice

_MOST_LISTED = 8
_MOST_FAULTS = 20
# Among this many values or more, one that lies this many times the others' range beyond them may be
# a typing mistake.
_LEAST_VALUES, _OUTLYING = 6, 10


@dataclass(frozen=True)
class ResultsTable:
    """`columns` has the position of each of the campaign's names. `notes` are for the user.

    `units` has the unit of each column whose numbers all carry one.
    """

    experiments: list[Experiment]
    notes: list[str]
    table: Table
    header: Row
    columns: dict[str, int]
    numbers: NumberReader
    units: dict[str, Unit]

    def write_like(self, path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
        """Write `rows` under this table's own columns, so that they can be pasted into it.

        A key that the table lacks gets a further column. Numbers are `Decimal`.
        """
        headings = [heading(cell) for cell in self.header.cells]
        names = {column: name for name, column in self.columns.items()}
        for key in rows[0].keys() - self.columns.keys():
            if headings.count(folded(key)) == 1:
                names.setdefault(headings.index(folded(key)), key)
        further = [key for key in rows[0] if key not in names.values()]
        keys = [*(names.get(column, "") for column in range(len(headings))), *further]
        text = io.StringIO()
        writer = csv.writer(
            text, delimiter=self.table.delimiter, lineterminator=self.table.line_end
        )
        writer.writerow(as_text(str(cell)) for cell in [*self.header.cells, *further])
        writer.writerows([self._spelt(key, row.get(key, "")) for key in keys] for row in rows)
        try:
            content = text.getvalue().encode(self.table.encoding)
        except UnicodeEncodeError:  # A Windows code page lacks most characters.
            content = text.getvalue().encode("utf-8-sig")
        with replacing(path) as draft:
            draft.write_bytes(content)

    def _spelt(self, name: str, value: object) -> str:
        if not isinstance(value, Decimal):
            return as_text(str(value))
        before, after = self.units.get(name, Unit())
        return f"{before}{self.numbers.spelt(value)}{after}"


def read_results(
    path: Path, campaign: Campaign, sheet: str | None = None, encoding: str | None = None
) -> ResultsTable:
    """The header is the row that has most of the campaign's names. Those above it are a title."""
    names = list(dict.fromkeys([*campaign.names, *campaign.error_columns.values()]))
    table = read_table(path, names, sheet, encoding)
    header = table.header(names)
    columns = _columns(path, table, header, names, campaign)
    used, notes = _rows_to_use(table, header, columns, campaign)
    choices = {each.name for each in campaign.space.inputs if isinstance(each, Choice)}
    found = {
        x: common_unit(row.cell(columns[x]) for row in used) for x in columns if x not in choices
    }
    units = {name: unit for name, unit in found.items() if unit is not None}
    numbers = table.number_reader(used, columns.values())
    read = RowReader(campaign.space, campaign.outputs.quantities, numbers, campaign.error_columns)
    experiments, faults = [], []
    for row in used:
        place = f"{path}, row {row.number}"
        if table.delimiter == "," and len(row.cells) > header.width > 0:
            faults.append(
                f"{place} has {len(row.cells)} cells and the header has {header.width}; put "
                "quotes around any cell with a comma in it, or give the last column a name"
            )
            continue
        cells = {name: row.cell(column) for name, column in columns.items()}
        cells |= {name: split_unit(cells[name])[0] for name in units}
        try:
            experiments.append(read(cells, place))
        except JesError as error:  # That names only one of the row's faults.
            faults += list(read.faults(cells, place)) or [str(error)]
    if faults:
        raise _all_of(
            faults, table.garbling(path, (row.cell(c) for row in used for c in columns.values()))
        )
    notes = [*_notes_on_values(campaign, used, experiments), *notes]
    notes += [f"'{name}' is read in {unit}, as all its numbers say" for name, unit in units.items()]
    notes += _notes_on_inactive(campaign, used, experiments, columns)
    notes += _notes_on_file(path, table, header, columns)
    return ResultsTable(experiments, notes, table, header, columns, numbers, units)


def _rows_to_use(
    table: Table, header: Row, columns: Mapping[str, int], campaign: Campaign
) -> tuple[list[Row], list[str]]:
    """The rows of experiments, and notes on those that are passed over."""
    used: list[Row] = []
    skipped: list[Row] = []
    for row in table.rows[table.rows.index(header) + 1 :]:
        is_header_again = all(heading(row.cell(c)) == folded(x) for x, c in columns.items())
        is_remark = all(row.cell(column) == "" for column in columns.values())
        (skipped if is_header_again or is_remark else used).append(row)
    notes = []
    if above := [row for row in table.rows if row.number < header.number and len(row.cells) > 2]:
        notes.append(f"{_rows_are(above)} above the header, and not read")
    if used and _gives_units(used[0], columns, campaign):
        units = used[0].cells
        notes.append(f"{_rows_are(used[:1])} taken for the columns' units, and not read")
        used = [row for row in used if row.cells != units]
    if skipped:
        notes.append(f"{_rows_are(skipped)} left out, for having no inputs or outputs")
    return used, notes


def _gives_units(row: Row, columns: Mapping[str, int], campaign: Campaign) -> bool:
    """A row that names an option is an experiment, whatever else it holds."""
    cells = {name: row.cell(column) for name, column in columns.items()}
    for each in campaign.space.inputs:
        if isinstance(each, Choice):
            options = {folded(option) for option in each.options}
            if heading(as_typed(cells.pop(each.name, ""))) in options:
                return False
    return are_units(cells.values())


def _all_of(faults: list[str], garbling: str | None) -> JesError:
    """The first fault as an error. Its notes are the others, and any doubt about the encoding."""
    error = JesError(faults[0])
    for fault in faults[1:_MOST_FAULTS]:
        error.add_note(fault)
    if len(faults) > _MOST_FAULTS:
        error.add_note(f"and {len(faults) - _MOST_FAULTS:,} more")
    if garbling:
        error.add_note(garbling)
    return error


def _columns(
    path: Path, table: Table, header: Row, names: Sequence[str], campaign: Campaign
) -> dict[str, int]:
    headings = [heading(cell) for cell in header.cells]
    fixed = {each.name for each in campaign.space.inputs if each.levels == 1}
    columns = {}
    for name in names:
        if headings.count(folded(name)) > 1:
            raise JesError(f"{path}, row {header.number}: there are two columns named '{name}'")
        if folded(name) in headings:
            columns[name] = headings.index(folded(name))
        elif name not in fixed:
            spare = {str(cell) for cell in header.cells if cell != ""}
            spare -= {x for x in spare if heading(x) in map(folded, names)}
            advice = f"; {suggest(name, spare)}" if spare else ""
            where = f"row {header.number}" + (f" of '{table.sheet}'" if table.sheet else "")
            fault = f"{path} has no column '{name}' in its header, {where}{advice}"
            raise _all_of([fault], table.garbling(path, spare))
    return columns


def _notes_on_file(
    path: Path, table: Table, header: Row, columns: Mapping[str, int]
) -> Iterator[str]:
    if table.rivals:
        others = listed([repr(title) for title in table.rivals])
        yield f"the sheet '{table.sheet}' is read, and not {others}; --sheet chooses another"
    # The headings that the campaign names have come out right, since they were found.
    unchecked = (cell for i, cell in enumerate(header.cells) if i not in columns.values())
    if garbling := table.garbling(path, unchecked):
        yield garbling


def _notes_on_values(
    campaign: Campaign, rows: list[Row], experiments: list[Experiment]
) -> Iterator[str]:
    """What is used although it is not as the campaign says, in case it is a typing mistake."""
    space = campaign.space
    inputs = np.reshape([each.inputs for each in experiments], (-1, len(space.inputs)))
    for name, (lower, upper), values in zip(space.names, space.bounds, inputs.T, strict=True):
        if outside := list(compress(rows, (values < lower) | (values > upper))):
            yield f"{_rows_are(outside)} outside the bounds of '{name}', and used all the same"
    for rule, is_met in zip(space.rules, space.conditions.met(inputs).T, strict=True):
        if against := list(compress(rows, ~is_met)):
            yield f'{_rows_are(against)} against the rule "{rule}", and used all the same'
    for q, name in enumerate(campaign.outputs.quantities):
        values = np.array([math.nan if x.failed else x.outputs[q] for x in experiments])
        if (far := _outlier(values)) is not None:
            yield f"{_rows_are([rows[far]])} far from the others in '{name}', and used all the same"


def _notes_on_inactive(
    campaign: Campaign, rows: list[Row], experiments: list[Experiment], columns: Mapping[str, int]
) -> Iterator[str]:
    """A value where the input does not exist is not used. Writing 0 there is only natural."""
    for i, each in enumerate(campaign.space.inputs):
        if each.when and each.name in columns:
            inactive = compress(rows, (math.isnan(x.inputs[i]) for x in experiments))
            if given := [row for row in inactive if _says_something(row.cell(columns[each.name]))]:
                reason = f"which exists only where {each.when}"
                yield f"{_rows_are(given)} read without '{each.name}', {reason}"


def _says_something(cell: Cell) -> bool:
    return has_value(cell) and not re.fullmatch("[0.,]+", str(split_unit(cell)[0]))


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
