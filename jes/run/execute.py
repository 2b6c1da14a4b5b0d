"""Take one run as far as its budget, from wherever it stands on disk."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from jes.errors import JesError
from jes.run.build import build_experiment
from jes.run.loop import iterate
from jes.run.record import Iteration
from jes.run.spec import RunSpec
from jes.store.writer import open_run


@dataclass(frozen=True)
class Outcome:
    """`history` is the whole run, of which the last `computed` iterations are new."""

    folder: Path
    history: tuple[Iteration, ...]
    computed: int
    notes: tuple[str, ...]


def execute(
    spec: RunSpec, output: Path, observer: Callable[[Iteration], None] | None = None
) -> Outcome:
    """Compute what the run lacks, and show `observer` each new iteration once it is saved.

    A failure is recorded and raised again. Raises `Busy` if another process has the run.
    """
    computed = 0
    with open_run(spec, output) as run:
        try:
            experiment = None if run.finished else build_experiment(spec.setting)
            run.begin(experiment.problem if experiment else None)
            if experiment:
                for iteration in iterate(experiment, spec.seed, spec.budget, tuple(run.history)):
                    run.append(iteration)
                    computed += 1
                    if observer:
                        observer(iteration)
        except BrokenPipeError:
            raise  # whoever was watching has gone: an interruption, not a fault of the run
        except (Exception, SystemExit) as error:
            run.fail(describe(error), traceback.format_exc())
            raise
        return Outcome(run.folder, tuple(run.history), computed, tuple(run.notes))


def describe(error: BaseException) -> str:
    """An error in one line."""
    text = " ".join(str(error).split())
    return text if isinstance(error, JesError) else f"{type(error).__name__}: {text}"
