"""All that differs between Windows and POSIX systems: locks, child processes, signals and shells.

No other module may make a call that Windows lacks, and a test holds them to that.
"""

import errno
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:  # `jes status` imports this module, so the slower imports are in the functions.
    import socket
    import subprocess
    from multiprocessing.connection import Connection

T = TypeVar("T")

IS_WINDOWS = sys.platform == "win32"
# Windows can wait for at most 63 things at once.
MOST_WORKERS = 60 if IS_WINDOWS else sys.maxsize

_LOCK_IS_TAKEN = (errno.EACCES, errno.EAGAIN)
_PR_SET_PDEATHSIG = 1  # This asks Linux for a signal when the parent process dies.
_EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000  # These ask Windows for the same.


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def shell_line(words: Iterable[object]) -> str:
    """The words, quoted so that they can be pasted into this system's shell."""
    import shlex
    import subprocess

    return (subprocess.list2cmdline if IS_WINDOWS else shlex.join)(map(str, words))


def despite_other_readers(action: Callable[[], T]) -> T:
    """Read or replace a file, which Windows refuses while another process has it open.

    That may be only a virus scanner or `jes status`, so a refusal is final only after two seconds.
    """
    for _ in range(40 if IS_WINDOWS else 0):
        try:
            return action()
        except PermissionError:
            time.sleep(0.05)
    return action()


def take_lock(descriptor: int, wait: bool) -> bool:
    """Lock an open file until it is closed or this process dies. False if another process has it.

    On POSIX it is a record lock, which reaches across NFS and is not inherited by a forked child.
    """
    if sys.platform == "win32":
        while not _lock_on_windows(descriptor, tries=20):
            if not wait:
                return False
        return True
    return _granted(lambda: os.lockf(descriptor, os.F_LOCK if wait else os.F_TLOCK, 0))


def lock_is_taken(descriptor: int) -> bool:
    """Whether another process has locked a file. The caller must close it at once."""
    if sys.platform == "win32":
        return not _lock_on_windows(descriptor, tries=3)
    return not _granted(lambda: os.lockf(descriptor, os.F_TEST, 0))


def _lock_on_windows(descriptor: int, tries: int) -> bool:
    """The only way to look at a lock is to take it for a moment, so one refusal proves nothing."""
    if sys.platform != "win32":
        raise NotImplementedError
    import msvcrt

    for _ in range(tries):
        if _granted(lambda: msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)):
            return True
        time.sleep(0.01)
    return False


def _granted(request: Callable[[], None]) -> bool:
    try:
        request()
    except OSError as error:
        if error.errno in _LOCK_IS_TAKEN:
            return False
        raise
    return True


def after_fork(action: Callable[[], None]) -> None:
    """Have each forked child call `action`. Windows never forks."""
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=action)


def start_child(command: Sequence[str]) -> "tuple[subprocess.Popen[bytes], Connection]":
    """Start a Python that dies with this process, and return it with our end of a pipe to it.

    The child must call `become_child`, which reads the argument that is added to `command`.
    """
    import subprocess
    from multiprocessing.connection import Pipe

    ours, theirs = Pipe()
    with theirs:
        handle = theirs.fileno()
        options: dict[str, Any] = {"pass_fds": [handle]}
        if sys.platform == "win32":
            os.set_handle_inheritable(handle, True)
            options = {
                "startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]}),
                "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP,  # Ctrl-C is for us alone.
                # Python could not go on writing to a console that has been redirected to a log.
                **dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL),
            }
        process = subprocess.Popen([*command, str(handle)], stdin=subprocess.DEVNULL, **options)
    if sys.platform == "win32":
        kernel, job = _windows_job()
        kernel.AssignProcessToJobObject(job, int(process._handle))
    return process, ours


@cache
def _windows_job() -> tuple[Any, int]:
    """Windows' kernel, and a job object whose processes it kills when this process has ended."""
    if sys.platform != "win32":
        raise NotImplementedError
    import ctypes

    kernel = ctypes.WinDLL("kernel32")
    job = kernel.CreateJobObjectW(None, None)
    limits = (ctypes.c_uint32 * 36)()  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, on 64 bits
    limits[4] = _KILL_ON_JOB_CLOSE  # Its LimitFlags
    kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
    return kernel, job


def become_child() -> "Connection":
    """In a process from `start_child`: set up its signals, and return its end of the pipe."""
    import ctypes
    from multiprocessing import connection

    handle = int(sys.argv.pop())
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, False)
        return connection.PipeConnection(handle)
    # On macOS there is no such request, and the child notices the closed pipe when it next uses it.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    for warning in user_signals():  # SLURM's warnings are for the parent to act on.
        signal.signal(warning, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    os.set_inheritable(handle, False)
    return connection.Connection(handle)


def cause_of_death(code: int) -> str:
    """What a process's return code says, as a predicate such as `exited with code 1`."""
    if sys.platform == "win32":
        is_exception = code >= 0xC0000000  # 0xC0000005, for one, is an access violation.
        return f"crashed with code 0x{code:X}" if is_exception else f"exited with code {code}"
    if code >= 0:
        return f"exited with code {code}"
    hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
    return f"died of signal {-code} ({signal.strsignal(-code)}){hint}"


# The rest is for submitit's jobs, which do not run on Windows.


def user_signals() -> tuple[signal.Signals, ...]:
    """The signals with which a site may have SLURM warn a job of its time limit."""
    return signal.SIGUSR1, signal.SIGUSR2


@contextmanager
def ctrl_c_blocked() -> Iterator[None]:
    """A process that is started in the block does not get Ctrl-C until it asks for it."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def listen_at(path: str) -> "socket.socket":
    import socket

    return socket.create_server(path, family=socket.AF_UNIX)
