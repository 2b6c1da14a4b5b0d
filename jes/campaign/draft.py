"""A guess at the campaign of a table of results, as YAML for the user to correct."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import yaml

from jes.errors import JesError, one_line
from jes.prose import listed
from jes.reading.cells import are_units, as_typed, common_unit, folded, has_value, is_code
from jes.reading.numbers import Cell, NumberReader, is_number, split_unit
from jes.reading.tables import Table, read_table

_SUMMARY_WORDS = {"average", "max", "mean", "median", "min", "sd", "std", "stdev", "sum", "total"}
_MOST_WHOLE_LEVELS = 20  # Whole numbers over a wider range are more likely to be rounded ones.
_MOST_OFFERED = 30  # The words of a column that is left out are shown if there are no more.


class Draft(NamedTuple):
    """`remarks` say what was left out or is in doubt. The `text` has them too, as comments."""

    text: str
    remarks: list[str]


@dataclass(frozen=True, eq=False)
class _Column:
    """`numbers` is None unless most values are numbers. The others are then `texts`."""

    number: int
    name: str
    cells: list[Cell]
    numbers: list[float] | None
    texts: list[Cell]

    @property
    def has_gaps(self) -> bool:
        """Among words, only an empty cell is a gap: None or NA may be the name of an option."""
        return not all(map(has_value, self.cells)) if self.numbers else "" in self.cells

    @property
    def words(self) -> list[str]:
        return sorted({one_line(as_typed(cell)) for cell in self.cells} - {""})


def draft_campaign(path: Path, sheet: str | None = None, encoding: str | None = None) -> Draft:
    """The objectives are taken to be the last two columns of numbers, and any others with gaps."""
    table = read_table(path, sheet=sheet, encoding=encoding)
    columns = _columns(path, table)
    names = Counter(folded(each.name) for each in columns)
    reasons = {each: _why_left_out(each, names) for each in columns}
    kept = [each for each in columns if not reasons[each]]
    numeric = [each for each in kept if each.numbers]
    if not numeric or len(kept) < 2:
        raise JesError(
            f"{path} needs a header and two columns of numbers, to draft a campaign from"
        )
    last = numeric[-2:] if len(numeric) > 2 else numeric[-1:]
    objectives = [each for each in numeric if each.has_gaps or each in last]
    remarks = [
        f"Left out: {each.name or f'column {each.number}'} ({reason})"
        for each, reason in reasons.items()
        if reason
    ]
    remarks += [remark for each in kept for remark in _doubts(each)]
    if table.rivals:
        others = listed([repr(title) for title in table.rivals])
        remarks.append(f"This is from the sheet '{table.sheet}', and not {others}: see --sheet")
    if garbling := table.garbling(path, (x for each in kept for x in (each.name, *each.cells))):
        remarks.append(garbling)
    lines = [
        "# A draft. Check which columns are inputs, their bounds, and each objective's direction.",
        *(f"# {one_line(remark)}" for remark in remarks),
        "inputs:",
        *(f"  {_entry(each)}" for each in kept if each not in objectives),
        *(f"  # {_entry(each)}" for each in columns if reasons[each] and _could_be_choice(each)),
        "objectives:",
        *(f"  {_yaml(each.name)}: max  # or min" for each in objectives),
    ]
    return Draft("\n".join(lines), remarks)


def _columns(path: Path, table: Table) -> list[_Column]:
    header = table.header()
    if any(map(is_number, header.cells)):
        raise JesError(f"{path}, row {header.number}: a header of names should come before numbers")
    rows = [row for row in table.rows if row.number > header.number and row.filled > 1]
    while rows and folded(rows[-1].cells[0]).rstrip(":") in _SUMMARY_WORDS:
        rows.pop()
    if len(rows) > 1 and are_units(rows[0].cells):
        rows.pop(0)
    positions = range(max(len(row.cells) for row in (header, *rows)))
    read, columns = table.number_reader(rows, positions), []
    for position in positions:
        name = one_line(header.cell(position))
        cells = [row.cell(position) for row in rows]
        try:
            if name or any(cell != "" for cell in cells):
                columns.append(_column(position + 1, name, cells, read))
        except JesError as error:
            raise JesError(f"{path}, column '{name}': {error}") from error
    return columns


def _column(number: int, name: str, cells: list[Cell], read: NumberReader) -> _Column:
    given = [cell for cell in cells if has_value(cell)]
    if any(map(is_code, given)):
        return _Column(number, name, cells, None, [])
    bare = given if common_unit(given) is None else [split_unit(cell)[0] for cell in given]
    found = [read(cell) for cell in bare]
    texts = [cell for cell, value in zip(given, found, strict=True) if value is None]
    if len(texts) >= len(given) / 2:
        return _Column(number, name, cells, None, [])
    return _Column(number, name, cells, [x for x in found if x is not None], texts)


def _why_left_out(column: _Column, names: Counter[str]) -> str | None:
    if not column.name:
        return "it has no name"
    if names[folded(column.name)] > 1:
        return "another column has the same name"
    if numbers := column.numbers:
        counts_rows = len(numbers) > 3 and numbers == [numbers[0] + i for i in range(len(numbers))]
        return "it counts the rows" if counts_rows else None
    if not column.words:
        return "it is empty"
    if column.has_gaps:
        return "it has words, and empty cells"
    if len(column.words) == 1:
        return "it is the same in every row"
    repeats_little = len(column.words) > 0.8 * len(column.cells)
    return "few of its words are repeated" if repeats_little else None


def _doubts(column: _Column) -> Iterator[str]:
    if column.texts:
        few = list(dict.fromkeys(map(one_line, column.texts)))[:5]
        yield f"{column.name} has text where a number is needed: {_yaml(few)}"
    spellings = Counter(map(folded, column.words))
    if not column.numbers and (alike := [x for x in column.words if spellings[folded(x)] > 1]):
        yield f"{column.name} has options that differ only in case, and count apart: {_yaml(alike)}"


def _could_be_choice(column: _Column) -> bool:
    has_only_words = bool(column.name and column.words) and not (column.numbers or column.has_gaps)
    return has_only_words and len(column.words) <= _MOST_OFFERED


def _entry(column: _Column) -> str:
    values = _range(column.numbers) if column.numbers else f"{{choices: {_yaml(column.words)}}}"
    return f"{_yaml(column.name)}: {values}"


def _range(numbers: list[float]) -> str:
    lower, upper = min(numbers), max(numbers)
    bounds = f"[{lower:.12g}, {upper:.12g}]"
    if all(x.is_integer() for x in numbers) and 0 < upper - lower <= _MOST_WHOLE_LEVELS:
        return f"{{range: {bounds}, step: 1}}"
    return f"{{range: {bounds}, log: true}}" if 0 < 100 * lower <= upper else bounds


def _yaml(value: str | list[str]) -> str:
    """A name or a list of words, with quotes where YAML needs them."""
    text = yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, width=math.inf)
    return text.strip()[1:-1]
