"""The examples of docs/botorch.md, as written."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import jes
from jes.baselines.botorch_process import seeded

PAGE = (Path(__file__).parents[2] / "docs" / "botorch.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize("code", blocks("python"), ids=["loop", "entropy"])
def test_the_python_examples_hold(code):
    with seeded(0):
        exec(code, {})


def test_the_example_method_runs(tmp_path):
    (config,), (command,) = blocks("yaml"), blocks("sh")
    path = tmp_path / re.search(r"Put this in `(.*?)`", PAGE)[1]
    path.parent.mkdir(parents=True)
    path.write_text(config)
    subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=tmp_path, check=True)
    table = jes.load_results(tmp_path / "runs")
    assert table["iteration"].tolist() == [0, 1, 2]
    assert table["fallbacks"].sum() == 0
