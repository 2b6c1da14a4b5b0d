"""A run's iterations, as lines of JSON in a file that is only ever added to.

A line counts once its newline is written, so a save is atomic and costs the same however long the
run. A line with the index of the one before it replaces that one. Each line holds the arrays first
and the summary last, so that the summary can be read without parsing the arrays. It ends with a
checksum, unless it was written before format 3.
"""

import io
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jes.files import writing
from jes.store.files import Damaged, fails_checksum, with_checksum

ARRAYS = ("inputs", "observed", "true", "recommended_inputs", "recommended_values")
_NUMBERS = ("index", "evaluations", "spent", "scores", "seconds", "model_r2", "failures")
_WITH_TEXT = ("fallbacks", "origin")
# What every summary has. Entries from earlier releases lack the two keys that are taken out.
_SUMMARY = frozenset(_NUMBERS + _WITH_TEXT) - {"model_r2", "failures"}
_USUAL_LINE = 2**15  # More bytes than most lines have.


@dataclass(frozen=True)
class Journal:
    """The intact beginning of a file: its entries, its length in bytes, and what ended it early."""

    entries: list[dict[str, Any]]
    length: int
    damage: str | None
    is_only_truncated: bool = False  # So it seems to a reader while a line is being written.


def append(path: Path, entry: Mapping[str, Any]) -> None:
    numbers = json.dumps({key: entry[key] for key in ARRAYS + _NUMBERS}, separators=(",", ":"))
    texts = json.dumps({key: entry[key] for key in _WITH_TEXT}, separators=(",", ":"))
    # JSON has no NaN or Infinity, but it has null, and numbers too large to be finite.
    numbers = numbers.replace("NaN", "null").replace("Infinity", "1e999")
    # A saved state can be long, so it stays out of the summary.
    state = f'"state":{json.dumps(entry["state"])},' if entry.get("state") else ""
    line = with_checksum(f"{{{state}{numbers[1:-1]},{texts[1:]}".encode()) + b"\n"
    with writing(path):
        path.touch()
        length = path.stat().st_size
        try:
            # Closing the file each time makes a network file system report a full disk now.
            with path.open("ab") as file:
                file.write(line)
        except OSError:
            with suppress(OSError):
                os.truncate(path, length)
            raise


def read(path: Path, *, arrays: bool) -> Journal:
    """Every intact entry. Without `arrays`, only the last one has them."""
    try:
        *lines, rest = path.read_bytes().split(b"\n")
    except FileNotFoundError:
        return Journal([], 0, None)
    except OSError as error:
        raise Damaged(f"cannot read {path}: {error.strerror}") from error
    entries: list[dict[str, Any]] = []
    length = 0
    for number, line in enumerate(lines, 1):
        entry = _parse(line, arrays or number == len(lines))
        if entry is None or entry["index"] not in (len(entries) - 1, len(entries)):
            damage = f"{path} is damaged at line {number}"
            return Journal(entries, length, damage) if arrays else read(path, arrays=True)
        entries[entry["index"] :] = [entry]
        length += len(line) + 1
    return Journal(entries, length, f"{path} is truncated" if rest else None, bool(rest))


def last_summary(path: str) -> dict[str, Any] | None:
    """The last entry's summary, from the end of the file alone. None before the initial design."""
    try:
        with io.FileIO(path) as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _USUAL_LINE))
            end = file.read(_USUAL_LINE)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise Damaged(f"cannot read {path}: {error.strerror}") from error
    if end.endswith(b"\n") and (entry := _parse(end[:-1].rpartition(b"\n")[2], arrays=False)):
        return entry
    entries = read(Path(path), arrays=False).entries
    return entries[-1] if entries else None


def _parse(line: bytes, arrays: bool) -> dict[str, Any] | None:
    if fails_checksum(line):
        return None
    try:
        text = line if arrays else b"{" + line[line.rindex(b'"index":') :]
        entry = json.loads(text.decode())
    except ValueError:
        return None
    wanted = _SUMMARY.union(ARRAYS) if arrays else _SUMMARY
    if not (isinstance(entry, dict) and entry.keys() >= wanted):
        return None
    # Without a checksum, one bit can turn a decimal point into a comma.
    is_ragged = arrays and any(len(set(map(len, entry[name]))) > 1 for name in ARRAYS)
    return None if is_ragged else entry
