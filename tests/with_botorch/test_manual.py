"""The examples of docs/botorch.md, as written."""

import re
import shlex

import manual
import pytest
from command_line import jes, write

from jes import load_results
from jes.baselines.botorch_process import seeded

PAGE = manual.page("botorch")


@pytest.mark.parametrize("code", manual.blocks(PAGE, "python"), ids=["loop", "entropy"])
def test_the_python_examples_hold(code):
    with seeded(0):
        exec(code, {})


def test_the_example_method_runs(tmp_path):
    (config,), (command,) = manual.blocks(PAGE, "yaml"), manual.commands(PAGE)
    write({tmp_path / re.search(r"Put this in `(.*?)`", PAGE)[1]: config})
    jes(*shlex.split(command), cwd=tmp_path, check=True)
    table = load_results(tmp_path / "runs")
    assert table["iteration"].tolist() == [0, 1, 2]
    assert table["fallbacks"].sum() == 0
