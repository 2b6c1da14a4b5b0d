"""The warnings of a sweep's closing summary, from the last iteration of each finished run."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from jes.metrics.diagnosis import FinalState, diagnose
from jes.run.limits import budget_met
from jes.run.spec import RunSpec
from jes.store import journal
from jes.store.files import Damaged
from jes.store.folder import JOURNAL, read_header
from jes.store.problem_info import problem_info_from_json


def diagnose_sweep(specs: Iterable[RunSpec], output: Path) -> Iterator[str]:
    """The warnings about those of the runs that are done, each after its setting's name."""
    by_setting = defaultdict(list)
    for spec in specs:
        by_setting[spec.config.name].append(spec)
    for name, runs in by_setting.items():
        states, problem = [], None
        for spec in runs:
            with suppress(Damaged):  # The sweep and `jes status` report such a run as failed.
                if state := _final_state(spec, output / spec.name):
                    problem = problem or read_header(output / spec.name)["problem"]
                    states.append(state)
        if problem:
            warnings = diagnose(runs[0].config.values, problem_info_from_json(problem), states)
            yield from (f"{name}: {warning}" for warning in warnings)


def _final_state(spec: RunSpec, folder: Path) -> FinalState | None:
    """The run's last iteration, or None if that falls short of its budget."""
    entry = journal.last_summary(f"{folder}/{JOURNAL}")
    if entry is None or budget_met(entry["spent"], entry["evaluations"]) < spec.budget:
        return None
    stored = entry | entry["scores"]
    return FinalState._make(
        math.nan if stored.get(name) is None else stored[name] for name in FinalState._fields
    )
