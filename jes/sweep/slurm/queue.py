"""Which runs are in SLURM's queue. This needs only `squeue`, and not SLURM's accounting.

Each job array has a unique name, and a folder of that name with a list of its runs. The list is
written before the array is submitted, so the runs of every job in the queue can be looked up.
"""

import os
import shutil
import subprocess
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from jes.errors import JesError, one_line
from jes.store.files import Damaged, read_json, write_json
from jes.store.folder import SWEEPS, RunProgress


class QueuedRun(NamedTuple):
    """One job's entry for a run.

    The job belongs to the array whose id is `array`, and will take the run to `budget`. The run had
    failed `failures` times when the job was submitted.
    """

    array: str
    budget: int
    failures: int


@dataclass
class Queue:
    """The jobs of one output folder that are waiting or running.

    `arrays` holds the ids of their arrays. `runs` has, by a run's name, an entry for each job that
    has the run. `notes` are warnings for the user.
    """

    arrays: set[str] = field(default_factory=set)
    runs: dict[str, list[QueuedRun]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def promised_budget(self, run: str, progress: RunProgress) -> int | None:
        """The largest budget to which a job will take `run`, or None if none will.

        A job does not try a run twice, so it does not count if the run has failed since the job
        was submitted.
        """
        entries = self.runs.get(run, ())
        budgets = [entry.budget for entry in entries if entry.failures >= progress.failures]
        return max(budgets, default=None)


def arrays_folder(output: Path) -> Path:
    """Where each array has a folder for its list of runs, its script and its logs."""
    return output / SWEEPS / "slurm"


def write_array_runs(folder: Path, jobs: Iterable[Sequence[tuple[str, int, int]]]) -> None:
    """Save the runs of each job of an array, each as its name, budget and failures so far."""
    write_json(folder / "jobs.json", {"jobs": list(jobs)})


def read_array_runs(folder: Path) -> list[list[tuple[str, int, int]]]:
    """What `write_array_runs` saved."""
    return read_json(folder / "jobs.json", "jobs")["jobs"]


def read_queue(output: Path, wait: float = 0) -> Queue:
    """The jobs of `output` that are in the queue. It is empty on a machine without SLURM.

    A job that is ending may be about to be requeued. This waits up to `wait` seconds to find out.
    """
    queue = Queue()
    names = [path.parent.name for path in arrays_folder(output).glob("*/jobs.json")]
    if not names or not shutil.which("squeue"):
        return queue
    command = ["squeue", "--noheader", "--all", "--array", "--format=%j %F %K %T"]
    # Each row has the array's name, the array's id, the job's index in it, and the job's state.
    deadline = time.monotonic() + wait
    while True:
        lines = slurm_command(*command, f"--name={','.join(names)}").splitlines()
        rows = [row for line in lines if len(row := line.split()) == 4 and row[0] in names]
        active = [row for row in rows if row[3] != "COMPLETING"]
        if len(active) == len(rows) or time.monotonic() >= deadline:
            break
        time.sleep(1)
    runs_by_array = {}
    for name in {row[0] for row in active}:
        try:
            runs_by_array[name] = read_array_runs(arrays_folder(output) / name)
        except Damaged as damage:
            queue.notes.append(f"{damage}; the runs of its jobs do not count as queued")
    for name, array, index, _ in active:
        queue.arrays.add(array)
        if name in runs_by_array:
            # A single job is no array, and has no index.
            for run, budget, failures in runs_by_array[name][int(index) if index.isdigit() else 0]:
                queue.runs.setdefault(run, []).append(QueuedRun(array, budget, failures))
    return queue


def read_queue_if_possible(output: Path, wait: float = 0) -> Queue:
    """Like `read_queue`, but if SLURM does not answer, the queue is empty and has a note."""
    try:
        return read_queue(output, wait)
    except SlurmError as error:
        return Queue(notes=[f"{error}; no run counts as queued"])


class SlurmError(JesError):
    """One of SLURM's commands failed."""


def slurm_command(*command: str) -> str:
    """The output of one of SLURM's commands."""
    # A user's defaults for squeue, such as a partition, would hide jobs.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    try:
        result = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=120
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SlurmError(f"{command[0]} failed: {error}") from error
    if result.returncode:
        raise SlurmError(f"{command[0]} failed: {one_line(result.stderr)}")
    return result.stdout
