"""Take one run as far as its budget, from wherever it stands on disk."""

import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from jes.errors import JesError, describe
from jes.run.build import build_setup
from jes.run.loop import iterate
from jes.run.record import Iteration
from jes.run.resume import kept_from_later_runs
from jes.run.spec import RunSpec
from jes.store.origin import imported_packages
from jes.store.writer import RunWriter, open_run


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
        for iteration in _advance(run, spec):
            computed += 1
            if observer:
                observer(iteration)
        return Outcome(run.folder, tuple(run.history), computed, tuple(run.notes))


def _advance(run: RunWriter, spec: RunSpec) -> Iterator[Iteration]:
    """A generator, so that an observer's error (a closed pipe, say) does not fail the run."""
    try:
        if run.finished:
            run.begin()
            return
        setup = build_setup(spec.config, spec.seed)
        run.note_packages(imported_packages())
        run.begin(setup.problem)
        with kept_from_later_runs(setup.optimizer.method):
            for iteration in iterate(setup, spec.seed, spec.budget, tuple(run.history)):
                run.append(iteration)
                run.note_packages(imported_packages())  # A function may import when it is called.
                run.begin()
                yield iteration
    except Exception as error:
        run.fail(describe(error), traceback.format_exc())
        raise
    except SystemExit as error:  # It would end the worker, and exit code 0 means success.
        message = f"the problem or the method called sys.exit({error.code!r})"
        run.fail(message, traceback.format_exc())
        raise JesError(message) from error
