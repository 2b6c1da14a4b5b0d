"""The examples of docs/botorch.md, as written."""

import shlex

import manual
import pytest
from command_line import TINY, jes, write

from jes import load_results
from jes.numerics.global_generators import seeded

PAGE = manual.page("botorch")


@pytest.mark.parametrize("code", manual.blocks(PAGE, "python")[1:], ids=["loop", "entropy"])
def test_the_python_examples_hold(code):
    with seeded(0):
        exec(code, {})


def test_the_example_methods_run(tmp_path):
    write(manual.files(PAGE), tmp_path)
    for command in manual.commands(PAGE):
        done = jes(*shlex.split(command), *TINY, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    table = load_results(tmp_path / "runs")
    finished = table.query("iteration == 2")["acquisition"]
    assert finished.value_counts().to_dict() == {"volume": 2, "my_qehvi": 1}
    assert table["fallbacks"].sum() == 0
