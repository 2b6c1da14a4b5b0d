"""The worker: a child process that computes one run after another for a job.

Every job, local or on SLURM, computes in a worker and not in its own process. The job thus outlives
a crash in a user's function, and can answer a signal in the middle of any computation. `Worker` is
the job's side, and `work` is what the child process runs.
"""

import faulthandler
import gc
import io
import os
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pathlib import Path

import jes
from jes.errors import describe, one_line
from jes.operating_system import become_child, cause_of_death, start_child
from jes.run.spec import RunSpec
from jes.startup import lasting_imports
from jes.store.folder import LOG
from jes.store.lock import Busy
from jes.store.writer import record_failure


@dataclass(frozen=True)
class Progress:
    """An iteration was saved, and the run has now `spent` so much of its budget."""

    spent: float


@dataclass(frozen=True)
class Ending:
    """How an attempt at a run ended. `busy` means that another process had the run."""

    error: str | None = None
    busy: bool = False
    notes: tuple[str, ...] = ()


class Stopped(Exception):
    """The job was told to stop. Its run is interrupted, and has not failed."""


def python_command() -> list[str]:
    """The command for an interpreter that imports this same `jes`, whatever folder it is in."""
    from_here = Path(jes.__file__).parent.parent == Path.cwd()
    return [sys.executable] if from_here else [sys.executable, "-P"]


class Worker:
    """Starts the child process when it is needed, and again after it has died.

    Runs are saved in `output`. Once `stop` is readable, the present attempt raises `Stopped`.
    """

    def __init__(self, output: Path, stop: Connection) -> None:
        self._output = output
        self._stop = stop
        self._process: subprocess.Popen[bytes] | None = None

    def attempt(self, spec: RunSpec) -> Iterator[Progress | Ending]:
        """Compute a run. Yields a `Progress` for each iteration, and then one `Ending`."""
        if self._process is None or self._process.poll() is not None:
            code = f"from {__name__} import work; work()"
            self._process, self._pipe = start_child([*python_command(), "-u", "-c", code])
        with suppress(EOFError, ConnectionError):
            self._pipe.send((spec, self._output))
            while True:
                ready = wait([self._pipe, self._stop], timeout=1)
                if self._stop in ready:
                    raise Stopped
                if ready:
                    yield (event := self._pipe.recv())
                    if isinstance(event, Ending):
                        return
                elif self._process.poll() is not None:
                    # The worker has died, but a process that it started holds the pipe open.
                    break
        # Ctrl-C and scancel can reach the process a moment before the order to stop reaches us.
        if self._stop.poll(1):
            raise Stopped
        self.close()
        error = f"the worker's process {cause_of_death(self._process.returncode)}"
        record_failure(spec, self._output, error)
        yield Ending(error)

    def close(self) -> None:
        """Kill the process. Every finished iteration is on disk, so it has nothing to save."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._pipe.close()


def work() -> None:
    """Compute the runs that the job sends."""
    faulthandler.enable()
    for stream in (sys.stdout, sys.stderr):  # They go to the runs' logs.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    with suppress(EOFError, ConnectionError), become_child() as pipe:
        while True:
            spec, output = pipe.recv()
            _log_to(output / spec.name / LOG)
            pipe.send(_run(spec, output, pipe))
            gc.collect()


def _run(spec: RunSpec, output: Path, pipe: Connection) -> Ending:
    # Imported here, so that only the worker and not its job loads the compiled functions.
    with lasting_imports():
        from jes.sweep.execute import execute

    notes: dict[str, None] = {}

    def note(message: Warning | str, *_: object) -> None:
        notes[one_line(message)] = None
        with suppress(OSError):
            print(f"warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():  # this also forgets which warnings earlier runs gave
        warnings.showwarning = note  # type: ignore[assignment]
        try:
            outcome = execute(spec, output, lambda done: pipe.send(Progress(done.spent)))
        except Busy:
            return Ending(busy=True)
        except Exception as error:  # noqa: BLE001 - it goes to the log and the sweep
            return Ending(describe(error), notes=tuple(notes))
    return Ending(notes=(*outcome.notes, *notes))


def _log_to(path: Path) -> None:
    """Send all that is printed, by Python or by a compiled library, to the run's log."""
    with suppress(OSError):  # if the disk is at fault, the run will fail and say so
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as log:
            for stream in (1, 2):
                os.dup2(log.fileno(), stream)
