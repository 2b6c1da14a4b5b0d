"""A job on this machine, which lasts for a whole sweep and is sent one run after another.

It is one of submitit's local jobs, and talks to the `jes sweep` command through a socket. However
the command ends, the operating system closes the socket, and the job then stops its worker and
exits.
"""

import os
import shlex
import shutil
import signal
import socket
import tempfile
import time
from contextlib import closing, suppress
from multiprocessing.connection import Client, Connection
from pathlib import Path

import submitit

from jes.errors import JesError
from jes.files import writing
from jes.run.spec import RunSpec
from jes.sweep.compute_process import Ending, Progress, Stopped, Worker, python_command

_NO_TIME_LIMIT = 10**9  # minutes


class LocalJob:
    """The command's side of a job. `spec` is the run that the job is computing, if any."""

    def __init__(self, output: Path) -> None:
        self.spec: RunSpec | None = None
        self._connection: Connection | None = None
        temporary = tempfile.gettempdir()
        # A socket's path must be short, and submitit reads "%" in a path as a placeholder.
        if len(os.fsencode(temporary)) > 70 or "%" in temporary:
            temporary = "/tmp"
        with writing(Path(temporary)):
            self._folder = Path(tempfile.mkdtemp(prefix="jes-", dir=temporary))
            self._listener = socket.socket(socket.AF_UNIX)
            self._listener.bind(str(self._folder / "socket"))
            self._listener.listen()
            executor = submitit.LocalExecutor(self._folder, python=shlex.join(python_command()))
            executor.update_parameters(timeout_min=_NO_TIME_LIMIT, stderr_to_stdout=True)
            devices = os.environ.get("CUDA_VISIBLE_DEVICES")
            # Ctrl-C would make submitit's controlling process print a traceback, so that process
            # is started with SIGINT blocked.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                self._job = executor.submit(serve, self._folder, output.absolute(), devices)
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    @property
    def descriptor(self) -> int:
        """A file descriptor that is readable when `receive` has something to return."""
        return (self._connection or self._listener).fileno()

    @property
    def idle(self) -> bool:
        return self._connection is not None and self.spec is None

    def check_started(self) -> None:
        """Raise an error if the job has ended without ever connecting."""
        if self._connection is None and self._job.done():
            last_line = (self._job.stdout() or "").strip().rpartition("\n")[2]
            raise JesError(f"a worker could not start: {last_line or 'it was killed'}")

    def send(self, spec: RunSpec) -> None:
        assert self._connection is not None
        self.spec = spec
        with suppress(ConnectionError):  # if the job has died, `receive` will report it
            self._connection.send(spec)

    def receive(self) -> Progress | Ending | None:
        """The next event, or None when the job first connects. Raises EOFError if it has died."""
        if self._connection is None:
            self._connection = Connection(self._listener.accept()[0].detach())
            return None
        try:
            return self._connection.recv()
        except ConnectionError as error:
            raise EOFError from error

    def close(self) -> None:
        """Close the socket, which tells the job to exit."""
        self._listener.close()
        if self._connection is not None:
            self._connection.close()

    def join(self) -> None:
        """Wait for a closed job to exit, and remove its temporary folder."""
        while not self._job.done():
            time.sleep(0.01)
        shutil.rmtree(self._folder, ignore_errors=True)


def serve(folder: Path, output: Path, devices: str | None) -> None:
    """What the job does: compute each run that it is sent, and send back the events.

    `folder` holds the socket, and `devices` is the command's CUDA_VISIBLE_DEVICES.
    """
    # submitit hides the GPUs. A user's function must see the same ones as under `jes run`.
    del os.environ["CUDA_VISIBLE_DEVICES"]
    if devices is not None:
        os.environ["CUDA_VISIBLE_DEVICES"] = devices
    with (
        suppress(EOFError, ConnectionError, Stopped),
        Client(str(folder / "socket")) as command,
        closing(Worker(output, stop=command)) as worker,
    ):
        while True:
            for event in worker.attempt(command.recv()):
                command.send(event)
    # The job removes its folder, in case the command was killed and cannot. It then exits at once,
    # so that submitit does not try to save a result there.
    shutil.rmtree(folder, ignore_errors=True)
    raise SystemExit(0)
