"""A user's folder in which tests type real `jes` commands, and the means to watch them."""

import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
from command_line import JES, TINY

import jes
from jes.store.folder import JOURNAL

PROBLEM = """\
function: puppet_problem.{name}
bounds: [[0, 1], [0, 1]]
directions: [min, min]
reference_point: [3, 3]
noise_std: [0.01, 0.01]
"""
PATIENCE = 400  # seconds: a first run compiles its kernels, perhaps on a busy machine


class Workbench:
    """Has the problems `steady` and `faulty`. Every command is the leader of a process group."""

    def __init__(self, folder, environment=None):
        self.folder, self.conf, self.output = folder, folder / "mine", folder / "runs"
        self.environment = os.environ | {"WORKBENCH": str(folder)} | (environment or {})
        self._started = []
        (self.conf / "problem").mkdir(parents=True)
        shutil.copy(Path(__file__).with_name("puppet_problem.py"), self.conf)
        for name in ("steady", "faulty"):
            (self.conf / f"problem/{name}.yaml").write_text(PROBLEM.format(name=name))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.communicate()

    def start(self, verb, *arguments, **streams):
        if verb in ("run", "sweep"):
            quoted = str(self.output.relative_to(self.folder)).replace('"', '\\"')
            arguments = ["--config-dir", "mine", *arguments, *TINY, f'output="{quoted}"']
        process = subprocess.Popen(
            [JES, verb, *arguments],
            cwd=self.folder,
            env=self.environment,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **{"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | streams,
        )
        self._started.append(process)
        return process

    def jes(self, *arguments, code=0):
        """All that a command printed."""
        return finish(self.start(*arguments), code)

    def status(self):
        return json.loads(self.jes("status", self.output, "--json"))

    def counts(self):
        return {key: n for key, n in self.status().items() if isinstance(n, int) and n}

    @property
    def calls(self):
        """The process of each call of the problems so far."""
        path = self.conf / "calls"
        return path.read_text().split() if path.exists() else []

    def hold_after(self, calls):
        """Let the problems answer so many more calls, and then keep their callers waiting."""
        for marker in self.conf.glob("held-*"):
            marker.unlink()
        (self.conf / "hold").write_text(str(len(self.calls) + calls))

    def held(self, count=1):
        """The ids of the waiting processes, once there are so many."""
        wait_until(lambda: len(list(self.conf.glob("held-*"))) >= count)
        return [int(marker.name.partition("-")[2]) for marker in self.conf.glob("held-*")]

    def release(self):
        (self.conf / "hold").unlink()

    def processes(self):
        """The living processes that descend from this bench's commands."""
        mark, found = f"WORKBENCH={self.folder}\0".encode(), []
        for path in Path("/proc").glob("[0-9]*/environ"):
            with suppress(OSError):
                found += [int(path.parent.name)] * (mark in path.read_bytes())
        return found

    def journals(self):
        return {path: path.read_bytes() for path in sorted(self.output.rglob(JOURNAL))}

    def numbers(self):
        """By run, all that it has stored but its times and its origin."""
        runs = {}
        for path, content in self.journals().items():
            lines = [
                json.loads(line) | {"seconds": 0, "origin": 0} for line in content.splitlines()
            ]
            runs[str(path.parent.relative_to(self.output))] = {one["index"]: one for one in lines}
        return runs

    def table(self) -> pd.DataFrame:
        return jes.load_results(self.output)


def finish(process, code=0):
    text, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == code, text
    return text


def wait_until(condition, pause=0.05):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
