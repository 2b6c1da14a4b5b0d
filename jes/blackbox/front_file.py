"""`problem.front`: a reference front in a CSV file.

While a run is planned, the file's name is replaced by its numbers, as lines of text. They are then
part of what identifies the run, and neither a worker nor a report needs the file.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.errors import JesError
from jes.reading.cells import folded
from jes.reading.numbers import is_number
from jes.reading.tables import Row, read_table


def with_front_read(settings: Mapping[str, Any], folders: Sequence[str] = ()) -> dict[str, Any]:
    """Canonical settings, with the front read from the first of `folders` that has its file."""
    if "front" not in settings or is_read(settings):
        return dict(settings)
    name = settings["front"]
    places = [Path(folder, Path(name).expanduser()) for folder in folders or ["."]]
    path = next(filter(Path.exists, places), None)
    if path is None:
        raise JesError(
            f"problem.front: there is no file {name} beside the problem's file, in the config "
            "folder or in the working directory"
        )
    try:
        points = _points(path, [folded(each) for each in settings.get("objectives", ())])
    except JesError as error:
        raise JesError(f"problem.front: {error}") from error
    return {**settings, "front": "".join(",".join(map(repr, row)) + "\n" for row in points)}


def is_read(settings: Mapping[str, Any]) -> bool:
    """Whether the settings hold the numbers of a front."""
    return "\n" in settings.get("front", "")


def front_of(settings: Mapping[str, Any], objectives: int) -> Float[Array, "n M"]:
    """The front of canonical settings that have one, in the problem's units and directions."""
    lines = with_front_read(settings)["front"].split()
    try:
        front = np.array([line.split(",") for line in lines], float)
    except ValueError as error:
        raise JesError(f"problem.front must name a CSV file ({error})") from error
    if front.shape[1] != objectives:
        raise JesError(
            f"problem.front has {front.shape[1]} columns but needs {objectives}, one for each "
            "objective; with `objectives`, a header of their names can pick them out"
        )
    return front


def _points(path: Path, names: list[str]) -> list[list[float]]:
    table = read_table(path, names)
    rows = [_split_at_spaces(row) for row in table.rows if not str(row.cells[0]).startswith("#")]
    first = _first_point(path, rows)
    header = [folded(cell) for cell in rows[first - 1].cells] if first else []
    rows = rows[first:]
    columns: Sequence[int] = range(max(len(row.cells) for row in rows))
    if set(names) & set(header):
        if missing := [name for name in names if name not in header]:
            raise JesError(f"{path} has no column '{missing[0]}'")
        columns = [header.index(name) for name in names]
    read = table.number_reader(rows, columns)

    def number(row: Row, column: int) -> float:
        try:
            if (value := read(row.cell(column))) is None or not np.isfinite(value):
                raise JesError(f"{row.cell(column)!r} is not a number")
        except JesError as error:
            raise JesError(f"{path}, row {row.number}, column {column + 1}: {error}") from error
        return value

    return [[number(row, column) for column in columns] for row in rows]


def _first_point(path: Path, rows: list[Row]) -> int:
    """The index of the first row that has numbers. Those above it are a title and a header."""
    for i, row in enumerate(rows):
        if len(row.cells) > 1 and any(map(is_number, row.cells)):
            if i == 0 and row.cells == [str(column) for column in range(len(row.cells))]:
                raise JesError(
                    f"{path}, row {row.number} could be a point, or the column numbers that pandas "
                    "writes; give the file a header of names"
                )
            return i
    raise JesError(f"{path} has no row with a number for each objective")


def _split_at_spaces(row: Row) -> Row:
    """NumPy and pymoo save a front with spaces between its columns."""
    words = str(row.cells[0]).split()
    return Row(row.number, [*words]) if len(row.cells) == 1 and all(map(is_number, words)) else row
