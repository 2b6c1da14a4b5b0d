"""What goes into a run's name, such that a released command finds its runs in every later release.

A key that is added after a release counts only when it is not at its default. A component's
revision counts once it has been raised, which is done only if its earlier results were wrong.
"""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from jes.groups import COMPONENTS, GROUPS

# The keys that the first release lacked, by dotted name, each with the value that it behaved as.
# A new setting of a component needs no entry: give it a default in the code, and keep it out of
# the shipped YAML file.
ADDED_KEYS: dict[str, Any] = {
    "model": {"_target_": "jes.surrogate.paper.PaperGP", "name": "paper"},
    "working_reference": "paper",
    "recommendation.rule": "mean",
    "recommendation.every": 1,
    "multi_fidelity": False,
    "search": "paper",
}


def with_added_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    """A run's values, completed with the keys that have been added since it was stored."""
    complete = _shallow_copy(values)
    for key, default in ADDED_KEYS.items():
        parent, _, leaf = key.rpartition(".")
        (complete.get(parent, {}) if parent else complete).setdefault(leaf, default)
    return complete


def identifying_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values that the first digest of a run's name is taken of."""
    kept = _shallow_copy(values)
    kept.pop("code", None)
    if not kept.get("revisions"):
        kept.pop("revisions", None)
    for key, default in ADDED_KEYS.items():
        parent, _, leaf = key.rpartition(".")
        holder = kept.get(parent, {}) if parent else kept
        if holder.get(leaf) == default:
            del holder[leaf]
    return kept


def revisions(components: Mapping[str, Any]) -> dict[str, int]:
    """By group, the `results_revision` of each built component, unless that is still 1."""
    found = {group: getattr(built, "results_revision", 1) for group, built in components.items()}
    return {group: revision for group, revision in found.items() if revision > 1}


def changed_keys(
    values: Mapping[str, Any],
    defaults: Mapping[str, Any],
    shipped: Callable[[str, str], Mapping[str, Any]],
) -> tuple[str, ...]:
    """The dotted keys of `values` that are not at their defaults, for labelling a run in figures.

    `defaults` holds those of the keys outside any group. `shipped` gives the settings of one of
    our own files. The name of a problem or a method is not listed, since its label shows it.
    """
    usual = dict(defaults)
    for group in values.keys() & COMPONENTS:
        name = values[group]["name"]
        default_name = name if GROUPS[group].labelled else GROUPS[group].default
        usual[group] = {**shipped(group, name), "name": default_name}
    usual["problem"].setdefault("noise_scale", 1)
    dotted = dict(flattened(usual))
    return tuple(sorted(k for k, value in flattened(values) if dotted.get(k, ...) != value))


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each dotted key of nested mappings, with its value."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def digest(value: Any) -> str:
    """A hash of JSON data, which is the same for 2 and 2.0 and for any order of keys."""
    return hashlib.sha256(json.dumps(_one_spelling(value), sort_keys=True).encode()).hexdigest()


def _one_spelling(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _one_spelling(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_one_spelling(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _shallow_copy(values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy in which the first two levels can be changed."""
    return {key: dict(item) if isinstance(item, Mapping) else item for key, item in values.items()}
