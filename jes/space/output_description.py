"""The named objectives and constraints of a problem file, a campaign file or a call from Python."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from jes.errors import JesError
from jes.reading import settings as readers
from jes.reading.numbers import is_number
from jes.space.description import by_name, check_distinct, refuse_unknown_keys
from jes.space.outputs import Direction


def read_objectives(key: str, value: Any) -> tuple[list[str], list[Direction]]:
    """The objectives' names, and their directions."""
    named = by_name(key, value, "{yield: max, cost: min}")
    return list(named), [read_direction(f"{key}.{name}", entry) for name, entry in named.items()]


def read_direction(key: str, value: Any) -> Direction:
    """A word for the least or the most, or else a target."""
    if not isinstance(value, Mapping):
        return readers.direction(key, value)
    if [str(word).strip().lower() for word in value] != ["target"]:
        raise JesError(f"{key} must be min, max or a target, as in {{target: 7}}, not {value!r}")
    return {"target": readers.number(f"{key}.target", *value.values())}


def read_constraints(key: str, value: Any) -> list[dict[str, Any]]:
    """Entries with a `min`, a `max` or both."""
    named = by_name(key, value, "{impurity: {max: 0.5}}")
    return [{"name": name, **_limits(f"{key}.{name}", entry)} for name, entry in named.items()]


def read_standard_errors(key: str, value: Any, outputs: Sequence[str]) -> dict[str, str | float]:
    """By output, the name of the column that holds its standard errors, or one number for all."""
    if isinstance(value, Mapping) and not value:
        return {}
    named = by_name(key, value, "{yield: yield_se} or {yield: 0.5}")
    refuse_unknown_keys(key, named, outputs)
    errors: dict[str, str | float] = {}
    for name, entry in named.items():
        if isinstance(entry, str) and entry.strip() and not is_number(entry):
            check_distinct(f"{key}.{name}", [*outputs, entry])
            errors[name] = entry
        else:
            errors[name] = readers.non_negative(f"{key}.{name}", entry)
    return errors


def _limits(key: str, entry: Any) -> dict[str, float]:
    if not isinstance(entry, Mapping) or not entry:
        raise JesError(f"{key} must give a limit, as in {{max: 0.5}} or {{min: 90}}, not {entry!r}")
    limits = {
        readers.direction(f"a key of {key}", end): readers.number(f"{key}.{end}", limit)
        for end, limit in entry.items()
    }
    if limits.get("min", -math.inf) >= limits.get("max", math.inf):
        raise JesError(f"{key} must have its min below its max")
    return dict(sorted(limits.items()))
