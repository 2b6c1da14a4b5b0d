"""The keys of a problem's file, in one spelling."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from jes.blackbox.lists import with_list_read
from jes.errors import JesError
from jes.reading import settings as readers
from jes.reading.numbers import as_number
from jes.reading.settings import is_list, list_of, whole_number
from jes.space.description import (
    check_distinct,
    in_order,
    read_inputs,
    read_rules,
    refuse_unknown_keys,
)
from jes.space.output_description import (
    read_constraints,
    read_direction,
    read_objectives,
    read_standard_errors,
)

_LIBRARIES = ("botorch.", "pymoo.", "jes.problems.")
_SIZES, _MOST_SIZE = ("dim", "n_var", "objectives", "num_objectives", "n_obj"), 10_000
CALLING_KEYS = ("inputs", "vectorized", "tensors")  # These say how the function is to be called.
_FIDELITY_KEYS = ("input", "target", "cost")
# These keys are left out at their defaults, so that runs from before they existed keep their names.
_DEFAULTS = {"vectorized": True, "tensors": False, "allow_failures": False}


def canonical(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Checked settings that are equal however they were spelt. No function is imported.

    Named `objectives` become a list of names beside `directions`, and whatever else was given by
    the objectives' names becomes a list in their order. Candidates, a table and descriptors are
    read from their files.
    """
    refuse_unknown_keys("problem", settings, KEYS)
    given = {key: value for key, value in settings.items() if value is not None}
    if "table" in given:
        _check_table(given)
    elif "function" not in given:
        raise JesError("problem.function is missing: name a function, as in 'beam.evaluate'")
    given = _with_lists_for_names(given)
    outputs = _output_names(given)
    if "standard_errors" in given:
        errors = read_standard_errors("problem.standard_errors", given["standard_errors"], outputs)
        given["standard_errors"] = errors
        outputs += [column for column in errors.values() if isinstance(column, str)]
    given = with_list_read(given, list(dict.fromkeys(outputs)))
    read = {key: _READERS[key](f"problem.{key}", value) for key, value in given.items()}
    if read.get("constraints") == 0 and isinstance(read.get("function", ""), str):
        del read["constraints"]
    for key in ("rules", "standard_errors"):
        if key in read and not read[key]:
            del read[key]
    read.setdefault("noise_scale", 1.0)
    _check_together(read)
    return {key: read[key] for key in KEYS if key in read and read[key] is not _DEFAULTS.get(key)}


def _check_table(given: Mapping[str, Any]) -> None:
    if "objectives" not in given:
        raise JesError("problem.table needs problem.objectives, as in {yield: max, cost: min}")
    for key in ("function", "vectorized", "tensors", "fidelity"):
        if key in given:
            raise JesError(f"problem.table is the problem's function: leave out problem.{key}")


def _output_names(settings: Mapping[str, Any]) -> list[str]:
    """The names of the objectives and of the constraints, as far as they have any, each once."""
    constraints = settings.get("constraints")
    named = (
        read_constraints("problem.constraints", constraints)
        if _names_constraints(constraints)
        else []
    )
    return list(dict.fromkeys([*settings.get("objectives", ()), *(x["name"] for x in named)]))


def _with_lists_for_names(given: dict[str, Any]) -> dict[str, Any]:
    names: list[str] = []
    if "objectives" in given:
        objectives, directions = given["objectives"], given.get("directions", ())
        if isinstance(objectives, Mapping) and "directions" in given:
            raise JesError("problem.objectives gives the directions: leave out problem.directions")
        if is_list(objectives) and is_list(directions) and len(objectives) == len(directions):
            objectives = dict(zip(map(str, objectives), directions, strict=True))
        names, directions = read_objectives("problem.objectives", objectives)
        given = given | {"objectives": names, "directions": directions}
    limited = []
    if _names_constraints(given.get("constraints")):
        entries = read_constraints("problem.constraints", given["constraints"])
        limited = [each["name"] for each in entries for end in ("min", "max") if end in each]
    costs = given.get("costs")
    prices_constraints = isinstance(costs, Mapping) and not costs.keys() <= set(names)
    orders = {
        "reference_point": (names, None),
        "costs": (names + limited if prices_constraints else names, 1.0),
        "noise_std": (names + limited, 0.0),
    }
    return given | {
        key: in_order(f"problem.{key}", given[key], *order)
        for key, order in orders.items()
        if key in given
    }


def _check_together(read: Mapping[str, Any]) -> None:
    constraints = read.get("constraints", 0)
    if "inputs" in read and "bounds" in read:
        raise JesError("problem.inputs takes the place of problem.bounds: keep one")
    if "inputs" in read and read.get("tensors"):
        raise JesError("problem.tensors needs problem.bounds: named inputs come as a table")
    if ("inputs" in read or isinstance(constraints, list)) and "objectives" not in read:
        raise JesError("problem.objectives is missing: name them, as in {yield: max, cost: min}")
    if "inputs" in read and constraints and not isinstance(constraints, list):
        raise JesError("problem.constraints must give names too, as in {impurity: {max: 0.5}}")
    inputs = [each["name"] for each in read.get("inputs", ())]
    check_distinct("problem.inputs and the outputs", [*inputs, *_output_names(read)])


def _names_constraints(value: Any) -> bool:
    return isinstance(value, Mapping) or is_list(value)


def _constraints(key: str, value: Any) -> int | list[dict[str, Any]]:
    return (read_constraints if _names_constraints(value) else whole_number)(key, value)


def _noise(key: str, value: Any) -> float | list[float]:
    return (list_of(readers.non_negative) if is_list(value) else readers.non_negative)(key, value)


def _function(key: str, value: Any) -> str | dict[str, Any]:
    target = value.get("_target_") if isinstance(value, Mapping) else value
    if not isinstance(target, str):
        raise JesError(
            f"{key} must be a name such as 'beam.evaluate', or a mapping with a _target_, "
            f"not {value!r}"
        )
    target = target.strip().replace(":", ".")
    if isinstance(value, str):
        return target
    # A user's own function may want the text "007". No library's problem does.
    arguments = _plain(value, unquote=target.startswith(_LIBRARIES))
    for name in _SIZES if target.startswith(_LIBRARIES) else ():
        # Building such a problem, to learn that it is past the limits, could fill the memory.
        if isinstance(size := arguments.get(name), int | float) and size > _MOST_SIZE:
            raise JesError(f"{key}.{name} is {size:,.0f}, which is far past the limit of any run")
    return {**arguments, "_target_": target}


def _fidelity(key: str, value: Any) -> dict[str, Any]:
    example = "as in {input: s, target: 1, cost: beam.cost}"
    if not isinstance(value, Mapping):
        raise JesError(f"{key} must give an input, a target and a cost, {example}, not {value!r}")
    refuse_unknown_keys(key, value, _FIDELITY_KEYS)
    for word in _FIDELITY_KEYS:
        if value.get(word) is None:
            raise JesError(f"{key}.{word} is missing, {example}")
    target = value["target"]
    with suppress(JesError):  # It may also be one of an input's choices.
        target = readers.number(key, target)
    cost = _function(f"{key}.cost", value["cost"])
    return {"input": str(value["input"]).strip(), "target": target, "cost": cost}


def _plain(value: Any, unquote: bool) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item, unquote) for key, item in value.items()}
    if is_list(value):
        return [_plain(item, unquote) for item in value]
    return as_number(value) if unquote else value


def _text(key: str, value: Any) -> str:
    return str(value)


def _file(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise JesError(f"{key} must name a CSV file, not {value!r}")
    return value


_READERS: dict[str, readers.Reader] = {
    "name": _text,
    "label": _text,
    "function": _function,
    "table": _file,
    "inputs": read_inputs,
    "rules": read_rules,
    "candidates": _file,
    "bounds": list_of(readers.interval),
    "objectives": list_of(_text),
    "directions": list_of(read_direction),
    "constraints": _constraints,
    "reference_point": list_of(readers.number),
    "noise_std": _noise,
    "standard_errors": lambda key, value: value,  # It was read with the outputs' names.
    "noise_scale": readers.non_negative,
    "max_hv": readers.positive,
    "optimum": readers.number,
    "front": _file,
    "costs": list_of(readers.positive),
    "fidelity": _fidelity,
    "vectorized": readers.true_or_false,
    "tensors": readers.true_or_false,
    "allow_failures": readers.true_or_false,
}
KEYS = tuple(_READERS)
