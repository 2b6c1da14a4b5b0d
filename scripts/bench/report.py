"""Time and peak memory of `jes report` on the main experiment's archive, and on ten times that."""

import tempfile
from pathlib import Path

import pyarrow as pa

from jes.store import archive
from jes.store.gather import gather
from jes.sweep.plan import make_plan
from scripts.bench.commands import JES, Usage, measured
from scripts.bench.results import Options, Row, row

_STUDY = Path(__file__).parents[2] / "results" / "main"


def measure(options: Options) -> list[Row]:
    names = {spec.name for spec in make_plan(["experiment=main"]).specs}
    runs = [run for run in gather([_STUDY])[0].to_pylist() if run["run"] in names]
    small, large = (_report(runs, copies) for copies in (1, 10))
    what = f"Report on {len(runs):,} runs"
    more = f"Report on {10 * len(runs):,} runs, over that on {len(runs):,}"
    return [
        row(f"{what}: time", small.seconds, "s"),
        row(f"{what}: peak memory", small.megabytes / 1000, "GB"),
        row(f"{more}: time", large.seconds / small.seconds, "×"),
        row(f"{more}: memory", large.megabytes / small.megabytes, "×"),
    ]


def _report(runs: list[Row], copies: int) -> Usage:
    """The whole command, on an archive that repeats the runs under further seeds."""
    with tempfile.TemporaryDirectory() as scratch:
        for copy in range(copies):
            seeds = [run["seed"] + 1000 * copy for run in runs]
            rows = [
                run | {"seed": seed, "run": f"{run['setting']}/seed{seed}"}
                for run, seed in zip(runs, seeds, strict=True)
            ]
            archive.write(pa.Table.from_pylist(rows, archive.SCHEMA), Path(scratch, "runs"))
        return measured([*JES, "report", f"{scratch}/runs", "--out", f"{scratch}/report"])
