"""The examples of the manual's page on spaces."""

import re

import manual
import yaml

import jes

PAGE = manual.page("spaces")


def test_its_campaign_gets_a_design_that_keeps_to_it():
    table = jes.Optimizer(**yaml.safe_load(manual.files(PAGE)["emulsion.yaml"])).ask(9)
    parts = table[["water (%)", "oil (%)", "surfactant"]]
    assert ((parts.sum(axis=1) - 100).abs() < 1e-9).all()
    assert (table.surfactant.notna() == (table.solvent == "water")).all()
    assert set(table.ligand) == {"XPhos", "PPh3"}


def test_its_python_runs():
    [code] = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(code, names := {})
    assert len(names["optimizer"].pending) == 3
