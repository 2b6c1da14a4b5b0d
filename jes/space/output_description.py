"""The named objectives and constraints of a problem file, a campaign file or a call from Python."""

import math
from collections.abc import Mapping
from typing import Any

from jes.errors import JesError
from jes.reading import settings as readers
from jes.space.description import by_name


def read_objectives(key: str, value: Any) -> tuple[list[str], list[str]]:
    """The objectives' names, and their directions."""
    named = by_name(key, value, "{yield: max, cost: min}")
    return list(named), [readers.direction(f"{key}.{name}", word) for name, word in named.items()]


def read_constraints(key: str, value: Any) -> list[dict[str, Any]]:
    """Entries with a `min`, a `max` or both."""
    named = by_name(key, value, "{impurity: {max: 0.5}}")
    return [{"name": name, **_limits(f"{key}.{name}", entry)} for name, entry in named.items()]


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
