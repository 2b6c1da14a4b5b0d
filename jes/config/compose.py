"""One point of a grid as a nested config, the same that Hydra composes for `jes run`."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from jes.config.library import GROUPS, Library
from jes.config.values import merged
from jes.errors import JesError

_STARTED = datetime.now()  # Hydra's ${now:...} would move on from one setting to the next


def compose(library: Library, point: Mapping[str, Any]) -> dict[str, Any]:
    """`point` chooses an option of each group, and gives values to dotted keys."""
    config = library.primary()[1]
    for group in GROUPS:
        if group != "experiment":
            config[group] = library.load(group, point[group])
    for key, value in point.items():
        if key not in GROUPS:
            config = _assigned(config, key.split("."), value, key)
    return config


def interpolated(config: dict[str, Any]) -> Any:
    """`config` with each `${...}` filled in."""
    if "${" not in repr(config):  # OmegaConf is slow, and a sweep can have 100,000 settings
        return config
    OmegaConf.register_new_resolver("now", _STARTED.strftime, replace=True)
    try:
        return OmegaConf.to_container(OmegaConf.create(config), resolve=True)
    except OmegaConfBaseException as error:
        cause = str(error).partition("\n")[0]
        if cause.endswith("mandatory value: seed"):
            cause = "all seeds share their settings and their output folder"
        raise JesError(f"cannot fill in the ${{...}} in {error.full_key}: {cause}") from error


def _assigned(node: Any, path: list[str], value: Any, key: str) -> Any:
    if not path:
        return merged(node, value)
    step, *rest = path
    if isinstance(node, list) and step.isdecimal() and int(step) < len(node):
        index = int(step)
        return [*node[:index], _assigned(node[index], rest, value, key), *node[index + 1 :]]
    if node is None or isinstance(node, dict):
        node = node or {}
        return {**node, step: _assigned(node.get(step), rest, value, key)}
    raise JesError(f"cannot set {key}: {node!r} has no part '{step}'")
