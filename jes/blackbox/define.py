"""The `Definition` of what `problem.function` names, under the user's bounds and directions."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from jes.blackbox.definition import Definition
from jes.blackbox.fidelity import find_target
from jes.blackbox.lists import space_of
from jes.blackbox.schema import CALLING_KEYS
from jes.errors import JesError
from jes.space.inputs import Choice
from jes.space.space import Space


def define(source: Any, settings: Mapping[str, Any]) -> Definition:
    """`source` is the loaded function or problem, and `settings` are canonical."""
    if (definition := from_library(source)) is not None:
        return _with_rules(_overridden(definition, settings), settings)
    if not callable(source):
        raise JesError(
            "problem.function must be a function, or a BoTorch or pymoo problem, "
            f"but is of type {type(source).__name__}"
        )
    named = "inputs" in settings
    required = ["inputs" if named else "bounds", "directions"]
    if len(settings.get("directions", ())) > 1:
        required.append("reference_point")
    for key in required:
        if key not in settings:
            raise JesError(f"problem.{key} is missing, and a plain function cannot supply it")
    constraints = settings.get("constraints", 0)
    if isinstance(constraints, list):
        constraints = sum(end in each for each in constraints for end in ("min", "max"))
    space = space_of(settings) if named else Space.box(settings["bounds"])
    definition = Definition(
        source,
        space.bounds.tolist(),
        settings["directions"],
        constraints,
        objective_names=settings.get("objectives"),
        own_space=space,
    )
    return definition if named else _with_rules(definition, settings)


def from_library(source: Any) -> Definition | None:
    """The definition of a shipped, BoTorch or pymoo problem, and None for anything else.

    Neither library is imported unless the problem did so.
    """
    if isinstance(source, Definition):
        return source
    if _is_instance(source, "botorch.test_functions.base", "BaseTestProblem"):
        from jes.blackbox.botorch_problems import from_botorch

        return from_botorch(source)
    if _is_instance(source, "pymoo.core.problem", "Problem"):
        from jes.blackbox.pymoo_problems import from_pymoo

        return from_pymoo(source)
    return None


def _is_instance(source: Any, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], name))


def per_objective(settings: Mapping[str, Any], key: str, objectives: int, default: Any) -> Any:
    if key in settings and len(settings[key]) != objectives:
        raise wrong_length(key, settings[key], f"{objectives}, one for each objective")
    return settings.get(key, default)


def wrong_length(key: str, values: list[Any], wanted: str) -> JesError:
    return JesError(f"problem.{key} has length {len(values)} but needs {wanted}")


def _overridden(own: Definition, settings: Mapping[str, Any]) -> Definition:
    """A library's problem under the user's bounds, directions and fidelity.

    Its best values are dropped wherever those may have changed them.
    """
    if "fidelity" in settings and own.no_fidelity:
        raise JesError(f"problem.fidelity cannot be used here: {own.no_fidelity}")
    for key in CALLING_KEYS:
        if key in settings:
            raise JesError(f"problem.{key} is for a function of your own, not a library's problem")
    if settings.get("constraints", own.constraints) != own.constraints:
        raise JesError(
            f"problem.constraints is {settings['constraints']}, "
            f"but this problem has {own.constraints}"
        )
    names = per_objective(settings, "objectives", len(own.directions), own.objective_names)
    directions = per_objective(settings, "directions", len(own.directions), own.directions)
    bounds = settings.get("bounds", own.bounds)
    _check_bounds(own, bounds)
    own = replace(own, objective_names=names)
    flipped = list(directions) != list(own.directions)
    moved = np.not_equal(bounds, own.bounds).any(axis=1)
    own = replace(own, bounds=bounds)
    if "fidelity" in settings:  # Only its target bears on the best values, and not its range.
        index, target = find_target(settings["fidelity"], own.space)
        moved[index] = (index, target) != own.best_at
    if flipped or moved.any():
        own = replace(own, front=None, max_hv=None, optimum=None)
    return replace(own, directions=directions, reference_point=None) if flipped else own


def _with_rules(own: Definition, settings: Mapping[str, Any]) -> Definition:
    """The problem under the user's further rules, which leave its best values unknown."""
    if "rules" not in settings:
        return own
    space = replace(own.space, rules=(*own.space.rules, *settings["rules"]))
    try:
        _ = space.conditions
    except JesError as error:
        raise JesError(f"problem.rules: {error}") from error
    if (listed := space.candidates) is not None:
        if not (allowed := space.allows(listed.values)).any():
            raise JesError("no row of this problem satisfies problem.rules")
        space = replace(space, candidates=listed.only(allowed))
    return replace(own, own_space=space, front=None, max_hv=None, optimum=None)


def _check_bounds(own: Definition, bounds: Any) -> None:
    if own.own_space is not None and not np.array_equal(bounds, own.bounds):
        raise JesError("this problem's bounds cannot be changed; narrow it with problem.rules")
    if len(bounds) != len(own.bounds):
        raise wrong_length("bounds", bounds, f"{len(own.bounds)}, a pair for each input")
    for i, each in enumerate(own.space.inputs):
        (lower, upper), (least, most) = bounds[i], own.bounds[i]
        if isinstance(each, Choice):
            if (lower, upper) != (least, most):
                raise JesError(
                    f"problem.bounds[{i}] is a choice, so it must stay [{least}, {most}]"
                )
        elif own.confined and (lower < least or upper > most):
            raise JesError(f"problem.bounds[{i}] must lie within this problem's [{least}, {most}]")
        elif each.step and not round((lower - least) / each.step, 9).is_integer():
            raise JesError(
                f"problem.bounds[{i}] must start at one of this input's levels, which go from "
                f"{least} in steps of {each.step:g}"
            )
