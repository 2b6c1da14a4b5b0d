"""The text that `jes run` prints: a run's title, its latest score and its final summary."""

import math
from collections import Counter
from collections.abc import Sequence

from jes.acquisition.fidelity import Fidelity
from jes.blackbox.fidelity import FidelityInput
from jes.blackbox.problem import Problem
from jes.metrics.diagnosis import FinalState, diagnose
from jes.run.record import MAIN_PARTS, Iteration
from jes.run.spec import RunSpec
from jes.sweep.execute import Outcome


def title(spec: RunSpec) -> str:
    """For example `JES-LB on SnAr, q = 1, seed 0`."""
    labels = spec.config.labels
    q = spec.config.values["q"]
    model = spec.config.values["model"]["name"]
    other_model = f", model {model}" if model != "paper" else ""
    fidelity = " (multi-fidelity)" if spec.config.values["multi_fidelity"] else ""
    method = labels["acquisition"] + fidelity
    return f"{method} on {labels['problem']}{other_model}, q = {q}, seed {spec.seed}"


def main_score(problem: Problem, iteration: Iteration) -> str:
    """The name and value of the first score that is known, for a line of progress."""
    scores = _scores(problem, iteration) or _scores(problem, iteration, evaluated=True)
    return f"{scores[0][0]} {scores[0][1]:.4g}" if scores else "nothing feasible yet"


def summarise(spec: RunSpec, problem: Problem, outcome: Outcome, warnings: Sequence[str]) -> str:
    """A finished run's evaluations, scores, times, fallbacks, warnings and folder."""
    history = outcome.history
    last = history[-1]
    initial = len(history[0].inputs)
    total = sum(len(each.inputs) for each in history)
    cost = f", at a cost of {last.spent:g}" if spec.config.counts_cost else ""
    rows = [("evaluations", f"{total - initial} after an initial design of {initial}{cost}")]
    if problem.fidelity:
        rows.append(("fidelity", _fidelities(spec, problem.fidelity, history)))
    scores = [(name, f"{a:.6g} (in-sample {b:.6g})") for name, a, b in _scores(problem, last)]
    scored = "recommended" if spec.config.recommends_every else "evaluated"
    if not spec.config.recommends_every:
        scores = [(name, f"{a:.6g}") for name, a, _ in _scores(problem, last, evaluated=True)]
    rows += scores or [("score", f"none, since nothing {scored} is feasible")]
    seconds = {name: sum(each.seconds[name] for each in history) for name in MAIN_PARTS}
    rows.append(("seconds", ", ".join(f"{name} {time:.1f}" for name, time in seconds.items())))
    fallbacks = Counter(reason for each in history for reason in each.fallbacks)
    rows += [("fallback", f"{reason} ({count}×)") for reason, count in fallbacks.items()]
    if not fallbacks:
        rows.append(("fallbacks", "none"))
    failed = sum(each.failures["evaluated"] for each in history)
    if failed or any(each.failures["recommended"] for each in history):
        unscored = last.failures["recommended"]
        where = f"{failed} of the evaluations, and {unscored} of the last recommended points"
        rows.append(("failures", where))
    hv_evaluated = last.scores.get("hv_evaluated", math.nan)  # Format 1 did not store it.
    state = FinalState(total, last.model_r2, last.scores["hv"], hv_evaluated)
    faults = diagnose(spec.config.values, problem, [state])
    rows += [("warning", text) for text in (*warnings, *faults)]
    if last.spent < spec.budget:
        rows.append(("note", f"it ended at the limit of {total:,} observations, with budget left"))
    rows += [("note", text) for text in outcome.notes]
    rows.append(("results", str(outcome.folder)))
    width = max(len(name) for name, _ in rows)
    heading = f"{'Finished' if outcome.computed else 'Already done'}: {title(spec)}"
    return "\n".join([heading, *(f"  {name:{width}}  {text}" for name, text in rows)])


def _fidelities(spec: RunSpec, fidelity: FidelityInput, history: Sequence[Iteration]) -> str:
    """How many of the evaluations after the initial design were at the target."""
    if not spec.config.values["multi_fidelity"]:
        return "held at the target; multi_fidelity=true lets JES and MES choose it"
    is_target = Fidelity(fidelity.column, fidelity.target, fidelity.cost).is_target
    chosen = [is_target(each.inputs) for each in history[1:]]
    return f"{sum(map(sum, chosen))} of those {sum(map(len, chosen))} at the target"


def _scores(
    problem: Problem, iteration: Iteration, evaluated: bool = False
) -> list[tuple[str, float, float]]:
    """The name, value and in-sample value of each known score, the most informative first."""
    if problem.objectives > 1:
        kinds = [("hypervolume discrepancy", "hv_discrepancy", 1), ("hypervolume", "hv", 1)]
    elif problem.reference_point is None:  # `hv` is then the best value, maximised
        kinds = [("regret", "regret", 1), ("best value", "hv", int(problem.signs[0]))]
    else:
        kinds = [("regret", "regret", 1), ("gain on the reference point", "hv", 1)]
    suffix, words = ("_evaluated", " of evaluated points") if evaluated else ("", "")
    scores = iteration.scores
    return [
        (name + words, sign * scores[key + suffix], sign * scores[f"{key}_in_sample"])
        for name, key, sign in kinds
        if not math.isnan(scores.get(key + suffix, math.nan))
    ]
