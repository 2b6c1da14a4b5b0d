"""Building the class or the function that a `_target_` names, with errors that name the cause."""

import inspect
import sys
from collections.abc import Callable, Collection, Mapping
from copy import deepcopy
from difflib import get_close_matches
from functools import partial, update_wrapper
from importlib import import_module
from types import ModuleType
from typing import Any

import yaml

from jes.errors import JesError, suggest, with_place

# These keys say how a component is shown. They never reach its code or the names of its runs.
PRESENTATION_KEYS = ("label", "line_style")


def instantiate(settings: Mapping[str, Any]) -> Any:
    """An instance of the class that `_target_` names, or the function with its settings bound.

    The other keys are keyword arguments, but for a component's `name` and `PRESENTATION_KEYS`.
    """
    target = target_of(settings)
    reserved = ("_target_", "name", *PRESENTATION_KEYS)
    # The settings identify a run, so the target gets a copy, which it is free to change.
    given = {k: deepcopy(v) for k, v in settings.items() if k not in reserved}
    _refuse_torch_class(settings["_target_"], target, given)
    if missing := [key for key in _missing_keys(target, [], given) if key in keywords(target)]:
        key = missing[0]
        hint = f"; a class is given its {key} in __call__" if key in ("data", "step") else ""
        raise JesError(f"the key '{key}' is missing{hint}")
    return _build(target, [], given, call=inspect.isclass(target))


def instantiate_nested(settings: Mapping[str, Any]) -> Any:
    """The same under Hydra's further rules, for a problem: `_args_`, `_partial_` and targets
    within targets. A function that lacks no argument is called for its result."""
    target, arguments = target_of(settings), _nested(settings.get("_args_", []))
    reserved = ("_target_", "_args_", "_partial_")
    given = {key: _nested(value) for key, value in settings.items() if key not in reserved}
    if not callable(target) and not given:
        return target
    complete = not _missing_keys(target, arguments, given) or inspect.isclass(target)
    return _build(target, arguments, given, call=complete and not settings.get("_partial_"))


def advice_on_key(key: str, known: Collection[str], spelling: str) -> str:
    """What an unknown key was meant to be. `spelling` shows it under an adapter's `options`."""
    if "options" in known and not get_close_matches(key, known, cutoff=0.8):
        return f"an argument of the class that the adapter runs goes under options: {spelling}"
    return suggest(key, known)


def _refuse_torch_class(name: str, target: Any, given: Mapping[str, Any]) -> None:
    """Show the working form for BoTorch's and GPyTorch's classes, which cannot be a `_target_`."""
    bases = {f"{base.__module__}.{base.__name__}" for base in getattr(target, "__mro__", ())}
    if "botorch.acquisition.acquisition.AcquisitionFunction" in bases:
        options = f", and `options: {_as_yaml(given)}`" if given else ""
        raise JesError(
            f"{name} is a BoTorch acquisition function, which an adapter runs: write the lines "
            f"`_target_: jes.baselines.botorch_adapter.BoTorch` and `function: {name}`{options}"
        )
    if bases & {"botorch.models.model.Model", "gpytorch.models.gp.GP"}:
        raise JesError(
            f"{name} is a BoTorch or GPyTorch model: `_target_` must name a function that takes "
            "the data, fits such a model to data.x and data.y, and returns it"
        )


def _as_yaml(settings: Mapping[str, Any]) -> str:
    return yaml.safe_dump(dict(settings), default_flow_style=True, width=sys.maxsize).strip()


def _build(target: Any, arguments: list[Any], given: Mapping[str, Any], call: bool) -> Any:
    try:
        if call:
            return target(*arguments, **given)
        return update_wrapper(partial(target, *arguments, **given), target)
    except JesError:
        raise
    except Exception as error:
        name = getattr(target, "__name__", target)
        raise JesError(f"{name} could not be built: {with_place(error)}") from error


def target_of(settings: Mapping[str, Any]) -> Any:
    if not isinstance(name := settings.get("_target_"), str):
        raise JesError("a line `_target_: module.Name` must say which class or function to use")
    return locate(name)


def keywords(target: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The parameters that a component's settings can give. A function's first is not among them."""
    if not callable(target):
        raise JesError(f"{target!r:.60} is neither a class nor a function")
    parameters = list(inspect.signature(target).parameters.values())
    own = parameters if inspect.isclass(target) else parameters[1:]
    return {p.name: p for p in own if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def default_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults in the code of a `_target_`, as far as they are numbers, flags or text."""
    parameters = keywords(target_of(settings)).values()
    return {p.name: p.default for p in parameters if type(p.default) in (bool, int, float, str)}


def locate(name: str) -> Any:
    """What a dotted `name` refers to, imported if need be."""
    first, *rest = parts = name.split(".")
    if not rest or not all(parts) or parts[-1] == "py":
        raise JesError(f"'{name}' must be module.name, as in 'beam.evaluate'")
    if (found := _import(first)) is None:
        advice = f"put {first}.py in the config folder or the working directory"
        raise JesError(f"there is no module '{first}'; {advice}")
    for depth, part in enumerate(rest, start=1):
        owner, path = found, ".".join(parts[:depth])
        found = getattr(owner, part, None)
        if found is None and hasattr(owner, "__path__"):
            found = _import(f"{path}.{part}")
        if found is None:
            public = [member for member in dir(owner) if member[0] != "_"]
            raise JesError(f"{path} has no '{part}'; {suggest(part, public)}")
    return found


def _import(module: str) -> ModuleType | None:
    """None if there is no such module. One that is there but fails is an error."""
    try:
        return import_module(module)
    except JesError:
        raise
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            return None
        raise JesError(f"importing {module} raised {with_place(error)}") from error


def _nested(value: Any) -> Any:
    if isinstance(value, list):
        return [_nested(item) for item in value]
    is_target = isinstance(value, Mapping) and "_target_" in value
    return instantiate_nested(value) if is_target else value


def _missing_keys(target: Any, arguments: list[Any], given: Mapping[str, Any]) -> list[str]:
    """The required parameters that have no value. An unknown key is refused."""
    try:
        parameters = list(inspect.signature(target).parameters.values())[len(arguments) :]
    except (TypeError, ValueError):  # Some built-in functions have no signature.
        return []
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if not any(p.kind is p.VAR_KEYWORD for p in parameters):
        for key in sorted(given.keys() - (names := [p.name for p in named])):
            spelling = f"`options: {_as_yaml({key: given[key]})}`" if "options" in names else ""
            raise JesError(f"unknown key '{key}'; {advice_on_key(key, names, spelling)}")
    return [p.name for p in named if p.default is p.empty and p.name not in given]
