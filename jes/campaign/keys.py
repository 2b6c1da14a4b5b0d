"""From config keys, such as `acquisition="nehvi"`, to the optimiser that a run would have."""

from collections.abc import Mapping
from typing import Any

from jes.blackbox.problem import Problem
from jes.config.components import build_component
from jes.config.compose import compose
from jes.config.experiments import expand
from jes.config.overrides import choices
from jes.config.repository import ConfigRepository
from jes.config.resolve import Resolver
from jes.errors import JesError
from jes.groups import COMPONENTS, GROUPS
from jes.run.build import assemble, check_runnable
from jes.run.loop import RunSetup

DEFAULT_METHOD = "nehvi"  # The leaderboard's best by the evaluated points.
_ONLY_FOR_RUNS = {
    "problem",
    "experiment",
    "launcher",
    "output",
    "budget",
    "q",
    "decoupled",
    "multi_fidelity",
}


def setup_for(problem: Problem, keys: Mapping[str, Any]) -> RunSetup:
    """The keys are those of `jes run`, but `acquisition` may also be a method itself."""
    for key in keys:
        if key.partition(".")[0] in _ONLY_FOR_RUNS:
            raise JesError(f"{key} is a key of benchmark runs, and means nothing in a campaign")
    repository, keys = ConfigRepository(), {"protocol": "modern", **keys}
    own_method = keys.pop("acquisition") if callable(keys.get("acquisition")) else None
    config = _composed(repository, {"acquisition": DEFAULT_METHOD, **keys})
    values = Resolver(repository).plain_values(config) | {"problem": {"name": "this campaign"}}
    components: dict[str, Any] = {"problem": problem}
    for group in COMPONENTS:
        if group not in components:
            values[group], components[group], *_ = build_component(repository, group, config[group])
    if own_method is not None:
        values["acquisition"], components["acquisition"] = {"name": "the method"}, own_method
    if getattr(components["acquisition"], "keeps_state", False):
        raise JesError(
            f"{values['acquisition']['name']} follows a benchmark run from step to step, which a "
            "campaign with pending and cancelled points does not allow; choose another acquisition"
        )
    setup = assemble(values, components)
    check_runnable(setup, values, budget=0)
    return setup


def _composed(repository: ConfigRepository, keys: Mapping[str, Any]) -> dict[str, Any]:
    given = {
        key: choices(key, [value], repository) if key in GROUPS else [value]
        for key, value in keys.items()
    }
    [grid] = expand(repository, dict(given))
    return compose(repository, {key: value for key, [value] in grid.items()})
