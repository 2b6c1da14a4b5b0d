"""SLURM jobs that ended before they started a run, as they do if `launcher.setup` fails.

Such a job cannot record a failure, so it is known by its log, which announces no run.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from jes.store.files import Damaged
from jes.store.folder import HEADER, JOURNAL
from jes.sweep.slurm.queue import arrays_folder, read_array_runs

ANNOUNCEMENT = "; its log is "  # in the line with which a job starts each run
# submitit names a log by the array's id, the job's index unless it is alone, and the task, 0.
_LOG_NAME = re.compile(r"\d+(?:_(\d+))?_0_log\.out")


class DeadJob(NamedTuple):
    error: str
    log: Path


def find_dead_jobs(output: Path, runs: Collection[str]) -> dict[str, DeadJob]:
    """Those of `runs` whose latest job died, and which nothing has worked on since.

    None of `runs` may be in the queue, since the log of a job that is starting looks the same.
    """
    dead: dict[str, DeadJob] = {}
    for log, its_runs in _latest_logs(output, runs).items():
        with suppress(OSError):
            text = log.read_text(errors="replace")
            if ANNOUNCEMENT not in text:
                job = DeadJob(f"its SLURM job ended before it started a run{_cause(text)}", log)
                ended = _modified(log)
                dead |= {run: job for run in its_runs if _last_worked_on(output / run) <= ended}
    return dead


def _latest_logs(output: Path, runs: Collection[str]) -> dict[Path, list[str]]:
    """By a job's log, the runs for which it is the latest job. One that never ran has no log."""
    unseen = set(runs)
    logs: dict[Path, list[str]] = {}
    for listing in sorted(arrays_folder(output).glob("*/jobs.json"), key=_modified, reverse=True):
        with suppress(Damaged, OSError):
            matches = [(_LOG_NAME.fullmatch(path.name), path) for path in listing.parent.iterdir()]
            by_index = {int(match[1] or 0): path for match, path in matches if match}
            for index, job in enumerate(read_array_runs(listing.parent)):
                its_runs = [run for run, _, _ in job if run in unseen]
                unseen.difference_update(its_runs)
                if its_runs and index in by_index:
                    logs[by_index[index]] = its_runs
    return logs


def _cause(log: str) -> str:
    """The log's last line, passing over srun's report of the exit code if there is another."""
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    telling = [line for line in lines if not line.startswith("srun: ")] or lines
    return f": {telling[-1]}" if telling else ""


def _last_worked_on(folder: Path) -> float:
    return max(_modified(folder / HEADER), _modified(folder / JOURNAL))


def _modified(path: Path) -> float:
    """When the file was last written, or 0 if there is none."""
    try:
        return path.stat().st_mtime
    except OSError:
        return 0.0
