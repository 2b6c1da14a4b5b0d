"""Where runs lie, and how far each has come. Standard library only: `jes status` imports this."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jes.errors import JesError
from jes.store import journal
from jes.store.files import Damaged, read_json
from jes.store.lock import is_locked

HEADER = "run.json"
JOURNAL = "iterations.jsonl"
LOG = "log.txt"
SWEEPS = ".sweeps"
STATES = ("done", "running", "pending", "interrupted", "failed")

_KEYS = ("run", "values", "labels", "seed", "budget", "problem", "error", "failures")


@dataclass(frozen=True)
class Glance:
    """A run as far as it shows without reading its iterations. `header` is empty if unreadable."""

    header: dict[str, Any]
    spent: float | None
    running: bool
    error: str | None

    @property
    def failures(self) -> int:
        """How many attempts have failed: it tells a new failure from one that was already known."""
        return self.header.get("failures", 0)

    def reached(self, budget: float) -> bool:
        return bool(self.header) and self.spent is not None and self.spent >= budget

    def state(self, budget: float) -> str:
        if self.reached(budget):
            return "done"
        if self.running:
            return "running"
        if self.error:
            return "failed"
        # A run that finished a smaller budget was not interrupted: it awaits its turn.
        started = self.header and not self.reached(self.header["budget"])
        return "interrupted" if started else "pending"


def read_header(folder: Path) -> dict[str, Any]:
    return read_json(folder / HEADER, *_KEYS)


def glance(folder: Path) -> Glance:
    if not folder.is_dir():
        return Glance({}, None, False, None)
    # The lock comes first: a run that ends meanwhile is then seen as done, not as interrupted.
    running = is_locked(folder)
    try:
        spent = journal.last_spent(folder / JOURNAL)
        if spent is None and not (folder / HEADER).exists():
            return Glance({}, None, running, None)
        header = read_header(folder)
    except Damaged as damage:
        return Glance({}, None, running, str(damage))
    return Glance(header, spent, running, header["error"])


def find(root: Path) -> Iterator[tuple[str, Path]]:
    """Each "run" folder, "archive" file and "sweeps" folder under `root`, in order of name."""
    if not root.is_dir():
        raise JesError(f"{root} is not a folder" if root.exists() else f"{root} does not exist")
    visited = {os.path.realpath(root)}
    for place, folders, files in os.walk(root, onerror=_unreadable, followlinks=True):
        here = Path(place)
        if JOURNAL in files or (HEADER in files and re.fullmatch(r"seed\d+", here.name)):
            folders.clear()
            yield "run", here
            continue
        if SWEEPS in folders:
            yield "sweeps", here / SWEEPS
        for name in sorted(files):
            if re.fullmatch(r"runs-[0-9a-f]{16}\.parquet", name):
                yield "archive", here / name
        visited.add(os.path.realpath(place))
        folders[:] = sorted(n for n in folders if n[0] != "." and not _seen(here / n, visited))


def _seen(folder: Path, visited: set[str]) -> bool:
    """A link back to a folder that was already searched would be followed for ever."""
    return folder.is_symlink() and os.path.realpath(folder) in visited


def _unreadable(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError) and Path(error.filename).name != "lost+found":
        raise JesError(f"cannot read {error.filename}: {error.strerror}")
