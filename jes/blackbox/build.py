"""From a problem's settings to the `Problem` that the loop runs."""

import inspect
import re
from collections.abc import Mapping
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

import moocore
import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.blackbox.define import define, per_objective, wrong_length
from jes.blackbox.definition import Definition
from jes.blackbox.evaluate import Convention, UnitCubeFunction
from jes.blackbox.fidelity import fidelity_input
from jes.blackbox.front_file import front_of
from jes.blackbox.known_noise import known_noise
from jes.blackbox.lists import LIST_KEYS, space_of, table_definition
from jes.blackbox.problem import Problem
from jes.blackbox.schema import canonical
from jes.errors import JesError
from jes.space.outputs import Outputs
from jes.space.space import Space
from jes.targets import instantiate_nested, locate

_SHIPPED = re.compile(r"jes\.problems\.(synthetic\.)?\w+\.problem|pymoo\.problems\.get_problem")
_SHIPPED_TABLE = "jes.problems.tables.problem"
_REFERENCE_SAMPLES = 256
_REFERENCE_MARGIN = 0.1
# By module, the folder that it moved to while it was imported. Its function expects to run there.
_home_folders: dict[str, Path] = {}


def build_problem(settings: Mapping[str, Any]) -> Problem:
    """The function is evaluated only if a library's problem is left without a reference point."""
    settings = canonical(settings)
    if "table" in settings:
        return problem_from(table_definition(settings), settings)
    return problem_from(define(load_function(settings["function"]), settings), settings)


def problem_from(definition: Definition, settings: Mapping[str, Any]) -> Problem:
    """Adds the names, noise, costs, reference point and best value of canonical `settings`."""
    space, outputs = definition.space, definition.outputs
    if isinstance(limits := settings.get("constraints"), list):
        outputs = Outputs.described(settings["objectives"], settings["directions"], limits)
    named = "inputs" in settings and "table" not in settings
    convention = Convention(named, settings.get("vectorized", True), settings.get("tensors", False))
    folder = _home_folders.get(_module_of(settings.get("function", "")), Path())
    function = UnitCubeFunction(definition.function, space, outputs, convention, folder)
    fidelity = fidelity_input(settings["fidelity"], function) if "fidelity" in settings else None
    space = fidelity.held_space if fidelity else space
    if not space.dim:
        key = "inputs" if "inputs" in settings else "bounds"
        which = "every input but the fidelity" if fidelity else "every input"
        raise JesError(f"problem.{key} holds {which} fixed, which leaves nothing to optimise")
    objectives = outputs.objectives
    given = per_objective(settings, "reference_point", objectives, definition.reference_point)
    problem = Problem(
        fidelity.held_function if fidelity else function,
        space,
        outputs,
        _noise_std(settings, definition) * settings["noise_scale"],
        _per_output("costs", settings.get("costs", [1.0] * objectives), definition),
        None if given is None else outputs.reference_point(given),
        results_revision=definition.results_revision,
        allow_failures=settings.get("allow_failures", False),
        fidelity=fidelity,
        known_noise=known_noise(settings, function),
    )
    if objectives == 1:
        return replace(problem, optimum=_optimum(settings, definition, problem.reference_point))
    return _with_best_front(problem, definition, settings)


def shipped_definition(settings: Mapping[str, Any]) -> Definition | None:
    """The definition of a table, one of our problems or one of pymoo's. No user's code is run."""
    if "\n" in settings.get("table", ""):
        return table_definition(settings)
    function = settings.get("function")
    if not isinstance(function, Mapping) or not _SHIPPED.fullmatch(str(function.get("_target_"))):
        return None
    if not all(isinstance(value, str | int | float) for value in function.values()):
        return None
    settings = canonical(settings)
    return define(load_function(settings["function"]), settings)


def listed_space(settings: Mapping[str, Any]) -> Space | None:
    """The space of a stored run's problem, if it has candidates. A run keeps only its inputs."""
    if settings.keys() & LIST_KEYS:
        return space_of(settings)
    function = settings.get("function")
    is_table = isinstance(function, Mapping) and function.get("_target_") == _SHIPPED_TABLE
    definition = shipped_definition(settings) if is_table else None
    return definition.space if definition else None


def shipped_front(settings: Mapping[str, Any]) -> Float[Array, "n M"] | None:
    """The reference front of a `shipped_definition`, maximised, if it has one."""
    definition = shipped_definition(settings)
    return None if definition is None else _front(definition)


def load_function(function: str | Mapping[str, Any]) -> Any:
    """What `problem.function` names: a function, or a problem of ours, BoTorch's or pymoo's."""
    here = Path.cwd()
    try:
        with chdir(here):
            found = instantiate_nested(function) if isinstance(function, Mapping) else _at(function)
            if Path.cwd() != here:
                _home_folders[_module_of(function)] = Path.cwd()
    except JesError as error:
        raise JesError(f"problem.function: {error}") from error
    return found


def _at(name: str) -> Any:
    found = locate(name)
    return instantiate_nested({"_target_": name}) if inspect.isclass(found) else found


def _module_of(function: str | Mapping[str, Any]) -> str:
    return (function if isinstance(function, str) else function["_target_"]).rpartition(".")[0]


def _signs(definition: Definition) -> Float[Array, "M"]:
    return np.array(definition.outputs.signs[: len(definition.directions)])


def _noise_std(settings: Mapping[str, Any], definition: Definition) -> Float[Array, "O"]:
    noise = as_float64(definition.noise_std or np.zeros(len(definition.outputs.names)))
    given = settings.get("noise_std", noise)
    if isinstance(given, float):
        given = [given] * len(definition.directions)
    noise[: len(given)] = _per_output("noise_std", given, definition)
    return noise


def _per_output(key: str, values: Any, definition: Definition) -> Array:
    """A setting with a value for each objective, which may go on to the constraints."""
    objectives, constraints = len(definition.directions), definition.constraints
    if len(values) not in (objectives, objectives + constraints):
        also = f", or {objectives + constraints} with the constraints" if constraints else ""
        raise wrong_length(key, values, f"{objectives}, one for each objective{also}")
    return as_float64(values)


def _optimum(
    settings: Mapping[str, Any], definition: Definition, reference: Float[Array, "1"] | None
) -> float | None:
    if "front" in settings:
        raise JesError("with one objective, give problem.optimum instead of problem.front")
    if "max_hv" in settings:
        if reference is None or "optimum" in settings:
            raise JesError("with one objective, give problem.optimum instead of problem.max_hv")
        return float(reference[0] + settings["max_hv"])
    optimum = settings.get("optimum", definition.optimum)
    return None if optimum is None else float(_signs(definition)[0] * optimum)


def _with_best_front(
    problem: Problem, definition: Definition, settings: Mapping[str, Any]
) -> Problem:
    """A problem with several objectives, completed with its reference point, front and `max_hv`."""
    reference = problem.reference_point
    if "optimum" in settings:
        raise JesError(
            f"problem.optimum is for one objective; with {problem.objectives}, give max_hv"
        )
    if reference is None:
        if "max_hv" in settings:
            raise JesError("problem.max_hv needs the problem.reference_point at which it holds")
        reference = _default_reference_point(problem)
    if "front" in settings:
        own = front_of(settings, problem.objectives)
        definition = replace(definition, front=lambda: own, max_hv=None)
    front = _front(definition)
    max_hv = settings.get("max_hv") or _max_hv(definition, front, reference)
    if (given := settings.keys() & {"front", "table"}) and not max_hv:
        raise JesError(
            f"no point of problem.{min(given)} is better than problem.reference_point; give both "
            "in the problem's own units and directions"
        )
    return replace(problem, reference_point=reference, front=front, max_hv=max_hv)


def _front(definition: Definition) -> Float[Array, "n M"] | None:
    front = None if definition.front is None else definition.front()
    return None if front is None else front * _signs(definition)


def _max_hv(
    definition: Definition, front: Float[Array, "n M"] | None, reference: Float[Array, "M"]
) -> float | None:
    if definition.max_hv is not None:
        return definition.max_hv((reference * _signs(definition)).tolist())
    return None if front is None else moocore.hypervolume(front, ref=reference, maximise=True)


def _default_reference_point(problem: Problem) -> Float[Array, "M"]:
    """A little worse than the worst values at fixed Sobol points, and so alike for every seed."""
    from jes.numerics.random import sobol, stream  # It is slow to import, and seldom needed.

    points = sobol(_REFERENCE_SAMPLES, problem.dim, stream(0, 0, "reference point"))
    values = problem.outputs.folded(problem.function(points))[:, : problem.objectives]
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values):
        raise JesError(
            f"problem.reference_point is missing, and the function failed at all the {len(points)} "
            "points from which it would be derived"
        )
    spread = np.ptp(values, axis=0)
    return values.min(axis=0) - _REFERENCE_MARGIN * np.where(spread > 0, spread, 1.0)
