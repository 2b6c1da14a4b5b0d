"""The `launcher` config group: the settings of each launcher, checked before anything starts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from jes.checks import check_counts, choose
from jes.errors import JesError, suggest
from jes.operating_system import MOST_WORKERS, usable_cores

_SLURM_TIME = r"(\d+-)?\d+(:\d+){0,2}|(?i:unlimited|infinite)"
# A user may not set these sbatch options. With other values than the sweep gives them, a job could
# not be found in the queue, or could not continue after a time limit.
RESERVED_OPTIONS = (
    "array", "clusters", "error", "no-requeue", "ntasks", "output", "signal", "wait", "wrap",
)  # fmt: skip
MEMORY_OPTIONS = ("mem", "mem-per-cpu", "mem-per-gpu")  # sbatch takes only one of them


@dataclass(frozen=True)
class LocalSettings:
    """`workers` is the number of runs to compute at once, by default one for each usable core."""

    workers: int | None = None

    def __post_init__(self) -> None:
        check_counts(self, "workers", optional=True)

    @property
    def processes(self) -> int:
        return min(self.workers or usable_cores(), MOST_WORKERS)


@dataclass(frozen=True)
class SlurmSettings:
    """How to submit a sweep to SLURM.

    Attributes:
        partition: The partition, by default the site's.
        account: The account to charge, by default the site's.
        time: A job's time limit, in minutes or in one of SLURM's forms. None asks for the
            site's default.
        memory: A job's memory, with a unit. None asks for the site's default.
        max_jobs: The most jobs that may run at once, over all arrays.
        runs_per_job: How many runs a job computes in turn.
        setup: Shell lines that each job starts with.
        options: Further options for sbatch, by name.
    """

    partition: str | None = None
    account: str | None = None
    time: int | str | None = 60
    memory: str | None = "2G"
    max_jobs: int | None = None
    runs_per_job: int = 1
    setup: Sequence[str] | None = None
    options: Mapping[str, Any] | None = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_counts(self, "max_jobs", optional=True)
        check_counts(self, "runs_per_job")
        if self.time is not None and not re.fullmatch(_SLURM_TIME, str(self.time)):
            raise JesError(
                f"time must be whole minutes or a form such as 1-12:00:00, not {self.time!r}"
            )
        if self.memory is not None and not re.fullmatch(r"(?i)\d+[KMGT]B?", str(self.memory)):
            raise JesError(
                f"memory must be a whole number with a unit, as in 4G or 1500M, not {self.memory!r}"
            )
        if not isinstance(self.setup, Sequence | None) or not all(
            isinstance(line, str) for line in self.setup or ()
        ):
            raise JesError(f"setup must be a list of shell lines, not {self.setup!r}")
        if not isinstance(self.options, Mapping | None):
            raise JesError(f"options must be a mapping, as in {{qos: long}}, not {self.options!r}")
        for name, value in self.sbatch_options.items():
            if name in RESERVED_OPTIONS:
                raise JesError(f"options cannot hold '{name}', which the sweep has to control")
            if not isinstance(value, str | int | float) or "\n" in str(value):
                raise JesError(f"options.{name} must be one value, not {value!r}")
        if not re.fullmatch(r"\w[\w.-]*", name := str(self.sbatch_options.get("job-name", "jes"))):
            raise JesError(f"options.job-name may hold letters, digits and ._- only, not {name!r}")

    @property
    def setup_lines(self) -> list[str]:
        return [self.setup] if isinstance(self.setup, str) else list(self.setup or ())

    @property
    def sbatch_options(self) -> dict[str, Any]:
        """`options` as sbatch spells them, without those that are null or false."""
        return {
            str(name).lstrip("-").replace("_", "-"): value
            for name, value in (self.options or {}).items()
            if value is not None and value is not False
        }

    @property
    def job_options(self) -> dict[str, Any]:
        """All the sbatch options that these settings give a job. `job-name` is only a prefix."""
        given = self.sbatch_options
        own = {
            "job-name": "jes",
            "partition": self.partition,
            "account": self.account,
            "time": self.time,
            "mem": None if given.keys() & MEMORY_OPTIONS else self.memory,
            "nodes": 1,
            "ntasks-per-node": 1,
            "cpus-per-task": None if "cpus-per-gpu" in given else 1,
            "requeue": True,
        }
        return {name: value for name, value in own.items() if value is not None} | given


def read_launcher(settings: Mapping[str, Any]) -> LocalSettings | SlurmSettings:
    """The checked settings of the launcher that `settings["name"]` chooses."""
    kinds: dict[str, type[LocalSettings | SlurmSettings]] = {
        "local": LocalSettings,
        "slurm": SlurmSettings,
    }
    name = choose("launcher.name", settings.get("name"), kinds)
    given = {key: value for key, value in settings.items() if key != "name"}
    known = [entry.name for entry in fields(kinds[name])]
    for key in given.keys() - set(known):
        raise JesError(f"the {name} launcher has no setting '{key}'; {suggest(key, known)}")
    try:
        return kinds[name](**given)
    except JesError as error:
        raise JesError(f"launcher.{error}") from None
