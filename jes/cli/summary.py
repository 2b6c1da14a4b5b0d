"""What `jes run` says about a run."""

import math
from collections import Counter
from collections.abc import Sequence

from jes.run.execute import Outcome
from jes.run.record import Iteration
from jes.run.spec import RunSpec

# In order of preference. Each has a column of the same name, and one that ends in `_in_sample`.
_SCORES = {"regret": "regret", "hv_discrepancy": "hypervolume discrepancy", "hv": "hypervolume"}


def title(spec: RunSpec) -> str:
    labels, q = spec.setting.labels, spec.setting.values["q"]
    return f"{labels['acquisition']} on {labels['problem']}, q = {q}, seed {spec.seed}"


def headline(iteration: Iteration) -> str:
    """The best kind of score that the problem allows."""
    known = _known(iteration)
    return f"{_SCORES[known[0]]} {iteration.scores[known[0]]:.4g}" if known else "no score"


def summarise(spec: RunSpec, outcome: Outcome, warnings: Sequence[str]) -> str:
    history, last = outcome.history, outcome.history[-1]
    initial, total = len(history[0].inputs), sum(len(each.inputs) for each in history)
    cost = f", at a cost of {last.spent:g}" if spec.setting.values["decoupled"] else ""
    rows = [("evaluations", f"{total - initial} after {initial} initial points{cost}")]
    for key in _known(last):
        in_sample = last.scores[f"{key}_in_sample"]
        rows.append((_SCORES[key], f"{last.scores[key]:.6g} (in-sample {in_sample:.6g})"))
    if not _known(last):
        rows.append(("score", "none: it needs problem.optimum, and a feasible recommendation"))
    seconds = {
        name: sum(each.seconds[name] for each in history)
        for name in ("fit", "acquisition", "recommend")
    }
    rows.append(("seconds", ", ".join(f"{name} {time:.1f}" for name, time in seconds.items())))
    fallbacks = Counter(reason for each in history for reason in each.fallbacks)
    rows += [("fallback", f"{reason} ({count}×)") for reason, count in fallbacks.items()]
    rows += [("fallbacks", "none")] * (not fallbacks)
    rows += [("warning", text) for text in warnings]
    rows += [("note", text) for text in outcome.notes]
    rows.append(("results", str(outcome.folder)))
    width = max(len(name) for name, _ in rows)
    heading = f"{'Finished' if outcome.computed else 'Already done'}: {title(spec)}"
    return "\n".join([heading, *(f"  {name:{width}}  {text}" for name, text in rows)])


def _known(iteration: Iteration) -> list[str]:
    return [key for key in _SCORES if not math.isnan(iteration.scores[key])]
