"""Building a component once while planning, and bringing its settings to one spelling.

A key that a component's file does not have is left out while it has its default, so that writing
out a default does not make another run.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from inspect import Parameter
from typing import Any, NamedTuple

import numpy as np

from jes.blackbox.front_file import with_front_read
from jes.blackbox.problem import Problem
from jes.blackbox.schema import CALLING_KEYS, canonical
from jes.checks import shown
from jes.config.line_style import read_line_style
from jes.config.repository import ConfigRepository
from jes.errors import JesError
from jes.reading.numbers import as_number
from jes.reading.settings import as_flag, as_whole
from jes.run import user_code
from jes.run.build import problem_within_limits
from jes.targets import PRESENTATION_KEYS, default_settings, instantiate, keywords, target_of

Settings = dict[str, Any]


class Component(NamedTuple):
    settings: Settings
    built: Any
    label: str
    code: dict[str, str]  # A digest of each of the user's modules that it runs.
    for_report: dict[str, str]  # What else a report needs to know of a method.


def build_component(repository: ConfigRepository, group: str, given: Settings) -> Component:
    name, label = given["name"], given.get("label")
    settings = {key: value for key, value in given.items() if key not in PRESENTATION_KEYS}
    with repository.blamed_on(group, name):
        if isinstance(label, list | dict):
            raise JesError(f"label must be text, not {shown(label)}; put quotes around it")
        if group == "problem":
            settings = with_front_read(canonical(settings), repository.search_path)
        code = user_code.digests(settings, repository.search_path)
        repository.check_modules(code)
        build = _build_problem if group == "problem" else _build_target
        with user_code.importable(settings, code, repository.search_path):
            settings, built = build(settings, repository.load(group, name))
            for_report = _for_report(repository, given, code) if group == "acquisition" else {}
    return Component(settings, built, name if label is None else str(label), code, for_report)


def parameters(repository: ConfigRepository, group: str, name: str) -> Mapping[str, Parameter]:
    """What the `_target_` in a component's file accepts."""
    settings, search_path = repository.load(group, name), repository.search_path
    with (
        repository.blamed_on(group, name),
        user_code.importable(settings, user_code.digests(settings, search_path), search_path),
    ):
        return keywords(target_of(settings))


def _for_report(repository: ConfigRepository, given: Settings, code: Settings) -> dict[str, str]:
    """What a report could not find out without the user's files.

    That is a line style other than the shipped one, and the `defaults` of the method's settings.
    """
    name, style = given["name"], given.get("line_style")
    found = {}
    if style is not None and style != repository.shipped("acquisition", name).get("line_style"):
        if not isinstance(style, dict):
            raise JesError("line_style must be like {color: teal, linestyle: dashed, marker: s}")
        found = read_line_style({key: value for key, value in style.items() if key != "order"})
    if code or not repository.is_shipped("acquisition", name):
        defaults = default_settings(given) | repository.load("acquisition", name)
        own = {key: value for key, value in defaults.items() if key not in PRESENTATION_KEYS}
        found["defaults"] = json.dumps(own)
    return found


def _build_problem(settings: Settings, in_file: Settings) -> tuple[Settings, Any]:
    """Only the problem knows its defaults, so each key is tested by building it without."""
    problem = problem_within_limits(settings)
    for key in list(settings):
        if in_file.get(key) is None and key not in ("function", "noise_scale", *CALLING_KEYS):
            fewer = {other: value for other, value in settings.items() if other != key}
            with suppress(JesError):  # The problem cannot be built without this key.
                settings = fewer if _alike(problem, problem_within_limits(fewer)) else settings
    return settings, problem


def _build_target(settings: Settings, in_file: Settings) -> tuple[Settings, Any]:
    accepted = keywords(target_of(settings))
    settings = {k: _converted(v, accepted[k]) if k in accepted else v for k, v in settings.items()}
    built = instantiate(settings)
    for key in settings.keys() & accepted.keys():
        value = settings[key]
        if isinstance(value, str) and str(getattr(built, key, None)) == value.lower():
            value = settings[key] = value.lower()  # It ignores case, as in estimate=LB.
        # A default that is an array would compare to an array, which is not True.
        if key not in in_file and (value == accepted[key].default) is True:
            del settings[key]
    return settings, built


def _alike(one: Problem, other: Problem) -> bool:
    names = (field.name for field in fields(Problem) if field.name != "function")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def _converted(value: Any, parameter: Parameter) -> Any:
    """`value` in the type that the parameter's annotation or default asks for."""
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
