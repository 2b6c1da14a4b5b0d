"""Helpers for tests that write a user's files and type `jes` commands."""

import signal
import subprocess
import sys
import time
from pathlib import Path

from jes.sweep.plan import make_plan

JES = str(Path(sys.executable).with_name("jes"))
TIMEOUT = 400  # seconds: a first run has to compile, perhaps on a busy machine
# Overrides that make a run quick.
TINY = [
    "solver.generations=3",
    "solver.population=20",
    "recommendation.generations=3",
    "recommendation.population=20",
    "recommendation.size=4",
]

BEAM_YAML = """\
# A cantilever, with a label that needs more than ASCII
label: Träger
function: beam.evaluate
bounds:
  - [10, 50]
  - [200, 1000]
directions: [min, max]
reference_point: [60.0, 0.0]
noise_std: [0.001, 0.5]
"""
BEAM_PY = """\
import numpy as np


def evaluate(x):
    return np.column_stack([x[:, 0] + x[:, 1] / 1000, x[:, 0] * np.sqrt(x[:, 1])])
"""


def start(*arguments, **options):
    """Start the installed command as a shell would: in a process group of its own, open to Ctrl-C.

    `options` go to `subprocess.Popen`. By default its output and its errors are both captured.
    """
    options = {"text": True, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    if sys.platform == "win32":
        return subprocess.Popen([sys.executable, "-P", "-m", "jes", *arguments], **options)
    return subprocess.Popen(
        [JES, *arguments],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    )


def jes(*arguments, **options):
    """Run the installed command to its end, and return a `subprocess.CompletedProcess`."""
    with start(*arguments, **options) as process:
        try:
            output, errors = process.communicate()
        finally:
            process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)


def finish(process, code=0):
    """Wait for a started command to exit with `code`, and return its output."""
    output, _ = process.communicate(timeout=TIMEOUT)
    assert process.returncode == code, output
    return output


def wait_until(condition, pause=0.05):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, f"the condition was not met in {TIMEOUT} seconds"
        time.sleep(pause)


def write(files, folder="."):
    """Write `files`, which maps each path within `folder` to its text or its bytes."""
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


def planned(*overrides, folder=None):
    """The runs that a sweep with these overrides asks for. `folder` is its --config-dir."""
    return make_plan(overrides, [Path(folder)] if folder else []).specs


def only(*overrides, folder=None):
    """The one run that these overrides ask for."""
    [spec] = planned(*overrides, folder=folder)
    return spec
