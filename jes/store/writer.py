"""Writing one run: its header, its iterations and its failures."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from jes.acquisition.state import StateChange
from jes.blackbox.problem import Problem
from jes.errors import JesError
from jes.files import writing
from jes.run.record import Iteration, is_done
from jes.run.spec import RunSpec
from jes.store import journal
from jes.store.files import Damaged, write_json
from jes.store.folder import HEADER, JOURNAL, LOG, read_header
from jes.store.lock import locked
from jes.store.origin import Origin, differences, origin
from jes.store.problem_info import problem_info_as_json


@contextmanager
def open_run(spec: RunSpec, output: Path) -> Iterator["RunWriter"]:
    """Lock a run and read what it has so far. Raises `Busy` if another process has it."""
    folder = output / spec.name
    with locked(folder):
        yield RunWriter(spec, folder)


def record_failure(spec: RunSpec, output: Path, error: str) -> None:
    """Record a failure for a process that could not. The caller still has to report it."""
    with suppress(JesError), open_run(spec, output) as run:
        run.fail(error)


class RunWriter:
    """A locked run. `notes` says what had to be repaired, and what has changed since it began."""

    def __init__(self, spec: RunSpec, folder: Path) -> None:
        self.folder = folder
        self.notes: list[str] = []
        self._stored: dict[str, Any] = {}
        try:
            self._stored = read_header(folder)
        except Damaged as damage:
            if (folder / HEADER).exists():
                self.notes.append(f"{damage}; it is written again")
        entries = self._intact_entries()
        achieved = min(self._stored.get("budget", 0), int(entries[-1]["spent"]) if entries else 0)
        self._header = {
            "problem": None,
            "failures": 0,
            **self._stored,
            "run": spec.name,
            "values": spec.config.values,
            "labels": spec.config.labels,
            "changed": list(spec.config.changed),
            "seed": spec.seed,
            "budget": max(spec.budget, achieved),
            "error": None,
        }
        self.history = [_iteration(entry) for entry in entries]
        self._evaluations = [entry["evaluations"] for entry in entries]
        self._origin: Origin | None = entries[-1]["origin"] if entries else None

    @property
    def finished(self) -> bool:
        """Whether nothing is left to compute, or to learn from the problem."""
        return is_done(self.history, self._header["budget"]) and self._header["problem"] is not None

    def begin(self, problem: Problem | None = None) -> None:
        """Save the request, and what a reader must know of the problem. Clears an old failure."""
        if problem is not None:
            self._header["problem"] = problem_info_as_json(problem)
        if self._header != self._stored:
            write_json(self.folder / HEADER, self._header)
            self._stored = dict(self._header)

    def note_packages(self, packages: set[str]) -> None:
        """Add to the packages that the run has imported. The next `begin` saves them."""
        self._header["packages"] = sorted(packages.union(self._header.get("packages", ())))

    def append(self, iteration: Iteration, made_by: Origin | None = None) -> None:
        """Save the next iteration, or a new version of the last one."""
        made_by, index = made_by or origin(), iteration.index
        evaluations = len(iteration.inputs) + (self._evaluations[index - 1] if index else 0)
        entry = {
            **{name: getattr(iteration, name).tolist() for name in journal.ARRAYS},
            "index": index,
            "evaluations": evaluations,
            "spent": float(iteration.spent),
            "scores": {name: float(value) for name, value in iteration.scores.items()},
            "seconds": {name: float(value) for name, value in iteration.seconds.items()},
            "model_r2": float(iteration.model_r2),
            "failures": iteration.failures,
            "fallbacks": iteration.fallbacks,
            "origin": made_by,
            "state": iteration.state_change and iteration.state_change._asdict(),
        }
        journal.append(self.folder / JOURNAL, entry)
        self.history[index:] = [iteration]
        self._evaluations[index:] = [evaluations]
        if self._origin and self._origin != made_by:
            changes = differences([self._origin, made_by])
            self.notes += [f"begun and continued with {change}" for change in changes]
        self._origin = made_by

    def fail(self, error: str, details: str = "") -> None:
        """Record a failure as far as the disk allows. The caller still has to report it."""
        self._header |= {"error": error, "failures": self._header["failures"] + 1}
        with suppress(JesError):
            self.begin()
        text = f"{details}{time.strftime('%Y-%m-%d %H:%M:%S')} failed: {error}\n"
        with suppress(OSError), (self.folder / LOG).open("ab") as log:
            log.write(text.encode(errors="backslashreplace"))

    def _intact_entries(self) -> list[dict[str, Any]]:
        path = self.folder / JOURNAL
        found = journal.read(path, arrays=True)
        if found.damage:
            with writing(path):
                rest = path.read_bytes()[found.length :]
                if b"\n" in rest:  # Whole lines may hold costly evaluations, so they are kept.
                    with path.with_suffix(".damaged").open("ab") as aside:
                        aside.write(rest)
                os.truncate(path, found.length)
            kept = len(found.entries)
            self.notes.append(f"{found.damage}; the run goes on from iteration {kept}")
        return found.entries


def _iteration(entry: Mapping[str, Any]) -> Iteration:
    arrays = {name: np.array(entry[name], dtype=float) for name in journal.ARRAYS}
    for name, like in (("recommended_inputs", "inputs"), ("recommended_values", "true")):
        arrays[name] = arrays[name].reshape(-1, arrays[like].shape[1])  # [] has no width.
    return Iteration(
        index=entry["index"],
        spent=entry["spent"],
        scores={key: np.nan if value is None else value for key, value in entry["scores"].items()},
        seconds=entry["seconds"],
        fallbacks=tuple(entry["fallbacks"]),
        model_r2=np.nan if entry.get("model_r2") is None else entry["model_r2"],
        state_change=StateChange(**entry["state"]) if "state" in entry else None,
        **arrays,
    )
