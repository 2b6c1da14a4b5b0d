"""The pages under docs/, and the examples on them."""

import re
from pathlib import Path

from command_line import planned

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def files(text):
    """The blocks whose first line is a comment that names a file, by that name."""
    return dict(re.findall(r"```(?:yaml|python|text)\n# (\S+)\n(.*?)```", text, re.DOTALL))


def commands(text):
    """The arguments of each `jes` command in the shell blocks."""
    return re.findall(r"^jes (.*)", "".join(blocks(text, "sh")), re.MULTILINE)


def studied_sweeps():
    """The sweeps that the study's page lists, each with its number of seeds."""
    rows = re.findall(r"\| `(experiment=.*?)` \| (\d+) \|", page("reproduction"))
    return {sweep: int(seeds) for sweep, seeds in rows}


def studied_settings():
    """By name, the settings of the sweeps that the study's page lists."""
    specs = [spec for sweep in studied_sweeps() for spec in planned(*sweep.split(), "seed=0")]
    return {spec.config.name: spec.config for spec in specs}
