"""The page on adding a method, typed in as a user would."""

import shlex
import subprocess
import sys
from pathlib import Path

import manual
import pytest
from command_line import TINY, jes, write

from jes import load_results

GUIDE = manual.page("add-a-method")


@pytest.fixture(autouse=True)
def guide_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(manual.files(GUIDE))


def test_the_commands_work_in_order():
    for line in manual.commands(GUIDE):
        done = jes(*shlex.split(line), *TINY * (not line.startswith("report")))
        assert done.returncode == 0, done.stderr
    finished = load_results("runs").query("iteration == 5")
    assert finished.acquisition.value_counts().to_dict() == {
        "ucb": 4,
        "jes_lb": 2,
        "uncertain": 1,
        "trust": 1,
        "evolution": 1,
    }
    assert "UCB" in Path("report/index.html").read_text(encoding="utf-8")


def test_the_examples_conform():
    script = "import test_mine; test_mine.test_my_methods_conform()"
    subprocess.run([sys.executable, "-c", script], cwd="mine", check=True)


def test_an_objection_stops_a_sweep_while_it_is_planned():
    done = jes("sweep", "--config-dir", "mine", "acquisition=uncertain", "q=1,2")
    assert done.returncode == 2
    assert "one point at a time" in done.stderr
    assert not Path("runs").exists()
