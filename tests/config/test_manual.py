import re
import shlex
from pathlib import Path

import pytest
from command_line import TINY, write

from jes.config.library import Library
from jes.run import limits

PAGE = (Path(__file__).parents[2] / "docs" / "configuration.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("line", re.findall(r"^jes (.*)", PAGE, re.MULTILINE))
def test_each_command_of_the_manual_works(command, line):
    write(dict(re.findall(r"```yaml\n# (\S+)\n(.*?)```", PAGE, re.DOTALL)))
    code, _, errors = command(*shlex.split(line), *TINY)
    assert (code, errors) == (0, "")


def test_the_manual_has_every_key_and_the_limits_in_force():
    groups, values = Library().primary()
    keys = [*groups, *values, *(f"recommendation.{key}" for key in values["recommendation"])]
    assert [key for key in keys if f"`{key}`" not in PAGE] == []
    stated = re.findall(r"\| ([\d,]+) \|", PAGE.partition("## Limits")[2])
    names = ["INPUTS", "OBJECTIVES", "CONSTRAINTS", "BATCH", "OBSERVATIONS", "RUNS"]
    assert stated == [f"{getattr(limits, name):,}" for name in names]
