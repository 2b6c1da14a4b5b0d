"""The state of every run in a folder, for `jes status`, from files, locks and SLURM's queue."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from jes.prose import counted
from jes.store.files import Damaged
from jes.store.folder import LOG, RunProgress, find, read_progress
from jes.sweep.saved_plan import read_saved_plan
from jes.sweep.slurm.dead_jobs import find_dead_jobs
from jes.sweep.slurm.queue import Queue, arrays_folder, read_queue_if_possible


@dataclass
class Status:
    """What `jes status` shows.

    Attributes:
        counts: By problem and acquisition, the number of runs in each state.
        failures: The `run`, `error` and `log` of each failed run.
        notes: Sentences for the user.
    """

    counts: dict[tuple[str, str], Counter[str]] = field(
        default_factory=lambda: defaultdict(Counter)
    )
    failures: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def total(self) -> Counter[str]:
        return sum(self.counts.values(), Counter())

    def add(self, run: str, state: str, error: str | None, log: Path) -> None:
        """Count a run in `state`, and keep its error and log if it has failed."""
        # A name has four parts, unless it had to be guessed from a short path.
        problem, acquisition, _, _ = ["?", "?", "?", *run.split("/")][-4:]
        self.counts[problem, acquisition][state] += 1
        if state == "failed":
            self.failures.append({"run": run, "error": str(error), "log": str(log)})


def read_status(root: Path) -> Status:
    """Count the runs anywhere under `root`, including those that are planned and not started."""
    status = Status()
    found = list(find(root))
    unplanned = {path.as_posix(): path for kind, path in found if kind == "run"}
    for kind, path in found:
        if kind == "sweeps":
            _add_planned(status, path.parent, unplanned)
    for folder in unplanned.values():
        progress = read_progress(folder)
        run = progress.header.get("run") or "/".join(folder.absolute().parts[-4:])
        status.add(run, _unplanned_state(progress), progress.error, folder / LOG)
    if any(kind == "archive" for kind, _ in found):
        status.notes.append("archived runs are not counted; `jes report` reads them")
    return status


def _add_planned(status: Status, output: Path, unplanned: dict[str, Path]) -> None:
    """Count the runs in the saved plan of `output`, and take their folders out of `unplanned`."""
    queue = read_queue_if_possible(output)
    status.notes += queue.notes
    try:
        plan = read_saved_plan(output)
    except Damaged as damage:
        status.notes.append(f"{damage}; runs that have not started are not counted")
        return
    stopped = {}  # the unfinished runs that no process or job has
    # Joining strings is much quicker than joining paths. The prefix is empty if `output` is ".".
    prefix = (output / "_").as_posix().removesuffix("_")
    for run, budget in plan.budgets.items():
        folder = unplanned.pop(prefix + run, None) or output / run
        progress = read_progress(folder)
        state = _planned_state(run, progress, budget, queue)
        if state in ("done", "running") or run in queue.runs:
            status.add(run, state, progress.error, folder / LOG)
        else:
            stopped[run] = state, progress.error, folder
    # If squeue did not answer, a job that is only starting would be taken for a dead one.
    dead_jobs = find_dead_jobs(output, stopped) if stopped and not queue.notes else {}
    without_job = 0
    for run, (state, error, folder) in stopped.items():
        if run in dead_jobs:
            status.add(run, "failed", dead_jobs[run].error, dead_jobs[run].log)
        else:
            status.add(run, state, error, folder / LOG)
            without_job += state != "failed"
    if without_job and (logs := arrays_folder(output)).exists():
        status.notes.append(
            f"no SLURM job has {without_job:,} of the unfinished runs, and the same `jes sweep` "
            f"command submits them; the logs of earlier jobs are in {logs}"
        )
    if skipped := sum(_leave_out_skipped(prefix + run, unplanned) for run in plan.skipped):
        status.notes.append(
            f"not counted: {counted(skipped, 'run')} that `jes sweep --skip` found elsewhere"
        )


def _leave_out_skipped(folder: str, unplanned: dict[str, Path]) -> bool:
    """Take a skipped run out of `unplanned` and return True, unless it is done or running here.

    An earlier attempt may have failed or been interrupted here, which no longer matters.
    """
    if folder in unplanned:
        if _unplanned_state(read_progress(unplanned[folder])) in ("done", "running"):
            return False
        del unplanned[folder]
    return True


def _unplanned_state(progress: RunProgress) -> str:
    """The state of a run that no sweep has asked for, judged by the budget in its own header."""
    return progress.state(progress.header.get("budget", 0))


def _planned_state(run: str, progress: RunProgress, planned_budget: int, queue: Queue) -> str:
    """A planned run's state. One that has stopped is pending again once a job has it."""
    queued_budget = queue.promised_budget(run, progress)
    budget = max(planned_budget, progress.header.get("budget", 0), queued_budget or 0)
    state = progress.state(budget)
    return "pending" if queued_budget is not None and state in ("failed", "interrupted") else state
