"""The site's limits on the size of an array, and on the number of jobs in the queue."""

import re
from bisect import bisect_left
from collections.abc import Mapping
from typing import Any

from jes.sweep.slurm.queue import SlurmError, slurm_command

# How SLURM words a refusal under MaxJobCount, and under the various kinds of MaxSubmitJobs and
# GrpSubmitJobs.
_QUEUE_IS_FULL = re.compile(r"temporarily unavailable|Unable to create job record|(Max|Grp)Submit")


def array_limit(config: str) -> int:
    """The most jobs in one array, from the output of `scontrol show config`."""
    limits = re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", config)
    return max(1, min(map(int, limits), default=1000))  # a limit of 0 forbids arrays


def room_for(jobs: int, options: Mapping[str, Any]) -> int:
    """How many of an array of `jobs` SLURM would accept now, with these sbatch `options`.

    The limits depend on the account, the QOS and other users' jobs, so SLURM is asked by trial
    submissions. A real one would wait for two minutes before it gave up. If even one job is refused
    for another reason, all are said to fit, and the real submission will report that reason.
    """
    if not _refusal(jobs, options):
        return jobs
    if refusal := _refusal(1, options):
        return 0 if _QUEUE_IS_FULL.search(refusal) else jobs
    return 1 + bisect_left(range(2, jobs), True, key=lambda size: bool(_refusal(size, options)))


def _refusal(jobs: int, options: Mapping[str, Any]) -> str | None:
    """Why SLURM would refuse an array of so many jobs, or None if it would accept it."""
    flags = [f"--{name}" if on is True else f"--{name}={on}" for name, on in options.items()]
    if jobs > 1:
        flags.append(f"--array=0-{jobs - 1}")
    try:
        slurm_command("sbatch", "--test-only", *flags, "--wrap=true")
    except SlurmError as error:
        return str(error)
    return None
