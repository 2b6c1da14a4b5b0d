"""A user's folder in which tests type real `jes` commands, and the means to watch them."""

import json
import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pandas as pd
from command_line import TINY, finish, start, wait_until, write

import jes
from jes.store.files import CHECKSUM
from jes.store.folder import JOURNAL

PROBLEM_MODULE = Path(__file__).with_name("controlled_problem.py")
PROBLEM = """\
function: controlled_problem.{name}
bounds: [[0, 1], [0, 1]]
directions: [min, min]
reference_point: [3, 3]
noise_std: [0.01, 0.01]
"""


class UserFolder:
    """A working directory with a user's config folder, `conf`, and an `output` folder.

    The config folder has the problems `steady` and `faulty` of controlled_problem.py. Commands that
    are still running at the end of the `with` block are killed.
    """

    def __init__(self, folder, environment=None):
        self.folder = folder
        self.conf = folder / "mine"
        self.output = folder / "runs"
        # Every process that a command starts inherits this variable, and can be found by it.
        self.environment = os.environ | {"USER_FOLDER": str(folder)} | (environment or {})
        self._started = []
        files = {f"problem/{name}.yaml": PROBLEM.format(name=name) for name in ("steady", "faulty")}
        write(files | {PROBLEM_MODULE.name: PROBLEM_MODULE.read_bytes()}, self.conf)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            if process.poll() is None:
                if hasattr(os, "killpg"):
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
                process.communicate()

    def start(self, verb, *arguments, **streams):
        """Start a command here. `run` and `sweep` get the config folder, `TINY` and `output`."""
        if verb in ("run", "sweep"):
            quoted = str(self.output.relative_to(self.folder)).replace('"', '\\"')
            arguments = ["--config-dir", "mine", *arguments, *TINY, f'output="{quoted}"']
        streams = {"stderr": subprocess.STDOUT} | streams
        process = start(verb, *arguments, cwd=self.folder, env=self.environment, **streams)
        self._started.append(process)
        return process

    def jes(self, *arguments, code=0):
        """Run a command here, check its exit code, and return all that it printed."""
        return finish(self.start(*arguments), code)

    def status(self):
        return json.loads(self.jes("status", self.output, "--json"))

    def counts(self):
        """The number of runs in each state that has any."""
        return {key: n for key, n in self.status().items() if isinstance(n, int) and n}

    @property
    def calls(self):
        """The process id of each call of the problems so far."""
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
        """The living processes that descend from the commands started in this folder."""
        mark = f"USER_FOLDER={self.folder}\0".encode()
        found = []
        for path in Path("/proc").glob("[0-9]*/environ"):
            with suppress(OSError):
                if mark in path.read_bytes():
                    found.append(int(path.parent.name))
        return found

    def journals(self):
        return {path: path.read_bytes() for path in sorted(self.output.rglob(JOURNAL))}

    def numbers(self):
        """By run, all that it has stored but its times, its origin and its checksums."""
        runs = {}
        for path, content in self.journals().items():
            ignored = dict.fromkeys(("seconds", "origin", CHECKSUM))
            lines = [json.loads(line) | ignored for line in content.splitlines()]
            runs[str(path.parent.relative_to(self.output))] = {one["index"]: one for one in lines}
        return runs

    def table(self) -> pd.DataFrame:
        return jes.load_results(self.output)
