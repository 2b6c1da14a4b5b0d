"""The keyword arguments of methods and solvers, read from their signatures."""

import re
from collections.abc import Mapping
from inspect import Parameter
from typing import Any

from jes.config.library import Library
from jes.config.values import as_flag, as_number, as_whole
from jes.errors import JesError
from jes.run import code
from jes.run.targets import keywords, target_of


def parameters(library: Library, group: str, name: str) -> Mapping[str, Parameter]:
    """What the `_target_` in a method's or a solver's file accepts."""
    settings, search_path = library.load(group, name), library.search_path()
    try:
        with code.importable(settings, code.digests(settings, search_path), search_path):
            return keywords(target_of(settings))
    except JesError as error:
        raise JesError(f"{library.title(group, name)}: {error}") from error


def canonical(settings: Mapping[str, Any], written: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` with each value in the type that its parameter asks for.

    A key that is not among those `written` in the file is left out while it has its default, so
    that spelling out a default does not make another run.
    """
    accepted = keywords(target_of(settings))
    result = {}
    for key, value in settings.items():
        if key in accepted:
            value = _converted(value, accepted[key])
            if key not in written and value == accepted[key].default:
                continue
        result[key] = value
    return result


def _converted(value: Any, parameter: Parameter) -> Any:
    if isinstance(value, list | dict) or value is None:
        return value
    kinds = {type(parameter.default).__name__, *re.findall(r"\w+", str(parameter.annotation))}
    if kinds & {"int", "float"}:
        return as_number(value) if "float" in kinds else as_whole(value)
    if "bool" in kinds:
        return as_flag(value)
    if kinds & {"str", "Literal"}:
        return value if isinstance(value, bool) else str(value)
    return as_number(value)
