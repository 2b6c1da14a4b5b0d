"""Which runs of a sweep are done, which are in progress elsewhere, and which are still to do."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jes.errors import JesError
from jes.run.limits import budget_met
from jes.run.spec import RunSpec
from jes.store.folder import read_progress
from jes.sweep.slurm.queue import Queue, read_queue_if_possible

REQUEUE_WAIT_SECONDS = 15  # how long to wait and see whether a job that is ending is requeued


class SkipFolders:
    """The archives and output folders that `--skip` names, whose runs a sweep need not repeat.

    They are read in full, so only what can be loaded counts. `notes` are warnings for the user.
    """

    def __init__(self, folders: Sequence[Path]) -> None:
        self.folders = [folder.expanduser() for folder in folders]
        self.notes: list[str] = []
        self._met: dict[str, float] = {}  # By run, the budget that its longest copy has met.
        for folder in self.folders:
            self._read(folder)

    def have(self, spec: RunSpec) -> bool:
        """Whether one of the folders has the run, to at least the budget that is asked for."""
        return self._met.get(spec.name, -1) >= spec.budget

    def _read(self, folder: Path) -> None:
        from jes.store.gather import gather, last_of  # Arrow is slow to import.

        try:
            runs, notes = gather([folder])
        except JesError as error:
            raise JesError(f"--skip takes an archive or an output folder, and {error}") from error
        if not (len(runs) or notes):
            notes = [f"there are no runs in {folder}"]
        self.notes += [f"--skip: {note}" for note in notes]
        met = map(budget_met, last_of(runs, "spent", -1), last_of(runs, "evaluations", 0))
        for run, budget in zip(runs["run"].to_pylist(), met, strict=True):
            self._met[run] = max(budget, self._met.get(run, budget))


@dataclass
class RemainingWork:
    """The runs of a sweep, sorted by what they need. The lists keep the order of the plan.

    Attributes:
        done: The runs that have reached their budget.
        in_progress: The runs that a SLURM job or another process will take to their budget.
        skipped: The runs, other than those, that a folder named by `--skip` has.
        to_do: All the other runs.
        queued: The names of those in progress that a SLURM job has.
        stale_headers: Those done whose run.json has other labels, or a larger budget that the run
            never reached and that is no longer asked for.
        failures: By run, the number of failed attempts, if there were any.
        notes: Warnings for the user.
    """

    done: list[RunSpec] = field(default_factory=list)
    in_progress: list[RunSpec] = field(default_factory=list)
    skipped: list[RunSpec] = field(default_factory=list)
    to_do: list[RunSpec] = field(default_factory=list)
    queued: set[str] = field(default_factory=set)
    stale_headers: list[RunSpec] = field(default_factory=list)
    failures: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def find_remaining_work(
    specs: Iterable[RunSpec],
    output: Path,
    skip: SkipFolders | None = None,
    queue: Queue | None = None,
) -> RemainingWork:
    """Sort `specs` by what they still need, reading the queue if none is given. Writes nothing."""
    if output.exists() and not output.is_dir():
        raise JesError(f"output must be a folder, and {output} is a file")
    queue = queue or read_queue_if_possible(output, REQUEUE_WAIT_SECONDS)
    work = RemainingWork(notes=list(queue.notes))
    for spec in specs:
        name = spec.name
        progress = read_progress(output / name)
        queued_budget = queue.promised_budget(name, progress)
        if progress.failures:
            work.failures[name] = progress.failures
        if progress.reached(spec.budget):
            work.done.append(spec)
            relabelled = progress.header["labels"] != spec.config.labels
            if relabelled or not progress.reached(progress.header["budget"]):
                work.stale_headers.append(spec)
        elif queued_budget is not None and queued_budget >= spec.budget:
            work.in_progress.append(spec)
            work.queued.add(name)
        elif progress.running and progress.header.get("budget", -1) >= spec.budget:
            work.in_progress.append(spec)
        elif skip and skip.have(spec):
            work.skipped.append(spec)
        else:
            work.to_do.append(spec)
    return work
