"""From config keys, such as `acquisition="nehvi"`, to the optimiser that a run would have."""

from collections.abc import Mapping
from typing import Any

from jes.acquisition.task import Task
from jes.blackbox.problem import Goal
from jes.config.components import build_component
from jes.config.compose import compose
from jes.config.experiments import expand
from jes.config.overrides import choices
from jes.config.repository import ConfigRepository
from jes.config.resolve import Resolver
from jes.errors import JesError
from jes.groups import COMPONENTS, GROUPS
from jes.optimizer.bayesian import BayesianOptimizer
from jes.run import limits
from jes.run.build import check_method_fits, optimizer_for
from jes.run.loop import default_initial

DEFAULT_METHOD = "nehvi"  # The best of our methods by the evaluated points.
DEFAULTS = {"protocol": "practical", "search": "practical", "acquisition": DEFAULT_METHOD}
_GROUPS_OF_RUNS = {"problem", "experiment", "launcher"}
_ONLY_FOR_RUNS = _GROUPS_OF_RUNS | {"output", "budget", "q", "decoupled", "multi_fidelity"}


def read_keys(goal: Goal, keys: Mapping[str, Any]) -> tuple[BayesianOptimizer, int]:
    """The optimiser, and the size of the initial design.

    The keys are those of `jes run`, but `acquisition` may also be a method itself.
    """
    for key in keys:
        if key.partition(".")[0] in _ONLY_FOR_RUNS or key == "recommendation.every":
            raise JesError(f"{key} is a key of benchmark runs, and means nothing in a campaign")
    repository, keys = ConfigRepository(), {**DEFAULTS, **keys}
    if keys["protocol"] == "practical" and goal.reference_point is not None:
        keys.setdefault("working_reference", "problem")  # That protocol infers one only for runs.
    own_method = keys.pop("acquisition") if callable(keys["acquisition"]) else None
    config = _composed(repository, DEFAULTS | keys)
    values, components = Resolver(repository).plain_values(config), {}
    if values["recommendation"]["rule"] == "none":
        raise JesError("recommendation.rule=none is for runs: a campaign recommends only if asked")
    for group in COMPONENTS:
        if group not in _GROUPS_OF_RUNS:
            values[group], components[group], *_ = build_component(repository, group, config[group])
    if own_method is not None:
        values["acquisition"], components["acquisition"] = {"name": "the method"}, own_method
    if getattr(components["acquisition"], "keeps_state", False):
        raise JesError(
            f"{values['acquisition']['name']} follows a benchmark run from step to step, which a "
            "campaign with pending and cancelled points does not allow; choose another acquisition"
        )
    optimizer = optimizer_for(goal, values, components)
    check_method_fits(optimizer, task_of(goal), values, "this campaign")
    initial = values["initial"] or default_initial(goal, values["search"])
    limits.refuse_above(limits.OBSERVATIONS, initial, "initial is {}")
    return optimizer, initial


def task_of(goal: Goal, q: int = 1) -> Task:
    return Task(goal.space.dim, goal.outputs.objectives, goal.outputs.constraints, q)


def _composed(repository: ConfigRepository, keys: Mapping[str, Any]) -> dict[str, Any]:
    given = {
        key: choices(key, [value], repository) if key in GROUPS else [value]
        for key, value in keys.items()
    }
    [grid] = expand(repository, dict(given))
    return compose(repository, {key: value for key, [value] in grid.items()})
