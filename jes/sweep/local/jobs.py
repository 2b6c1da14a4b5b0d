"""A job on this machine, which lasts for a whole sweep and is sent one run after another.

However the `jes sweep` command ends, the operating system closes its connection to the job, which
then stops its worker and exits.
"""

import os
import shlex
import shutil
import tempfile
import time
from abc import ABC, abstractmethod
from contextlib import closing, suppress
from multiprocessing.connection import Client, Connection, Pipe
from pathlib import Path
from threading import Thread
from typing import Any

from jes.errors import JesError
from jes.files import writing
from jes.operating_system import IS_WINDOWS, ctrl_c_blocked, listen_at
from jes.run.spec import RunSpec
from jes.sweep.compute_process import Ending, Progress, Stopped, Worker, python_command

_NO_TIME_LIMIT = 10**9  # minutes


def start_job(output: Path) -> "LocalJob":
    return (ThreadJob if IS_WINDOWS else SubmititJob)(output.absolute())


class LocalJob(ABC):
    """The command's side of a job. `spec` is the run that the job is computing, if any."""

    spec: RunSpec | None = None
    _connection: Connection | None = None

    @property
    def waitable(self) -> Any:
        """What `multiprocessing.connection.wait` finds ready when `receive` would not block."""
        return self._connection

    @property
    def idle(self) -> bool:
        return self._connection is not None and self.spec is None

    def send(self, spec: RunSpec) -> None:
        assert self._connection is not None
        self.spec = spec
        with suppress(ConnectionError):  # if the job has died, `receive` will report it
            self._connection.send(spec)

    def receive(self) -> Progress | Ending | None:
        """The next event, or None when the job first connects. Raises EOFError if it has died."""
        assert self._connection is not None
        try:
            return self._connection.recv()
        except ConnectionError as error:
            raise EOFError from error

    def close(self) -> None:
        """Close the connection, which tells the job to exit."""
        if self._connection is not None:
            self._connection.close()

    def check_started(self) -> None:  # noqa: B027 - a job may be connected from the start
        """Raise an error if the job has ended without ever connecting."""

    @abstractmethod
    def join(self) -> None:
        """Wait for a closed job to exit."""


class SubmititJob(LocalJob):
    """One of submitit's local jobs, which connects to the command through a socket."""

    def __init__(self, output: Path) -> None:
        import submitit

        temporary = tempfile.gettempdir()
        # A socket's path must be short, and submitit reads "%" in a path as a placeholder.
        if len(os.fsencode(temporary)) > 70 or "%" in temporary:
            temporary = "/tmp"
        with writing(Path(temporary)):
            self._folder = Path(tempfile.mkdtemp(prefix="jes-", dir=temporary))
            self._listener = listen_at(str(self._folder / "socket"))
            executor = submitit.LocalExecutor(self._folder, python=shlex.join(python_command()))
            executor.update_parameters(timeout_min=_NO_TIME_LIMIT, stderr_to_stdout=True)
            devices = os.environ.get("CUDA_VISIBLE_DEVICES")
            with (
                ctrl_c_blocked()
            ):  # It would make submitit's controlling process print a traceback.
                self._job = executor.submit(_connect_and_serve, self._folder, output, devices)

    @property
    def waitable(self) -> Any:
        return self._connection or self._listener

    def receive(self) -> Progress | Ending | None:
        if self._connection is not None:
            return super().receive()
        self._connection = Connection(self._listener.accept()[0].detach())
        return None

    def close(self) -> None:
        self._listener.close()
        super().close()

    def check_started(self) -> None:
        if self._connection is None and self._job.done():
            last_line = (self._job.stdout() or "").strip().rpartition("\n")[2]
            raise JesError(f"a worker could not start: {last_line or 'it was killed'}")

    def join(self) -> None:
        while not self._job.done():
            time.sleep(0.01)
        shutil.rmtree(self._folder, ignore_errors=True)


class ThreadJob(LocalJob):
    """A thread of the command itself, for Windows, where submitit's jobs do not run."""

    def __init__(self, output: Path) -> None:
        self._connection, other_end = Pipe()
        self._thread = Thread(target=_serve, args=(other_end, output), daemon=True)
        self._thread.start()

    def join(self) -> None:
        self._thread.join()


def _serve(command: Connection, output: Path) -> None:
    """What a job does: compute each run that it is sent, and send back the events."""
    with (
        suppress(EOFError, ConnectionError, Stopped),
        command,
        closing(Worker(output, stop=command)) as worker,
    ):
        while True:
            for event in worker.attempt(command.recv()):
                command.send(event)


def _connect_and_serve(folder: Path, output: Path, devices: str | None) -> None:
    """`folder` holds the socket, and `devices` is the command's CUDA_VISIBLE_DEVICES."""
    # submitit hides the GPUs. A user's function must see the same ones as under `jes run`.
    del os.environ["CUDA_VISIBLE_DEVICES"]
    if devices is not None:
        os.environ["CUDA_VISIBLE_DEVICES"] = devices
    with suppress(ConnectionError):
        _serve(Client(str(folder / "socket")), output)
    # The job removes its folder, in case the command was killed and cannot. It then exits at once,
    # so that submitit does not try to save a result there.
    shutil.rmtree(folder, ignore_errors=True)
    raise SystemExit(0)
