"""A process that takes run after run, and the watch that is kept on it.

Every submitit job, local or on SLURM, computes in such a process and not in its own. The job thus
outlives a crash in a user's function, and can answer a signal in the middle of any computation.
"""

import ctypes
import faulthandler
import gc
import os
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path

import jes
from jes.errors import describe, one_line
from jes.run.spec import RunSpec
from jes.store.folder import LOG
from jes.store.lock import Busy
from jes.store.writer import record_failure

_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Progress:
    spent: float


@dataclass(frozen=True)
class Ending:
    """How an attempt at a run ended. `busy` means that another process had the run."""

    error: str | None = None
    busy: bool = False
    notes: tuple[str, ...] = ()


class Stopped(Exception):
    """The job was told to stop. Its run is interrupted, and has not failed."""


def python() -> list[str]:
    """The command for an interpreter that imports this same `jes`, whatever folder it is in."""
    from_here = Path(jes.__file__).parent.parent == Path.cwd()
    return [sys.executable] if from_here else [sys.executable, "-P"]


class Worker:
    """Starts its process when needed, and again if it dies. Obeys `stop` once that is readable."""

    def __init__(self, output: Path, stop: Connection) -> None:
        self._output, self._stop = output, stop
        self._process: subprocess.Popen[bytes] | None = None

    def attempt(self, spec: RunSpec) -> Iterator[Progress | Ending]:
        """Progress, as it is made, and then one ending."""
        if self._process is None or self._process.poll() is not None:
            self._process, self._pipe = _start()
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
                elif self._process.poll() is not None:  # a child of its may hold the pipe open
                    break
        # Ctrl-C and scancel can reach the process a moment before the order to stop reaches us.
        if self._stop.poll(1):
            raise Stopped
        self.close()
        error = _cause_of_death(self._process.returncode)
        record_failure(spec, self._output, error)
        yield Ending(error)

    def close(self) -> None:
        """Every finished iteration is on disk, so nothing is gained by asking nicely."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._pipe.close()


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"the worker's process exited with code {code} in the middle of the run"
    hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
    return f"the worker's process died of signal {-code} ({signal.strsignal(-code)}){hint}"


def _start() -> tuple[subprocess.Popen[bytes], Connection]:
    ours, theirs = Pipe()
    with theirs:
        code = f"from {__name__} import work; work({theirs.fileno()})"
        command = [*python(), "-u", "-c", code]
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()]), ours


def work(handle: int) -> None:
    """The body of the process."""
    if sys.platform == "linux":  # elsewhere it finds its job gone after the next iteration
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGUSR2, signal.SIG_IGN)  # SLURM's warning is for the job to act on
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    faulthandler.enable()
    os.set_inheritable(handle, False)
    with suppress(EOFError, ConnectionError), Connection(handle) as pipe:
        while True:
            spec, output = pipe.recv()
            _log_to(output / spec.name / LOG)
            pipe.send(_run(spec, output, pipe))
            gc.collect()


def _run(spec: RunSpec, output: Path, pipe: Connection) -> Ending:
    from jes.sweep.execute import execute  # only this process should load the kernels

    notes: dict[str, None] = {}

    def note(message: Warning | str, *_: object) -> None:
        notes[one_line(message)] = None
        with suppress(OSError):
            print(f"warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():  # which also lets each run have its own warnings again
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
    with suppress(OSError):  # the run will meet the same trouble with the disk, and report it
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as log:
            for stream in (1, 2):
                os.dup2(log.fileno(), stream)
