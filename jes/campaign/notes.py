"""What keeps suggestions from being as useful as they look, in clauses for the user."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.problem import Goal
from jes.pareto.dominance import feasible
from jes.prose import counted, listed
from jes.space.candidates import distinct_rows

LEAST_MEASUREMENTS = 3  # Of each output, before a model is fitted.


def on_missing_outputs(
    goal: Goal, measured: Float[Array, "n Q"], design_is_over: bool
) -> Iterator[str]:
    """While the design lasts, an output is named only if the others have values and it has none."""
    counts = (~np.isnan(measured)).sum(axis=0).tolist()
    for name, count in zip(goal.outputs.quantities, counts, strict=True):
        if count >= LEAST_MEASUREMENTS or not (design_is_over or (any(counts) and not count)):
            continue
        has = f"only {counted(count, 'value')}" if count else "no values"
        note = f"the suggestions stay space-filling, since the output '{name}' has {has}"
        if _is_formula(name, goal.space.names):
            yield f"{note}; a condition on the inputs belongs under rules"
        elif any(counts) and not count:
            yield f"{note}; check its spelling"
        else:
            yield f"{note} and a model needs {LEAST_MEASUREMENTS}"


def _is_formula(name: str, inputs: tuple[str, ...]) -> bool:
    terms = [term.strip(" `()") for term in re.split(r"[-+*/<>=]", name)]
    return len(terms) > 1 and any(term in inputs for term in terms)


def on_goals(goal: Goal, gains: Float[Array, "n O"]) -> Iterator[str]:
    """Whether anything measured is feasible, and beats the reference point."""
    outputs, objectives = goal.outputs, goal.outputs.objectives
    limited = gains[:, objectives:][~np.isnan(gains[:, objectives:]).all(axis=1)]
    if len(limited) and (limited > 0).any(axis=1).all():
        never = ~(limited <= 0).any(axis=0) & (limited > 0).any(axis=0)
        names = _quoted(outputs.names[objectives:], never)
        cause = f"the constraint on {names}" if names else "all the constraints at once"
        yield f"nothing measured is feasible: no experiment meets {cause}"
    values, point = feasible(gains, objectives), goal.reference_point
    if point is not None and len(values) and not (values > point).all(axis=1).any():
        names = _quoted(outputs.objective_names, ~(values > point).any(axis=0))
        yield (
            f"nothing measured beats the reference point in {names or 'all objectives at once'}, "
            "so the search works towards it from the nearest results; it should be the worst "
            "that is still of interest, and not the goal"
        )


def _quoted(names: tuple[str, ...], marked: Any) -> str:
    chosen = dict.fromkeys(f"'{name}'" for name, mark in zip(names, marked, strict=True) if mark)
    return listed(list(chosen)) if chosen else ""


def on_repeats(tried: Float[Array, "n D"], batch: Float[Array, "k D"]) -> Iterator[str]:
    """In a finite space, a point is offered again only when no other is left."""
    new = (distinct_rows(np.vstack([tried, batch]).round(9)) >= len(tried)).sum()
    if repeats := len(batch) - new:
        yield (
            "the designs on offer are used up: every one is measured or pending, so the "
            f"suggestions include {counted(repeats, 'repeat')}"
        )
