"""Start a sweep: check its launcher, save its plan, and hand over the runs that are to do."""

import shutil
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from jes.errors import JesError
from jes.run.spec import RunSpec
from jes.store.folder import SWEEPS
from jes.store.lock import Busy, locked
from jes.sweep.launcher_settings import LocalSettings, SlurmSettings, read_launcher
from jes.sweep.remaining_work import REQUEUE_WAIT_SECONDS, SkipFolders, find_remaining_work
from jes.sweep.saved_plan import add_to_plan
from jes.sweep.slurm.queue import read_queue, read_queue_if_possible


def check_launcher(launcher: Mapping[str, Any], output: Path) -> LocalSettings | SlurmSettings:
    """Refuse a launcher that could not work, before anything is written."""
    settings = read_launcher(launcher)
    if isinstance(settings, SlurmSettings):
        for command in ("sbatch", "squeue", "scontrol", "srun"):
            if not shutil.which(command):
                raise JesError(
                    f"launcher=slurm needs SLURM, and there is no {command} on the PATH; "
                    "launcher=local runs the sweep here"
                )
        if forbidden := set(str(output.absolute())) & set("%\\\n"):
            raise JesError(
                f"SLURM cannot write logs to a path with {min(forbidden)!r} in it: {output}"
            )
    return settings


def start_sweep(
    specs: Sequence[RunSpec],
    output: Path,
    launcher: Mapping[str, Any],
    skip: SkipFolders | None = None,
) -> int:
    """Compute or submit the runs that neither `output` nor `skip` has. Returns the exit code."""
    settings = check_launcher(launcher, output)

    # The launchers import submitit and NumPy, which --dry-run does not need.
    from jes.store.writer import open_run
    from jes.sweep.local.launcher import run_locally

    # If two sweeps start at once, the lock lets the second see what the first has submitted.
    with locked(output / SWEEPS, wait=True):
        read = read_queue if isinstance(settings, SlurmSettings) else read_queue_if_possible
        queue = read(output, REQUEUE_WAIT_SECONDS)
        work = find_remaining_work(specs, output, skip, queue)
        for note in add_to_plan(specs, output, work.skipped):
            print(f"note: {note}", file=sys.stderr)
        for spec in work.stale_headers:
            with suppress(Busy), open_run(spec, output) as run:
                run.begin()  # saves the new labels and budget, and computes nothing
        if isinstance(settings, SlurmSettings):
            from jes.sweep.slurm.launcher import submit

            submit(work, queue, output, settings)
            return 0
    skipped_in = skip.folders if skip and work.skipped else []
    return run_locally(work, output, settings.processes, skipped_in)
