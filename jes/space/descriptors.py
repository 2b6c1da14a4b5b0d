"""From a table that describes a choice's options to a few coordinates for each option."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.errors import JesError
from jes.prose import listed
from jes.reading import settings as readers
from jes.reading.columns import Columns, read_columns

_MOST_COORDINATES = 12
_DECIMALS = 5  # The last digits of a decomposition depend on the CPU, and must not name a run.


def read_descriptors(
    key: str, source: Any, options: Sequence[Any], folder: Path | None
) -> list[list[float]]:
    """A row from 0 to 1 for each option. Constant columns and those of text are left out.

    `source` is a file or a DataFrame that names an option in the first column of each row. It may
    also be what this function has returned.
    """
    if isinstance(source, list) and len(source) == len(options):
        return readers.list_of(readers.list_of(readers.number))(key, source)
    table = read_table(key, source, folder)
    names, *columns = table.columns
    named = names.indices(options, strict=False)
    counts = np.bincount(named[~np.isnan(named)].astype(int), minlength=len(options))
    for fault, wrong in (("no row", counts == 0), ("more than one row", counts > 1)):
        if len(which := np.flatnonzero(wrong)):
            shown = listed([repr(options[i]) for i in which[:5]])
            raise JesError(f"{key} has {fault} for {shown} in its first column, '{names.name}'")
    rows = np.argsort(named)[: len(options)]
    kept = []
    for column in (column for column in columns if column.is_mostly_numeric):
        values = column.numbers()[rows]
        if (missing := ~np.isfinite(values)).any() and not missing.all():
            raise JesError(
                f"{key} has no '{column.name}' for {options[missing.argmax()]!r}; fill it in, or "
                "take the column out"
            )
        if not missing.any() and np.ptp(values) > 0:
            kept.append(values)
    if not kept and len(options) > 1:
        raise JesError(f"{key} has no column of numbers in which the options differ")
    return np.round(_coordinates(np.column_stack(kept)), _DECIMALS).tolist() if kept else []


def read_table(key: str, source: Any, folder: Path | None, wanted: Sequence[str] = ()) -> Columns:
    """The columns of a DataFrame, or of a file whose path is relative to `folder`."""
    if isinstance(source, str | Path):
        source = (folder or Path()) / Path(source).expanduser()
    try:
        return read_columns(source, wanted)
    except JesError as error:
        raise JesError(f"{key}: {error}") from error


def _coordinates(table: Float[Array, "n k"]) -> Float[Array, "n _"]:
    """A few columns are each scaled to their range. Many give way to their principal components.

    Those share one scale, so that distances stay those of the standardised columns.
    """
    if table.shape[1] <= _MOST_COORDINATES:
        return (table - table.min(axis=0)) / np.ptp(table, axis=0)
    left, sizes, _ = np.linalg.svd((table - table.mean(0)) / table.std(0), full_matrices=False)
    scores = (left * sizes)[:, sizes > 1e-6 * sizes[0]][:, :_MOST_COORDINATES]
    scores *= np.where((scores * np.arange(len(scores))[:, None]).sum(axis=0) < 0, -1, 1)
    return np.abs(scores - scores.min(axis=0)) / np.ptp(scores, axis=0).max()
