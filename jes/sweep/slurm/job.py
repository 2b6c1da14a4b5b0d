"""What a SLURM job does: compute its runs in turn, and requeue itself when its time is up."""

import re
import signal
import sys
from collections import deque
from collections.abc import Sequence
from contextlib import closing, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

import submitit

from jes.operating_system import user_signals
from jes.run.spec import RunSpec
from jes.store.folder import LOG
from jes.store.writer import record_failure
from jes.sweep.compute_process import Progress, Stopped, Worker
from jes.sweep.slurm.dead_jobs import ANNOUNCEMENT
from jes.sweep.slurm.queue import SlurmError, slurm_command

# A job gives up once it has hit its time limit so often in a row without finishing an iteration.
_MOST_STALLS = 3


def run_job(specs: Sequence[RunSpec], output: Path) -> None:
    """Compute the runs in `output`. The process exits with 1 unless every run is done."""
    stop = _stop_signals()
    waiting = deque(specs)
    failed = made_progress = False
    try:
        with closing(Worker(output, stop)) as worker:
            while waiting:
                spec = waiting[0]
                print(f"running {spec.name}{ANNOUNCEMENT}{output / spec.name / LOG}")
                for event in worker.attempt(spec):
                    if isinstance(event, Progress):
                        made_progress = True
                    elif event.busy:
                        # Another process has the run. It may die, or have a smaller budget, so
                        # the run is tried again later.
                        waiting.rotate(-1)
                        stop.poll(10)
                    else:
                        waiting.popleft()
                        failed |= event.error is not None
                        print(*event.notes, event.error or "done", sep="\n")
    except Stopped:
        if stop.recv() == signal.SIGTERM or _count_stalls(made_progress) < _MOST_STALLS:
            _requeue()
        else:
            error = f"no iteration ended in {_MOST_STALLS} turns of its job: raise launcher.time"
            record_failure(waiting[0], output, error)
            print(error)
    sys.exit(int(failed or bool(waiting)))


def _stop_signals() -> Connection:
    """A connection that receives the signal when SLURM is about to stop the job.

    SIGUSR1 or SIGUSR2 warns of the time limit, and SIGTERM means a pre-emption or a cancellation.
    These handlers replace submitit's, which ignore SIGTERM and give up after three time limits.
    """
    receiver, sender = Pipe(duplex=False)
    for number in (*user_signals(), signal.SIGTERM):
        signal.signal(number, lambda received, _: sender.send(received))
    return receiver


def _count_stalls(made_progress: bool) -> int:
    """How often in a row the job has now run out of time without finishing an iteration.

    The count must outlive a requeueing, so it is kept as the length of a file.
    """
    job = submitit.JobEnvironment()
    counter = job.paths.folder / f"{job.job_id}_stalls"
    with suppress(OSError):
        if made_progress:
            counter.unlink(missing_ok=True)
        else:
            with counter.open("a") as file:
                file.write("|")
            return counter.stat().st_size
    return 0


def _requeue() -> None:
    """Requeue this job, unless it was cancelled.

    A job that is pre-empted with no period of grace is already ending, just as a cancelled one is.
    Only its time of pre-emption tells them apart.
    """
    # SLURM signals a job more than once. scontrol inherits this, and so is not killed too.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    job = submitit.JobEnvironment().job_id
    try:
        description = slurm_command("scontrol", "show", "job", job)
        if re.search(r"JobState=RUNNING|PreemptTime=(?!None)", description):
            print("stopped by SLURM, and going back into the queue")
            slurm_command("scontrol", "requeue", job)
    except SlurmError as error:
        print(f"{error}; the same `jes sweep` command continues the runs")
