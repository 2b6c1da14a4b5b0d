"""Experiments, which are named grids, and how the command line narrows them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from jes.checks import choose
from jes.config.keys import check_keys
from jes.config.overrides import Grid, choices, parse_values
from jes.config.repository import ConfigRepository
from jes.errors import JesError
from jes.groups import GROUPS

PROTOCOLS: dict[str, dict[str, str]] = {
    "paper": {},
    "modern": {
        "model": "robust",
        "working_reference": "problem",
        "recommendation.rule": "expected",
    },
    "practical": {
        "model": "practical",
        "working_reference": "alternating",
        "recommendation.rule": "expected",
        "search": "practical",
    },
}
# These say how much of an experiment to run, not which part of it.
_FOR_EVERY_GRID = ("seed", "budget")


def expand(repository: ConfigRepository, overrides: Grid) -> list[Grid]:
    """The grids that a command line asks for. Each has a choice for every group."""
    overrides = dict(overrides)
    names = [name for name in overrides.pop("experiment", ()) if name]
    defaults = {name: [group.default] for name, group in GROUPS.items() if group.default}
    sources = [(name, grid) for name in names for grid in _grids(repository, name)]
    grids = [grid for _, grid in sources] or [{}]
    narrowed = [
        defaults | each
        for grid in grids
        for each in _by_protocol(_narrowed(grid, overrides, grids))
    ]
    for name, grid in sources:
        # An experiment's keys are also checked against its own methods, which may be left out.
        with repository.blamed_on("experiment", name):
            check_keys(repository, grid, [defaults | each for each in grids] + narrowed)
    kept = [grid for grid in narrowed if all(grid.values())]
    if not kept:
        keys = " and ".join(key for key in overrides if any(not grid[key] for grid in narrowed))
        raise JesError(f"no part of {', '.join(names)} has these values of {keys} together")
    check_keys(repository, overrides, kept)
    return kept


def _by_protocol(grid: Grid) -> Iterator[Grid]:
    """A grid for each protocol, with the keys that it sets. A key given beside it wins."""
    if not (names := grid.get("protocol")):
        yield grid
    for name in names or ():
        name = choose("protocol", name, PROTOCOLS)
        yield {key: [value] for key, value in PROTOCOLS[name].items()} | grid | {"protocol": [name]}


def _narrowed(grid: Grid, overrides: Grid, grids: Sequence[Grid]) -> Grid:
    """A value that some of the `grids` have selects those alone. A new value goes into them all."""
    result = dict(grid)
    for key, values in overrides.items():
        result.pop(key, None)  # The command line is applied last.
        if key in grid and key not in _FOR_EVERY_GRID:
            elsewhere = [x for other in grids for x in other.get(key, ()) if x not in grid[key]]
            values = [value for value in values if value not in elsewhere]
        result[key] = values
    return result


def _grids(repository: ConfigRepository, name: str) -> list[Grid]:
    shared = dict(repository.load("experiment", name))
    parts = shared.pop("grids", None) or [{}]
    with repository.blamed_on("experiment", name):
        if not isinstance(parts, list) or not all(isinstance(part, dict) for part in parts):
            raise JesError("`grids` must be a list whose entries are settings")
        grids = [dict(_axes(repository, shared)) | dict(_axes(repository, part)) for part in parts]
        if any("experiment" in grid for grid in grids):
            raise JesError("to extend another experiment, write `defaults: [NAME]`")
    return grids


def _axes(
    repository: ConfigRepository, settings: Mapping[str, Any], prefix: str = ""
) -> Iterator[tuple[str, Sequence[Any]]]:
    """Text is read as on the command line. A list is a sweep, but under a dotted key a value."""
    for name, value in settings.items():
        key = prefix + name
        if isinstance(value, dict):
            yield from _axes(repository, value, f"{key}.")
        elif isinstance(value, str):
            yield key, parse_values(key, value, repository)
        elif key in GROUPS:
            yield key, choices(key, value if isinstance(value, list) else [value], repository)
        elif isinstance(value, list) and value and not prefix and "." not in key:
            yield key, value
        else:
            yield key, [value]
