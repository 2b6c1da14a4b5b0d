"""Helpers for tests that type `jes` commands in an empty working directory."""

import subprocess
import sys
from pathlib import Path

from jes.sweep.plan import make_plan

JES = str(Path(sys.executable).with_name("jes"))
TINY = [
    "solver.generations=3",
    "solver.population=20",
    "recommendation.generations=3",
    "recommendation.population=20",
    "recommendation.size=4",
]

BEAM_YAML = """\
# A cantilever, with a label that needs more than ASCII
label: Träger
function: beam.evaluate
bounds:
  - [10, 50]
  - [200, 1000]
directions: [min, max]
reference_point: [60.0, 0.0]
noise_std: [0.001, 0.5]
"""
BEAM_PY = """\
import numpy as np


def evaluate(x):
    return np.column_stack([x[:, 0] + x[:, 1] / 1000, x[:, 0] * np.sqrt(x[:, 1])])
"""


def jes(*arguments, **options):
    """Run the installed command in a process of its own."""
    return subprocess.run([JES, *arguments], capture_output=True, text=True, **options)


def write(files):
    for name, content in files.items():
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


def planned(*overrides, folder=None):
    return make_plan(overrides, [Path(folder)] if folder else []).specs


def only(*overrides, folder=None):
    [spec] = planned(*overrides, folder=folder)
    return spec
