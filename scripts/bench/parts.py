"""The parts of the benchmark. Each is a module whose `measure` yields rows."""

import sys
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from scripts.bench import results

PROBLEMS = ["zdt2", "snar", "penicillin", "marine"]
TARGETED = ["jes_lb", "mes_lb", "jes_mc", "pes", "nehvi", "nparego", "ehvi", "recommendation"]
OTHERS = ["jes_0", "jes_lb2", "mes_0", "mes_lb2", "mes_mc", "mesmo", "bax", "parego", "tsemo"]
PARTS = {
    "steps": "One step on 60 observations",
    "quality": "Quality beside the peers",
    "growth": "Growth of a JES-LB step on ZDT2",
    "overhead": "Overhead and memory of whole runs",
    "startup": "Start-up",
    "kernels": "Kernels against the machine's limit",
    "harness": "Sweeps and the store",
    "report": "The report",
}


class Options(NamedTuple):
    problems: list[str]
    methods: list[str]
    quick: bool
    repeats: int
    peer_repeats: int
    seeds: int
    margin: float


def run_part(part: str, options: Options, out: Path) -> None:
    """Each row is saved as it comes, so that an interruption loses little."""
    for row in import_module(f"scripts.bench.{part}").measure(options):
        results.merge(out, part, row)
        print(f"{part}: {row['what']}", file=sys.stderr, flush=True)
