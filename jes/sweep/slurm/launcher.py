"""The SLURM launcher: it submits a sweep as job arrays within the site's limits, and returns."""

import math
import os
import re
import shlex
import shutil
import sys
import time
import uuid
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import submitit
from submitit.core.utils import FailedJobError, FailedSubmissionError

from jes.errors import JesError, one_line
from jes.files import writing
from jes.prose import counted
from jes.run.spec import RunSpec
from jes.sweep.compute_process import python_command
from jes.sweep.launcher_settings import SlurmSettings
from jes.sweep.remaining_work import RemainingWork
from jes.sweep.slurm.environment import environment_for, needed_exports, overruled_variables
from jes.sweep.slurm.job import run_job
from jes.sweep.slurm.limits import array_limit, room_for
from jes.sweep.slurm.queue import Queue, arrays_folder, slurm_command, write_array_runs

T = TypeVar("T")
Job = Sequence[RunSpec]

# How long before its time limit a job is warned. It has nothing to save then, and SLURM may warn up
# to a minute early, so submitit's default of 90 seconds would leave a short job no time to work.
_WARNING_SECONDS = 15
# A site that keeps SIGUSR2 for something else tells submitit so. A job answers either signal.
_WARNING_SIGNAL = "USR1" if os.environ.get("SUBMITIT_PREEMPT_SIGNAL") == "USR1" else "USR2"


class _Executor(submitit.SlurmExecutor):
    """It also understands `123` and `123;cluster`, which sbatch answers under --parsable."""

    @staticmethod
    def _get_job_id_from_submission_command(string: bytes | str) -> str:
        usual = re.sub(r"(?m)^(\d+)(;\S+)?$", r"Submitted batch job \1", os.fsdecode(string))
        return submitit.SlurmExecutor._get_job_id_from_submission_command(usual)


def submit(work: RemainingWork, queue: Queue, output: Path, settings: SlurmSettings) -> None:
    """Submit the runs that are to do. `queue` holds the jobs that `output` already has.

    Raises a `JesError` if SLURM does not take them all. Those that it took stay in the queue.
    """
    if not work.to_do:
        print("Nothing to submit.")
        return
    if overruled := overruled_variables(settings.job_options):
        print(f"note: the launcher's settings overrule {', '.join(overruled)}", file=sys.stderr)
    submitted: dict[str, Sequence[Job]] = {}
    try:
        with environment_for(settings.job_options):
            _submit_what_fits(work, queue, output, settings, submitted)
    except (FailedJobError, FailedSubmissionError) as error:
        reason = one_line(str(error).replace("sbatch: error:", ""))
        rest = "; the same command submits the rest" if submitted else ""
        raise JesError(f"sbatch refused a job: {reason}{rest}") from None
    finally:
        jobs = [job for array in submitted.values() for job in array]
        runs = sum(map(len, jobs))
        if submitted:
            amount = f"{counted(runs, 'run')} in {counted(len(jobs), 'job')}"
            print(f"Submitted {amount}. SLURM's ids: {' '.join(submitted)}")
            if settings.max_jobs and queue.arrays:
                print("To keep within launcher.max_jobs, they wait for this folder's earlier jobs.")
            print(f"To follow them: jes status {shlex.quote(str(output))}")
    if runs < len(work.to_do):
        raise JesError(_how_to_fit(len(work.to_do) - runs, len(jobs), settings))


def chain_limits(arrays: int, size: int, max_jobs: int | None) -> list[int]:
    """For each chain of arrays, how many of its jobs may run at once.

    SLURM can limit the running jobs of one array, but not of several together. So the `arrays`, of
    up to `size` jobs each, are dealt into chains, in which each array waits for the one before it.
    The chains' limits add up to `max_jobs`.
    """
    if max_jobs is None:
        return [size] * arrays
    count = min(arrays, math.ceil(max_jobs / size))
    return [(max_jobs + chain) // count for chain in range(count)]


def _submit_what_fits(
    work: RemainingWork,
    queue: Queue,
    output: Path,
    settings: SlurmSettings,
    submitted: dict[str, Sequence[Job]],
) -> None:
    """Submit arrays until the queue is full, and add each to `submitted` under its id."""
    size = array_limit(slurm_command("scontrol", "show", "config"))
    arrays = _chunks(_chunks(work.to_do, settings.runs_per_job), size)
    limits = chain_limits(len(arrays), size, settings.max_jobs)
    # For each chain, the ids of the arrays that its next array must wait for.
    predecessors = [queue.arrays if settings.max_jobs else set()] * len(limits)
    for i, array in enumerate(arrays):
        chain = i % len(limits)
        if jobs := array[: room_for(len(array), settings.job_options)]:
            # A run that is queued with a smaller budget is continued when that job has ended.
            queued = [queue.runs.get(spec.name, ()) for job in jobs for spec in job]
            after = predecessors[chain] | {entry.array for entries in queued for entry in entries}
            array_id = _submit_array(jobs, work, output, settings, limits[chain], after)
            submitted[array_id] = jobs
            predecessors[chain] = {array_id}
        if len(jobs) < len(array):
            return


def _how_to_fit(runs: int, room: int, settings: SlurmSettings) -> str:
    """What to do about the `runs` that are left, given that the queue had `room` for some jobs."""
    if room:
        runs_per_job = max(math.ceil(runs / room), settings.runs_per_job)
        advice = f"with launcher.runs_per_job={runs_per_job} the rest then fit at once"
    else:
        advice = "if none are queued, check launcher.account, since a limit can be 0"
    return (
        f"the site's limit on queued jobs left no room for {counted(runs, 'run')}: "
        f"repeat the command when jobs have ended; {advice}"
    )


def _submit_array(
    jobs: Sequence[Job],
    work: RemainingWork,
    output: Path,
    settings: SlurmSettings,
    limit: int,
    after: set[str],
) -> str:
    """Submit an array that waits for the arrays `after` and runs `limit` jobs at once.

    Returns the id of the array.
    """
    options = settings.job_options
    name = f"{options.pop('job-name')}-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:6]}"
    conditions = [options.pop("dependency", None), after and ":".join(["afterany", *sorted(after)])]
    folder = arrays_folder(output).absolute() / name
    write_array_runs(
        folder, ([(s.name, s.budget, work.failures.get(s.name, 0)) for s in job] for job in jobs)
    )
    options["signal"] = f"{_WARNING_SIGNAL}@{_WARNING_SECONDS}"
    executor = _Executor(folder, python=shlex.join(python_command()))
    executor.update_parameters(
        job_name=name,
        time=settings.time,
        array_parallelism=limit,
        dependency=",".join(str(condition) for condition in conditions if condition) or None,
        setup=[*needed_exports(), *settings.setup_lines],
        # Otherwise srun would apply the job's --export again, and drop what the script has set.
        srun_args=["--export=ALL"],
        stderr_to_stdout=True,
        wckey=None,  # some sites reject submitit's default
        additional_parameters={key.replace("-", "_"): value for key, value in options.items()},
    )
    try:
        with writing(folder):
            first, *_ = executor.map_array(partial(run_job, output=output.absolute()), jobs)
    except FailedJobError:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return first.job_id.partition("_")[0]


def _chunks(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]
