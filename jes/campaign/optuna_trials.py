"""What Optuna's trials say of a study's parameters and results, in a campaign's terms.

Optuna declares neither: a parameter exists once a trial has asked for it, with whatever range that
trial gave. Values are in Optuna's internal form, in which an option is its index.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

from jes.arrays import Array, Bool, Float
from jes.campaign.experiments import Experiment
from jes.campaign.notes import LEAST_MEASUREMENTS
from jes.run import limits
from jes.space.reader import read_space
from jes.space.space import Space

SUGGESTED = "jes:suggested:"  # With a parameter's name, the key of a trial's system attribute.
Distributions = dict[str, BaseDistribution]

_MOST_TERMS = 3  # Of a condition.
_MOST_OPTIONS = 1000


def scored(trials: Sequence[FrozenTrial]) -> list[FrozenTrial]:
    """The complete trials, and those that were pruned for a value that they reported."""
    return [x for x in trials if x.state == TrialState.COMPLETE or _last_report(x) is not None]


def parameters_of(trials: Sequence[FrozenTrial]) -> tuple[Distributions, set[str]]:
    """Each scored parameter's latest distribution, and the names of those where it just changed."""
    names = dict.fromkeys(name for trial in scored(trials) for name in trial.params)
    latest, changed = {}, set()
    for name in names:
        history = [trial.distributions[name] for trial in trials if name in trial.params]
        if len(getattr(history[-1], "choices", ())) <= _MOST_OPTIONS:
            latest[name] = history[-1]
            changed |= {name} if history[-1] != history[-2:][0] else set()
    return dict(list(latest.items())[: limits.INPUTS]), changed


def values_of(trials: Sequence[FrozenTrial], parameters: Distributions) -> Float[Array, "n N"]:
    """NaN stands for a parameter that a trial lacks.

    A trial that is not complete may not have asked for all, so it counts with what it was to get.
    """
    values = np.full((len(trials), len(parameters)), np.nan)
    for row, trial in zip(values, trials, strict=True):
        is_whole = trial.state == TrialState.COMPLETE
        given = (
            trial.params if is_whole else trial.system_attrs.get("fixed_params", {}) | trial.params
        )
        for column, (name, each) in enumerate(parameters.items()):
            if name in given:
                with suppress(ValueError):  # A trial that was added by hand may not fit.
                    row[column] = each.to_internal_repr(given[name])
            elif not is_whole:
                row[column] = trial.system_attrs.get(SUGGESTED + name, np.nan)
    return values


def conditions_of(trials: Sequence[FrozenTrial], parameters: Distributions) -> list[str | None]:
    """For each parameter, a `when` that tells the complete trials that have it from the others.

    It joins a few terms, each on an earlier parameter. It is None if all have it, or if no such
    terms explain which do.
    """
    values = values_of([x for x in trials if x.state == TrialState.COMPLETE], parameters)
    distributions, conditions = list(parameters.values()), []
    for column, present in enumerate(~np.isnan(values.T)):
        unexplained = ~present
        chosen: list[str] = []
        some = present.any() and unexplained.any()
        terms = dict(_terms(values[:, :column], distributions, present)) if some else {}
        while terms and unexplained.any() and len(chosen) < _MOST_TERMS:
            chosen.append(min(terms, key=lambda term: (terms[term] & unexplained).sum()))
            unexplained = unexplained & terms.pop(chosen[-1])
        conditions.append(" and ".join(chosen) if chosen and not unexplained.any() else None)
    return conditions


def _terms(
    values: Float[Array, "n earlier"], distributions: list[Any], present: Bool[Array, "n"]
) -> Iterator[tuple[str, Bool[Array, "n"]]]:
    """Comparisons that hold in all the `present` trials, and where else. Options come first."""
    parents = np.flatnonzero(~np.isnan(values[present]).any(axis=0)).tolist()
    choices = [c for c in parents if isinstance(distributions[c], CategoricalDistribution)]
    for column in choices:
        options = np.unique(values[present, column]).astype(int).tolist()
        yield f"x{column} in {options}", np.isin(values[:, column], options)
    for column in (c for c in parents if c not in choices):
        for sign, relation in ((1, ">"), (-1, "<")):
            own = sign * values[:, column]
            least = own[present].min()
            if (own < least).any():
                threshold = (least + own[own < least].max()) / 2
                yield f"x{column} {relation} {float(sign * threshold)!r}", own > threshold


def space_of(
    parameters: Distributions, conditions: Sequence[str | None], held: Mapping[str, float]
) -> Space:
    """Its inputs are x0, x1 and so on, since Optuna allows names that a campaign does not."""
    inputs, kept = {}, {}
    for column, (name, each) in enumerate(parameters.items()):
        inputs[f"x{column}"] = _described(each, held.get(name))
        if name in held:
            kept[column] = held[name]
        elif conditions[column]:
            inputs[f"x{column}"]["when"] = conditions[column]
    return read_space(inputs).keeping(kept)


def _described(distribution: Any, held: float | None) -> dict[str, Any]:
    if isinstance(distribution, CategoricalDistribution):
        return {"choices": list(range(len(distribution.choices)))}
    low, high, log = distribution.low, distribution.high, distribution.log
    if held is None:
        return {"range": [low, high], "step": distribution.step, "log": log}
    return {"range": [min(low, held), max(high, held)], "log": log}  # It may lie anywhere.


def constraints_of(trials: Sequence[FrozenTrial]) -> list[list[str]]:
    """The keys that make up each modelled constraint. Past the limit, the last takes all the rest.

    A key that only a few trials have is left out until it can be modelled.
    """
    found = [trial.constraints for trial in scored(trials)]
    keys = sorted({key for each in found for key in each})
    least = min(LEAST_MEASUREMENTS, len(found))
    keys = [key for key in keys if sum(key in each for each in found) >= least]
    single, rest = keys[: limits.CONSTRAINTS - 1], keys[limits.CONSTRAINTS - 1 :]
    return [[key] for key in single] + ([rest] if rest else [])


def experiments_of(
    trials: Sequence[FrozenTrial],
    parameters: Distributions,
    constraints: list[list[str]],
    signs: Sequence[float],
) -> list[Experiment]:
    """One for each trial that has any of the parameters. `signs` are +1 for maximising."""
    complete = [x for x in trials if x.state == TrialState.COMPLETE and np.isfinite(x.values).all()]
    experiments = []
    for trial, inputs in zip(trials, values_of(trials, parameters), strict=True):
        if np.isnan(inputs).all():
            continue
        outputs = np.full(len(signs) + len(constraints), np.nan)
        if trial.state == TrialState.COMPLETE:
            outputs[: len(signs)] = trial.values
        elif report := _last_report(trial):
            outputs[0] = _final_estimate(*report, complete, signs[0])
        own = trial.constraints if trial.state.is_finished() else {}
        for k, keys in enumerate(constraints, len(signs)):
            outputs[k] = max(
                (own[x] for x in keys if own.get(x, -np.inf) > -np.inf), default=np.nan
            )
        ended_badly = np.isinf(outputs).any() or np.isnan(outputs[: len(signs)]).any()
        failed = trial.state.is_finished() and bool(ended_badly)
        experiments.append(Experiment(inputs, np.where(failed, np.nan, outputs), failed))
    return experiments


def _last_report(trial: FrozenTrial) -> tuple[int, float] | None:
    """The step and the value at which a trial was pruned, if it was, and the value is finite."""
    if trial.state != TrialState.PRUNED or (step := trial.last_step) is None:
        return None
    value = trial.intermediate_values[step]
    return (step, value) if np.isfinite(value) else None


def _final_estimate(step: int, value: float, complete: list[FrozenTrial], sign: float) -> float:
    """Where a pruned trial would have ended, to judge by the complete trials at the same step.

    It keeps its standing among them, in standard deviations, but never beats the best.
    """
    pairs = [(x.intermediate_values.get(step, np.nan), x.values[0]) for x in complete]
    early, final = np.reshape([pair for pair in pairs if np.isfinite(pair[0])], (-1, 2)).T
    if len(early):
        slope = final.std() / early.std() if len(early) > 2 and early.std() > 0 else 1.0
        value = final.mean() + slope * (value - early.mean())
    best = max((sign * trial.values[0] for trial in complete), default=np.inf)
    return sign * min(sign * value, best)
