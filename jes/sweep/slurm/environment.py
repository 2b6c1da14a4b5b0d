"""Keeping the environment from changing a job behind the launcher's back.

sbatch and srun read most of their options from variables too, and a variable beats a line of the
job's script. Those that would undo a setting are therefore hidden while a job is submitted. The
others, such as SBATCH_QOS, remain the user's defaults.
"""

import os
import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from jes.sweep.launcher_settings import MEMORY_OPTIONS, RESERVED_OPTIONS

# These say how to reach SLURM, and are not settings of a job.
_SITE_VARIABLES = ("SLURM_CLUSTERS", "SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT")
# Without its prefix a variable is named after its option, with these exceptions.
_IRREGULAR_NAMES = {
    "ARRAY_INX": "array",
    "BURST_BUFFER": "bb",
    "CPU_FREQ_REQ": "cpu-freq",
    "DEBUG": "verbose",
    "EXPORT_ENV": "export",
    "MEM_PER_NODE": "mem",
    "NPROCS": "ntasks",
    "REQ_SWITCH": "switches",
    "TIMELIMIT": "time",
    "WAIT4SWITCH": "switches",
}
# The options in each group are different ways to ask for one thing.
_ALTERNATIVES = (
    {*MEMORY_OPTIONS},
    {"cpus-per-task", "cpus-per-gpu"},
    {"core-spec", "thread-spec"},
    {"gpus", "gpus-per-node", "gpus-per-socket", "gpus-per-task"},
)
# These decide which code a job imports, where it is cached, and how the libraries compute.
_NEEDED_IN_JOB = re.compile(r"PYTHONPATH|(JES|MKL|NPY|NUMBA|OMP|OPENBLAS|VECLIB)_\w+", re.ASCII)


def overruled_variables(options: Iterable[str]) -> list[str]:
    """The variables that are set, and that would change one of `options` or a reserved option."""
    decided = {*options, *RESERVED_OPTIONS, "job-name", "open-mode"}
    decided.update(*(group for group in _ALTERNATIVES if group & decided))
    overruled = []
    for variable in sorted(os.environ.keys() - {*_SITE_VARIABLES, *_enclosing_job_variables()}):
        prefix, _, name = variable.partition("_")
        option = _IRREGULAR_NAMES.get(name, name.lower().replace("_", "-"))
        if prefix in ("SBATCH", "SLURM", "SRUN") and option in decided:
            overruled.append(variable)
    return overruled


@contextmanager
def environment_for(options: Iterable[str]) -> Iterator[None]:
    """The environment in which to submit a job that has these options.

    submitit's `clean_env` would also hide SLURM_CONF and the user's defaults.
    """
    names = [*overruled_variables(options), *_enclosing_job_variables()]
    hidden = {name: os.environ.pop(name) for name in names}
    try:
        yield
    finally:
        os.environ.update(hidden)


def needed_exports() -> list[str]:
    """Shell lines that give a job the variables that jes needs, even under `--export=NONE`."""
    names = filter(_NEEDED_IN_JOB.fullmatch, sorted(os.environ))
    return [f"export {name}={shlex.quote(os.environ[name])}" for name in names]


def _enclosing_job_variables() -> list[str]:
    """The settings of a job that we may be in, which the new jobs would take for their own."""
    prefixes = ("SLURM_", "SLURMD_", "SRUN_", "SUBMITIT_") if "SLURM_JOB_ID" in os.environ else ()
    return [key for key in os.environ if key.startswith(prefixes) and key not in _SITE_VARIABLES]
