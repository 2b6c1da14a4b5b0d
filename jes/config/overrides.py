"""Hydra's override grammar: `key=value`, where the value may be a sweep."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import (
    Glob,
    Override,
    RangeSweep,
    ValueType,
)
from hydra.errors import HydraException

from jes.config.repository import ConfigRepository
from jes.errors import JesError, suggest
from jes.groups import GROUPS
from jes.run import limits

# The values that each key takes. A grid stands for all their combinations.
Grid = dict[str, Sequence[Any]]

_OVERRIDE = re.compile(r"\s*(?P<sign>\+{0,2}|~)(?P<key>[\w./@-]+)\s*(=(?P<value>.*))?", re.DOTALL)
_SWEEPS = ("range", "glob", "choice", "sort", "shuffle")
_CALL = re.compile(rf"\s*({'|'.join(_SWEEPS)}|interval|tag|int|float|str|bool)\s*\(")
_TEXT_KEYS = ("output", "problem.label", "acquisition.label", "launcher.account")
_parser = cache(OverridesParser.create)


def parse_overrides(overrides: Iterable[str], repository: ConfigRepository) -> Grid:
    """As in Hydra, the last of two overrides of one key wins."""
    grid: Grid = {}
    for override in overrides:
        if override.startswith("'") and override.endswith("'"):
            override = override[1:-1]  # Windows' cmd passes on the quotes in 'seed=range(10)'.
        match = _OVERRIDE.fullmatch(override)
        if not match or (match["value"] is None and match["sign"] != "~"):
            raise JesError(
                f"'{override}' is not a setting: write KEY=VALUE, with no spaces around = or commas"
            )
        key, text = match["key"], "null" if match["sign"] == "~" else match["value"]
        grid.pop(key, None)
        grid[key] = parse_values(key, text, repository)
    return grid


def parse_values(key: str, text: str, repository: ConfigRepository) -> Sequence[Any]:
    """The one or more values that `text` gives `key`."""
    if not text.strip():
        raise JesError(f"{key}= has no value")
    if not _CALL.match(text) and text[0] not in "'\"":
        # Names and paths are taken as typed: Hydra would read 007 as 7, and refuse an accent.
        if key in GROUPS:
            return choices(key, text.strip("[]").split(","), repository)
        if key in _TEXT_KEYS and text != "null" and not (key == "output" and "," in text):
            return [text]
    try:
        override = _parser().parse_override(f"key={text}")
    except HydraException as error:
        if _CALL.match(text) or re.search(r"""[][{},]|^['"]""", text):
            raise JesError(f"cannot read {key}={text}: {_cause(error, text)}") from error
        if call := re.fullmatch(r"(\w+)\(.*\)", text):
            advice = suggest(call[1], _SWEEPS)
            raise JesError(f"{key}={text} calls an unknown function; {advice}") from error
        return [text]
    values = _expand(key, override, repository)
    if not values:
        raise JesError(f"{key}={text} gives no values")
    return choices(key, values, repository) if key in GROUPS else values


def choices(group: str, words: Iterable[Any], repository: ConfigRepository) -> list[str | None]:
    """The names that `words` stand for, each once. Only the experiment can be none."""
    texts = (str(word).strip() for word in words)
    names = (
        None if group == "experiment" and text.lower() in ("none", "null") else text
        for text in texts
        if text
    )
    found = list(dict.fromkeys(name and repository.find(group, name) for name in names))
    if not found:
        raise JesError(f"{group}= has no value")
    return found


def _expand(key: str, override: Override, repository: ConfigRepository) -> Sequence[Any]:
    value: Any = override.value()
    if not override.is_sweep_override():
        return [None if value == "None" else value]
    if override.is_interval_sweep():
        raise JesError(f"{key}: an interval has infinitely many values; use range(start,stop,step)")
    if isinstance(value, Glob):
        if key not in GROUPS:
            raise JesError(f"{key}: glob chooses among the files of {', '.join(GROUPS)}")
        names = {name: name.lower() for name in repository.names(key)}
        patterns = ([each.lower() for each in part] for part in (value.include, value.exclude))
        matches = Glob(*patterns).filter(list(names.values()))
        return [name for name, lower in names.items() if lower in matches]
    if isinstance(value, RangeSweep):
        count = _length(key, value)
        limits.refuse_above(limits.RUNS, count, f"{key} takes {{}} values, each at least one run")
    elements = override.sweep_iterator()
    if isinstance(value, RangeSweep):  # Round away the drift of Hydra's repeated addition.
        numbers = [x if isinstance(x, int) else float(f"{x:.15g}") for x in elements]
        return [number for number in numbers if number != value.stop]
    return [replace(override, value_type=ValueType.ELEMENT, _value=x).value() for x in elements]


def _length(key: str, sweep: Any) -> int:
    try:
        return math.ceil((sweep.stop - sweep.start) / sweep.step)
    except (ArithmeticError, ValueError) as error:
        raise JesError(f"{key}: a range needs finite ends and a step other than 0") from error


def _cause(error: HydraException, text: str) -> str:
    if any(text.count(left) != text.count(right) for left, right in ("()", "[]", "{}")):
        return "a bracket is not closed (quote the whole setting if it has spaces)"
    return str(error).partition("\n")[0] or "put quotes around text with special characters"
