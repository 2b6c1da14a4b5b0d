import re
import shlex

import manual
import pytest
from command_line import TINY, write

from jes.config.repository import ConfigRepository
from jes.groups import GROUPS
from jes.run import limits

PAGE = manual.page("configuration")


@pytest.mark.parametrize("line", manual.commands(PAGE))
def test_each_command_of_the_manual_works(command, line):
    write(manual.files(PAGE))
    code, _, errors = command(*shlex.split(line), *TINY)
    assert (code, errors) == (0, "")


def test_the_page_on_storage_works_in_order(command):
    page = manual.page("storage")
    for line in manual.commands(page):
        assert command(*shlex.split(line), *TINY * line.startswith("sweep"))[0] == 0
    names = {}
    for code in manual.blocks(page, "python"):
        exec(code, names)
    assert len(names["table"]) == 4 * 6
    first, second = names["designs"][["x1", "x2"]].to_numpy().T
    assert names["designs"]["f₁"].to_numpy() == pytest.approx(first)
    assert names["designs"]["f₂"].to_numpy() == pytest.approx(
        1 + 9 * second - first**2 / (1 + 9 * second)
    )


def test_the_manual_has_every_key_and_the_limits_in_force():
    groups, values = GROUPS, ConfigRepository().defaults
    keys = [*groups, *values, *(f"recommendation.{key}" for key in values["recommendation"])]
    assert [key for key in keys if f"`{key}`" not in PAGE] == []
    stated = re.findall(r"\| ([\d,]+) \|", PAGE.partition("## Limits")[2])
    names = ["INPUTS", "COORDINATES", "OBJECTIVES", "CONSTRAINTS", "BATCH", "OBSERVATIONS", "RUNS"]
    assert stated == [f"{getattr(limits, name):,}" for name in names]
