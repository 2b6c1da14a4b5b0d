"""A whole `Space` from what a user writes: inputs, rules and candidates. And the same as JSON."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jes.arrays import Array
from jes.errors import JesError
from jes.reading import settings as readers
from jes.reading.columns import Column, Columns
from jes.space.candidates import Candidates, distinct_rows
from jes.space.description import by_name, read_inputs, read_rules
from jes.space.descriptors import read_table
from jes.space.inputs import Choice, unoffered
from jes.space.space import Space

_MOST_CANDIDATES = 1_000_000


def read_space(
    inputs: Any,
    rules: Any = None,
    candidates: Any = None,
    folder: Path | None = None,
    key: str = "",
) -> Space:
    """Paths are relative to `folder`. Messages put `key`, such as "problem.", before a name."""
    table = None
    if candidates is not None:
        named = named_columns(f"{key}inputs", inputs)
        table = read_table(f"{key}candidates", candidates, folder, tuple(named))
        if not 0 < len(table) <= _MOST_CANDIDATES:
            raise JesError(
                f"{key}candidates has {len(table):,} rows, and may have 1 to {_MOST_CANDIDATES:,}"
            )
        inputs = {name: _completed(entry, table[name]) for name, entry in named.items()}
    elif _is_list_of_names(inputs):
        raise JesError(f"{key}inputs can be a list of names only if there are candidates")
    described = read_inputs(f"{key}inputs", inputs, folder)
    space = Space.described(described, read_rules(f"{key}rules", rules))
    _ = space.conditions  # Faults in them are found now.
    return space if table is None else replace(space, candidates=_candidates(space, table))


def space_as_json(space: Space) -> dict[str, Any]:
    """All of a space, with no reference to a file."""
    saved: dict[str, Any] = {"inputs": space.description, "rules": list(space.rules)}
    if (own := space.candidates) is not None:
        values = np.where(np.isnan(own.values), None, own.values)  # type: ignore[call-overload]
        others = {name: [_as_json(x) for x in cells.tolist()] for name, cells in own.others.items()}
        saved["candidates"] = {"values": values.tolist(), "others": others}
    return saved


def space_from_json(saved: Mapping[str, Any]) -> Space:
    space = Space.described(saved["inputs"], saved["rules"])
    if (own := saved.get("candidates")) is None:
        return space
    others = {name: np.array(cells, object) for name, cells in own["others"].items()}
    return replace(space, candidates=Candidates(np.array(own["values"], float), others))


def _as_json(cell: Any) -> Any:
    if isinstance(cell, float) and not np.isfinite(cell):
        return None
    return cell if cell is None or isinstance(cell, int | float | str) else str(cell)


def _is_list_of_names(inputs: Any) -> bool:
    return readers.is_list(inputs) and len(inputs) > 0 and all(isinstance(x, str) for x in inputs)


def named_columns(key: str, inputs: Any) -> dict[str, Any]:
    entries = [{"name": name} for name in inputs] if _is_list_of_names(inputs) else inputs
    return by_name(key, entries, "[cement, water], naming columns of the candidates")


def _completed(entry: Any, column: Column) -> Any:
    """An input that states no range, values or choices has those of its column."""
    entry = {} if entry is None else entry
    if not isinstance(entry, Mapping) or entry.keys() & {"range", "values", "choices"}:
        return entry
    if not column.is_mostly_numeric or entry.keys() & {"retired", "descriptors"}:
        return {**entry, "choices": column.distinct()}
    numbers = column.numbers()
    if np.isnan(numbers).all():
        raise JesError(f"the candidates' column '{column.name}' is empty")
    return {**entry, "range": [np.nanmin(numbers), np.nanmax(numbers)]}


def _candidates(space: Space, table: Columns) -> Candidates:
    """The distinct rows that meet the rules and have no retired option."""
    columns = [table[name] for name in space.names]
    values = np.empty((len(table), len(columns)))
    for c, (each, column) in enumerate(zip(space.inputs, columns, strict=True)):
        values[:, c] = (
            column.indices(each.options) if isinstance(each, Choice) else column.numbers()
        )
    values = space.conditions.without_inactive(values)
    offered = space.allows(values)
    for c, each in enumerate(space.inputs):
        if (empty := np.isnan(values[:, c]) & space.conditions.is_active(c, values)).any():
            raise JesError(
                f"{table.place(int(empty.argmax()))}: the candidate has no '{each.name}'"
            )
        marked, reason = unoffered(each, values[:, c])
        if reason and not isinstance(each, Choice):
            row = int(marked.argmax())
            raise JesError(
                f"{table.place(row)}: the candidate's '{each.name}' is {values[row, c]:g}, "
                f"but {reason}"
            )
        offered &= ~marked
    if not offered.any():
        raise JesError("no candidate satisfies the rules and is free of retired options")
    rows = np.flatnonzero(offered)
    rows = rows[distinct_rows(values[rows])]
    used = {column.name for column in columns}
    others = {x.name: _cells(x, rows) for x in table.columns if x.name and x.name not in used}
    return Candidates(values[rows], others)


def _cells(column: Column, rows: Array) -> Array:
    """Numbers if that loses nothing of how they were typed, as it would of 007, and else text."""
    texts = column.texts(rows)
    if column.is_numeric and np.isfinite(numbers := column.numbers()[rows]).all():
        for kind in (np.int64, np.float64):
            if (np.abs(numbers) < 1e15).all() and (numbers.astype(kind).astype(str) == texts).all():
                return numbers.astype(kind)
    return texts
