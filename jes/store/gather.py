"""Collecting runs from run folders and archives, each run once."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jes.arrays import Array
from jes.errors import JesError
from jes.run.spec import RunConfig, RunSpec
from jes.store import archive, journal
from jes.store.files import FIRST_CHECKED_FORMAT, Damaged
from jes.store.folder import JOURNAL, find, read_progress
from jes.store.format_1 import add_evaluated_scores
from jes.store.origin import Origin, differences
from jes.store.problem_info import problem_info_from_json

Folder = str | os.PathLike[str]

# Between copies of one length, the one that says more about how the run ended counts.
_PRECEDENCE = {"done": 2, "failed": 1}
_MALFORMED = (AttributeError, LookupError, OverflowError, TypeError, ValueError, pa.ArrowException)


def gather(
    folders: Iterable[Folder], kinds: tuple[str, ...] = ("run", "archive")
) -> tuple[pa.Table, list[str]]:
    """The longest copy of each run, as rows of `archive.SCHEMA`, and what could not be read."""
    notes: list[str] = []
    found = (item for root in folders for item in find(Path(root).expanduser()) if item[0] in kinds)
    runs = pa.concat_tables([archive.SCHEMA.empty_table(), *_read(found, notes)])
    keys = list(zip(runs["setting"].to_pylist(), runs["seed"].to_pylist(), strict=True))
    order = sorted(longest(runs).values(), key=keys.__getitem__)
    return runs.take(pa.array(order, pa.int64())), notes


def longest(runs: pa.Table) -> dict[str, int]:
    """The row that counts for each run. Of two that are alike, it is the first."""
    states = runs["state"].to_pylist()
    spent = last_of(runs, "spent", -1)
    rank = [(n, _PRECEDENCE.get(state, 0)) for n, state in zip(spent, states, strict=True)]
    best: dict[str, int] = {}
    for i, name in enumerate(runs["run"].to_pylist()):
        if name not in best or rank[i] > rank[best[name]]:
            best[name] = i
    return best


def lengths(runs: pa.Table) -> Array:
    """How many iterations each run has."""
    return pc.list_value_length(runs["iteration"]).to_numpy().astype(np.int64)


def flat(runs: pa.Table, column: str) -> Array:
    """One of the curves of all runs, end to end."""
    return pc.list_flatten(runs[column]).to_numpy()


def last_of(runs: pa.Table, column: str, if_empty: float) -> Array:
    """The end of one curve of each run, or `if_empty` for a run without any iteration."""
    counts = lengths(runs)
    ends = np.append(if_empty, flat(runs, column))[np.cumsum(counts)]
    return np.where(counts > 0, ends, if_empty)


def _read(found: Iterable[tuple[str, Path]], notes: list[str]) -> Iterator[pa.Table]:
    for kind, path in found:
        try:
            if kind == "archive":
                yield archive.read(path, notes)
            else:
                yield from _run(path, notes)
        except Damaged as damage:
            notes.append(f"{damage}, and is left out")
        except JesError as refusal:
            if kind == "archive":
                raise
            # Without a checksum, what seems a newer format may be one flipped bit.
            notes.append(f"{refusal}; the run is left out")


def _run(folder: Path, notes: list[str]) -> Iterator[pa.Table]:
    progress = read_progress(folder)
    if not progress.header:
        if progress.error:
            raise Damaged(progress.error)
        return
    found = journal.read(folder / JOURNAL, arrays=False)
    begun_in_format_1 = bool(found.entries) and "hv_evaluated" not in found.entries[0]["scores"]
    if begun_in_format_1:
        found = journal.read(folder / JOURNAL, arrays=True)
    if found.damage and not (progress.running and found.is_only_truncated):
        notes.append(f"{found.damage}; only its first {len(found.entries)} iterations are used")
    last = found.entries[-1] if found.entries else {}
    progress = replace(progress, spent=last.get("spent"), evaluations=last.get("evaluations", 0))
    try:
        if begun_in_format_1 and progress.header["problem"]:
            add_evaluated_scores(found.entries, progress.header["problem"])
        row = archive.row(progress.header, found.entries, progress.state(progress.header["budget"]))
        _check_without_checksum(progress.header, json.loads(row["origins"]))
        yield pa.Table.from_pylist([row], archive.SCHEMA)
    except _MALFORMED as error:
        raise Damaged(f"{folder} is damaged ({error!r})") from error


def _check_without_checksum(header: Mapping[str, Any], origins: list[Origin]) -> None:
    """Raise an error if damage to a run of an earlier format would stop or displace other runs."""
    differences(origins)
    if header["format"] < FIRST_CHECKED_FORMAT:
        # Its name holds a digest of its settings.
        if header["run"] != RunSpec(RunConfig(header["values"]), header["seed"], 0).name:
            raise ValueError("its name does not match its settings")
        if not header["labels"].keys() >= {"problem", "acquisition"}:
            raise ValueError("it lacks a label")
        if header["problem"]:
            problem_info_from_json(header["problem"])
