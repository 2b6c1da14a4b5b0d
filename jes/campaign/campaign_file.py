"""A campaign's YAML file: reading one, and drafting one from a table."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from jes.campaign.campaign import Campaign
from jes.campaign.experiments import is_failure, is_missing
from jes.errors import JesError, suggest
from jes.reading.numbers import Cell, is_number
from jes.reading.tables import Row, read_table
from jes.reading.yaml_files import read_document
from jes.space.description import folded

_KEYS = ("inputs", "objectives", "constraints", "reference_point")
_MOST_CHOICES = 12
_SUMMARY_WORDS = {"average", "max", "mean", "median", "min", "sd", "std", "stdev", "sum", "total"}
_MOST_WHOLE_LEVELS = 20  # Whole numbers over a wider range are more likely to be rounded ones.


def read_campaign(path: Path, keys: Mapping[str, Any]) -> Campaign:
    """`keys` are config keys, which may include the seed."""
    values = read_document(path).values
    for key in values:
        if key not in _KEYS:
            raise JesError(f"{path} has the unknown key '{key}'; {suggest(key, _KEYS)}")
    others = {key: value for key, value in keys.items() if key != "seed"}
    try:
        described = {key: values.get(key) for key in _KEYS}
        return Campaign(**described, seed=keys.get("seed", 0), keys=others)
    except JesError as error:
        if str(error).startswith(_KEYS):
            raise JesError(f"{path}: {error}") from error
        raise


class _Column(NamedTuple):
    """`numbers` is None unless most cells hold one. `gaps` says that one is empty or has failed."""

    name: str
    cells: list[Cell]
    numbers: list[float] | None
    texts: list[Cell]
    gaps: bool


def draft_campaign(path: Path) -> str:
    """A guess at the campaign of a table, as YAML for the user to correct.

    The objectives are taken to be the last two columns of numbers, and any others with gaps.
    """
    columns = _columns(path)
    numeric = [each for each in columns if each.numbers and not _counts_rows(each)]
    if len(numeric) < 2:
        raise JesError(
            f"{path} needs a header and two columns of numbers, to draft a campaign from"
        )
    last = numeric[-2:] if len(numeric) > 2 else numeric[-1:]
    objectives = [each for each in numeric if each.gaps or each in last]
    inputs, others = [], []
    for each in columns:
        if each in numeric and each not in objectives:
            inputs.append(f"  {_yaml(each.name)}: {_range(each.numbers or [])}")
        elif options := _options(each):
            inputs.append(f"  {_yaml(each.name)}: {{choices: {_yaml(options)}}}")
        elif each not in objectives:
            others.append(each.name)
    lines = [
        "# A draft. Check which columns are inputs, their bounds, and each objective's direction.",
        *([f"# Left out: {', '.join(others)}"] if others else []),
        *(
            f"# {each.name} has text where a number is needed: {_yaml(_few(each.texts))}"
            for each in numeric
            if each.texts
        ),
        "inputs:",
        *inputs,
        "objectives:",
        *(f"  {_yaml(each.name)}: max  # or min" for each in objectives),
    ]
    return "\n".join(lines)


def _columns(path: Path) -> list[_Column]:
    table = read_table(path)
    widest = max(map(_filled, table.rows))
    header = next(row for row in table.rows if _filled(row) > widest / 2)
    if any(map(is_number, header.cells)):
        raise JesError(f"{path}, row {header.number}: a header of names should come before numbers")
    rows = [row for row in table.rows if row.number > header.number and _filled(row) > 1]
    while rows and folded(rows[-1].cells[0]).rstrip(":") in _SUMMARY_WORDS:
        rows.pop()
    read = table.number_reader(rows, range(max(len(row.cells) for row in table.rows)))
    columns = []
    for position, heading in enumerate(header.cells):
        cells = [row.cell(position) for row in rows]
        given = [cell for cell in cells if not is_missing(cell) and not is_failure(cell)]
        try:
            found = [read(cell) for cell in given]
        except JesError as error:
            raise JesError(f"{path}, column '{heading}': {error}") from error
        texts = [cell for cell, number in zip(given, found, strict=True) if number is None]
        numbers = [x for x in found if x is not None] if len(texts) < len(given) / 2 else None
        if name := " ".join(str(heading).split()):
            columns.append(_Column(name, given, numbers, texts, len(given) < len(cells)))
    return columns


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _few(cells: list[Cell]) -> list[str]:
    """The first few distinct cells, each on one line."""
    return list(dict.fromkeys(" ".join(str(cell).split()) for cell in cells))[:5]


def _counts_rows(column: _Column) -> bool:
    numbers = column.numbers or []
    return len(numbers) > 3 and numbers == [numbers[0] + i for i in range(len(numbers))]


def _range(numbers: list[float]) -> str:
    lower, upper = min(numbers), max(numbers)
    bounds = f"[{lower:.12g}, {upper:.12g}]"
    if all(x.is_integer() for x in numbers) and 0 < upper - lower <= _MOST_WHOLE_LEVELS:
        return f"{{range: {bounds}, step: 1}}"
    return f"{{range: {bounds}, log: true}}" if 0 < 100 * lower <= upper else bounds


def _options(column: _Column) -> list[str]:
    """The distinct words of a column that is always filled in, and repeats a few of them."""
    spellings = {folded(cell): str(cell) for cell in reversed(column.cells)}
    few = len(spellings) <= min(_MOST_CHOICES, len(column.cells) / 2)
    is_choice = column.numbers is None and not column.gaps and few and len(spellings) > 1
    return sorted(spellings.values()) if is_choice else []


def _yaml(value: str | list[str]) -> str:
    """A name or a list of words, with quotes where YAML needs them."""
    text = yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, width=math.inf)
    return text.strip()[1:-1]
