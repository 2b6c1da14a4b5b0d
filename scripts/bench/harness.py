"""What the harness itself costs: planning, `jes status`, saving, and a second worker.

The runs that `jes status` counts are made up, since its cost depends only on their files. Each has
its real header and one real iteration: only the last is read of a finished run.
"""

import json
import os
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from jes.run.record import MAIN_PARTS
from jes.run.spec import RunSpec
from jes.store import journal
from jes.store.files import write_json
from jes.store.folder import HEADER, JOURNAL, read_header
from jes.store.writer import open_run
from jes.sweep.execute import execute
from jes.sweep.plan import make_plan
from jes.sweep.saved_plan import add_to_plan
from scripts.bench.commands import JES, measured
from scripts.bench.results import Options, Row, row

EVERYTHING = "experiment=main,batch,estimates,sensitivity,noise"
WORKLOAD = ["problem=zdt2", "acquisition=jes_lb", "budget=50"]
WORKLOAD_SECONDS = 80  # for one worker: long enough for start-up not to decide the ratio


def measure(options: Options) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (sample,) = make_plan(WORKLOAD).specs
        outcome = execute(sample, scratch / "sample")  # which also fills the compile cache
        pace = sum(step.seconds[part] for step in outcome.history for part in MAIN_PARTS)
        seeds = 2 * max(1, round(WORKLOAD_SECONDS / pace / 2))

        planning = measured([*JES, "sweep", EVERYTHING, "--dry-run", f"output={scratch / 'all'}"])
        specs = make_plan([EVERYTHING]).specs
        _make_up(specs, outcome.folder, scratch / "all")
        status = measured([*JES, "status", scratch / "all", "--json"])
        assert json.loads(status.output)["done"] == len(specs)

        saving = _saving(sample, scratch / "sample")
        sweep = [*JES, "sweep", *WORKLOAD, f"seed=range({seeds})"]
        one, two = (
            measured([*sweep, f"launcher.workers={n}", f"output={name}/{n}"]) for n in (1, 2)
        )
    rows = [
        (f"Planning all five experiments, {len(specs):,} runs", planning.seconds, "s"),
        (f"`jes status` on {len(specs):,} runs", status.seconds, "s"),
        ("Saving an iteration, the last 100 of 2,000", 1000 * saving, "ms"),
        (f"Throughput of two workers over one, on {seeds} runs", one.seconds / two.seconds, "×"),
    ]
    return [row(*cells) for cells in rows]


def _make_up(specs: Sequence[RunSpec], sample: Path, output: Path) -> None:
    header = read_header(sample)
    line = json.loads((sample / JOURNAL).read_text().splitlines()[-1])
    line["spent"] = max(spec.budget for spec in specs)
    add_to_plan(specs, output)
    for spec in specs:
        (folder := output / spec.name).mkdir(parents=True)
        own = {"run": spec.name, "values": spec.config.values, "budget": spec.budget}
        write_json(folder / HEADER, header | own | {"seed": spec.seed})
        journal.append(folder / JOURNAL, line)
        (folder / "lock").touch()
    os.sync()  # or the timings that follow would pay for these writes


def _saving(spec: RunSpec, output: Path) -> float:
    with open_run(spec, output) as run:
        ends = []
        while len(run.history) < 2000:
            run.append(replace(run.history[-1], index=len(run.history)))
            ends.append(time.perf_counter())
    return (ends[-1] - ends[-101]) / 100
