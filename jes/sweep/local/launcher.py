"""The local launcher: a few long-lived jobs, each of which is sent the next run when it is free."""

import time
from collections import deque
from collections.abc import Sequence
from multiprocessing.connection import wait
from pathlib import Path

from jes.run.spec import RunSpec
from jes.store.folder import read_progress
from jes.store.writer import record_failure
from jes.sweep.compute_process import Ending, Progress
from jes.sweep.local.diagnoses import diagnose_sweep
from jes.sweep.local.jobs import LocalJob, start_job
from jes.sweep.local.progress_display import ProgressDisplay
from jes.sweep.remaining_work import RemainingWork

_POLL_SECONDS = 0.5  # how often the runs that other processes have are checked


def run_locally(work: RemainingWork, output: Path, workers: int, skipped_in: Sequence[Path]) -> int:
    """Compute up to `workers` runs at once, and return the exit code.

    It returns once every run is done or has failed, here or in another process. Only the runs in
    SLURM's queue are not waited for. `skipped_in` are the folders that have the skipped runs.
    """
    specs = [spec for spec in work.to_do + work.in_progress if spec.name not in work.queued]
    if work.queued:
        print(f"SLURM has {len(work.queued)} of the runs in hand, and they are left to it.")
    if not specs:
        return 0
    display = ProgressDisplay(specs, output, skipped_in)
    scheduler = _Scheduler(specs, work.failures, output, workers, display)
    try:
        with display:
            scheduler.run()
    except KeyboardInterrupt:
        display.summarise(interrupted=True)
        return 130
    display.summarise(interrupted=False, warnings=list(diagnose_sweep(work.done + specs, output)))
    return 1 if display.failures else 0


class _Scheduler:
    """Gives runs to free jobs, and passes on the jobs' events to the display.

    `failures` counts each run's failed attempts before the sweep, so that a new failure in another
    process can be told from an old one, which is to be tried again.
    """

    def __init__(
        self,
        specs: list[RunSpec],
        failures: dict[str, int],
        output: Path,
        workers: int,
        display: ProgressDisplay,
    ) -> None:
        self._waiting = deque(specs)
        self._elsewhere: list[RunSpec] = []  # the runs that another process has
        self._jobs: list[LocalJob] = []
        self._failures = failures
        self._output = output
        self._workers = workers
        self._display = display

    def run(self) -> None:
        last_poll = time.monotonic()
        try:
            while self._waiting or self._elsewhere or any(job.spec for job in self._jobs):
                if time.monotonic() > last_poll + _POLL_SECONDS:
                    self._waiting.extendleft(reversed(self._elsewhere))
                    self._elsewhere.clear()
                    last_poll = time.monotonic()
                    for job in self._jobs:
                        job.check_started()
                self._assign_runs()
                self._display.refresh(elsewhere=len(self._elsewhere))
                for job in self._jobs_with_news():
                    self._handle_event(job)
        finally:
            for job in self._jobs:
                job.close()
            for job in self._jobs:
                job.join()

    def _jobs_with_news(self) -> list[LocalJob]:
        if not self._jobs:  # On Windows, waiting for nothing would return at once.
            time.sleep(_POLL_SECONDS)
            return []
        ready = wait([job.waitable for job in self._jobs], _POLL_SECONDS)
        return [job for job in self._jobs if job.waitable in ready]

    def _assign_runs(self) -> None:
        """Send waiting runs to idle jobs, and start more jobs if they are needed and allowed.

        A run's folder is read just before its turn, since another sweep may have taken it.
        """
        while self._waiting:
            spec = self._waiting[0]
            progress = read_progress(self._output / spec.name)
            if progress.reached(spec.budget):
                self._display.ended(spec)
            elif progress.running:
                self._elsewhere.append(spec)
            elif progress.error and progress.failures > self._failures.get(spec.name, 0):
                self._display.ended(spec, progress.error)
            elif job := next((job for job in self._jobs if job.idle), None):
                self._display.started(spec, progress.spent or 0)
                job.send(spec)
            else:
                wanted = len(self._waiting) + sum(job.spec is not None for job in self._jobs)
                while len(self._jobs) < min(wanted, self._workers):
                    self._jobs.append(start_job(self._output))
                return
            self._waiting.popleft()

    def _handle_event(self, job: LocalJob) -> None:
        """Handle the next event of a job. If the job has died, its run fails."""
        try:
            event = job.receive()
        except EOFError:
            job.close()
            job.join()
            self._jobs.remove(job)
            event = Ending(error := "the worker was killed")
            if job.spec:
                record_failure(job.spec, self._output, error)
        if (spec := job.spec) is None or event is None:
            return
        if isinstance(event, Progress):
            self._display.advanced(spec, event.spent)
            return
        job.spec = None
        if event.busy:
            self._display.released(spec)
            self._elsewhere.append(spec)
        else:
            self._display.ended(spec, event.error, event.notes)
