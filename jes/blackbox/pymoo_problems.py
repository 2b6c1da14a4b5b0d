"""Reading one of pymoo's problems, and the front that it knows."""

import inspect
import math
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import moocore
import numpy as np
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems.many.wfg import WFG
from pymoo.problems.multi.zdt import ZDT5
from pymoo.util.reference_direction import das_dennis
from pymoo.util.remote import Remote

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.errors import JesError
from jes.space.space import Space

_FRONT_POINTS = 2000
# These declare whole numbers, and mean by them an order of the cities or the jobs.
_PERMUTATIONS = {"TravelingSalesman", "FlowshopScheduling"}


def from_pymoo(problem: Any) -> Definition:
    """Its inputs may be a vector of reals, whole numbers or bits, or named variables."""
    if problem.n_eq_constr:
        raise _unsupported(problem, "has equality constraints, and only inequalities are supported")
    if _PERMUTATIONS & {kind.__name__ for kind in type(problem).__mro__}:
        raise _unsupported(problem, "has a permutation for its discrete inputs")
    definition = Definition(
        partial(_evaluate, problem),
        bounds=[],
        directions=["min"] * problem.n_obj,
        constraints=problem.n_ieq_constr,
        front=partial(_front, problem),
    )
    if getattr(problem, "vars", None) is not None:
        return _with_variables(problem, definition)
    if not problem.has_bounds() or not np.isfinite(problem.bounds()).all():
        raise _unsupported(problem, "has no finite bounds: give it xl and xu")
    bounds = np.column_stack(problem.bounds())
    kind = np.dtype(bool if isinstance(problem, ZDT5) else problem.vtype or float)
    if kind.kind == "f":
        return replace(definition, bounds=bounds.tolist())
    if kind.kind not in "iub":
        raise _unsupported(problem, f"has inputs of type {kind}, not numbers or bits")
    return replace(
        definition,
        function=lambda inputs: _evaluate(problem, inputs.astype(kind)),
        bounds=np.column_stack([np.ceil(bounds[:, 0]), np.floor(bounds[:, 1])]).tolist(),
        steps=[1.0] * len(bounds),
        results_revision=2 if isinstance(problem, ZDT5) else 1,  # Its bits were taken for reals.
    )


def _with_variables(problem: Any, definition: Definition) -> Definition:
    """Such a problem takes a dict for each point."""
    bounds, steps, options = zip(*map(partial(_variable, problem), problem.vars), strict=True)
    names = [str(name) for name in problem.vars]
    definition = replace(definition, bounds=bounds, steps=steps, options=options, input_names=names)

    def function(space: Space, inputs: Float[Array, "n N"]) -> Float[Array, "n O"]:
        points = [dict(zip(problem.vars, x.values(), strict=True)) for x in space.records(inputs)]
        return _evaluate(problem, np.array(points, dtype=object))

    return replace(definition, function=partial(function, definition.space))


def _variable(problem: Any, name: Any) -> tuple[list[float], float, list[Any] | None]:
    """A variable's bounds, its step, and its options if it is a choice."""
    variable = problem.vars[name]
    if isinstance(variable, Binary | Choice):
        given = [False, True] if isinstance(variable, Binary) else variable.options
        options = [each.item() if isinstance(each, np.generic) else each for each in given]
        if not all(isinstance(each, str | int | float | None) for each in options):
            raise _unsupported(problem, f"has options for '{name}' that are not words or numbers")
        return [0.0, len(options) - 1.0], 0.0, options
    if (
        not isinstance(variable, Real | Integer)
        or not np.isfinite(np.array(variable.bounds, float)).all()
    ):
        raise _unsupported(problem, f"has no finite bounds for '{name}'")
    return [float(end) for end in variable.bounds], float(isinstance(variable, Integer)), None


def _evaluate(problem: Any, inputs: Array) -> Float[Array, "n O"]:
    wanted = ["F", "G"] if problem.n_ieq_constr else ["F"]
    with np.errstate(all="ignore"):  # A value that is not finite is reported with its input.
        outputs = problem.evaluate(inputs, return_values_of=wanted, return_as_dictionary=True)
    return np.column_stack([outputs[key] for key in wanted])


def _front(problem: Any) -> Float[Array, "n M"] | None:
    """The front, unless pymoo would download it or draw it at random, or does not know it.

    A download that pymoo has cached is not used either, so that scores are alike on all machines.
    """
    formula = type(problem)._calc_pareto_front
    if formula is WFG._calc_pareto_front:
        return None
    accepted = inspect.signature(formula).parameters
    dense: dict[str, Any] = {
        k: _FRONT_POINTS for k in ("n_pareto_points", "n_points") if k in accepted
    }
    if "ref_dirs" in accepted:
        dense["ref_dirs"] = _directions(problem.n_obj)
    try:
        with patch.object(Remote, "load", side_effect=LookupError), np.errstate(all="ignore"):
            front = np.array(problem.pareto_front(use_cache=False, **dense), float, ndmin=2)
    except Exception:  # noqa: BLE001 (pymoo raises a plain Exception where it knows no front)
        return None
    front = front[np.isfinite(front).all(axis=1)]
    return (
        moocore.filter_dominated(front) if front.size and front.shape[1] == problem.n_obj else None
    )


def _directions(objectives: int) -> Float[Array, "n M"]:
    """The finest even lattice on the simplex that has at most `_FRONT_POINTS` points."""
    parts = 1
    while math.comb(parts + objectives, objectives - 1) <= _FRONT_POINTS:
        parts += 1
    return das_dennis(parts, objectives)


def _unsupported(problem: Any, reason: str) -> JesError:
    return JesError(f"problem.function: {type(problem).__name__} {reason}")
