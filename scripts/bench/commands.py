"""Running a whole command in a new process, and noting what it takes."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

JES = [sys.executable, "-m", "jes"]
# A process inherits its parent's peak memory, so the command is started by a small one.
_WATCHER = """
import json, os, resource, subprocess, sys
if cores := json.loads(sys.argv[1]):
    os.sched_setaffinity(0, cores)
subprocess.run(sys.argv[2:], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(f"\\n{usage.ru_utime + usage.ru_stime} {usage.ru_maxrss}")
"""


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def measured(
    command: Sequence[str | os.PathLike[str]], cores: Sequence[int] = (), **options: Any
) -> Usage:
    """Run `command`, on the given `cores` if there are any. `options` are `subprocess.run`'s."""
    start, watched = time.perf_counter(), [sys.executable, "-c", _WATCHER, json.dumps(cores)]
    done = subprocess.run([*watched, *command], capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"{command} failed: {done.stderr[-2000:]}")
    output, _, last = done.stdout.rstrip().rpartition("\n")
    cpu_seconds, peak = map(float, last.split())
    return Usage(time.perf_counter() - start, cpu_seconds, megabytes(peak), output)


def megabytes(peak: float) -> float:
    """From `ru_maxrss`, which counts bytes on macOS and kibibytes elsewhere."""
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6
