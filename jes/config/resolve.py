"""From a composed config to a checked `RunConfig`, in which equal things are spelt alike."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jes.acquisition.search.choice_of_domain import SEARCHES
from jes.blackbox.problem import Problem
from jes.blackbox.schema import canonical
from jes.checks import choose, flag, probability, shown, whole
from jes.config.components import Component, build_component
from jes.config.repository import ConfigRepository
from jes.errors import JesError, suggest
from jes.groups import COMPONENTS, GROUPS
from jes.reading.numbers import as_number
from jes.reading.settings import as_flag, as_whole
from jes.run import limits
from jes.run.build import RULES, assemble, check_runnable
from jes.run.identity import changed_keys, revisions
from jes.run.loop import default_initial
from jes.run.spec import RunConfig
from jes.surrogate.reference import REFERENCES


class Resolver:
    """Builds each distinct component once, however many configs share it."""

    def __init__(self, repository: ConfigRepository) -> None:
        self.problems: dict[str, Problem] = {}  # By the name of each config that was resolved.
        self._repository = repository
        self._components: dict[tuple[str, str], Component] = {}

    def resolve(self, config: Mapping[str, Any], budget: int) -> RunConfig:
        """Raises `JesError` unless `config` can be run as far as `budget`."""
        values = self.plain_values(config)
        components = {group: self._component(group, config[group]) for group in COMPONENTS}
        built = {group: component.built for group, component in components.items()}
        values |= {group: component.settings for group, component in components.items()}
        if values["initial"] == default_initial(built["problem"], values["search"]):
            values["initial"] = None
        if values["working_reference"] == "problem" and built["problem"].reference_point is None:
            values["working_reference"] = "range"
        check_runnable(assemble(values, built), values, budget)
        changed = changed_keys(values, self._repository.defaults, self._shipped)
        values["code"] = {group: each.code for group, each in components.items() if each.code}
        if raised := revisions(built):
            values["revisions"] = raised
        labels = {group: each.label for group, each in components.items() if GROUPS[group].labelled}
        labels |= components["acquisition"].for_report
        search_path = self._repository.search_path if values["code"] else ()
        resolved = RunConfig(values, labels, search_path, changed)
        self.problems[resolved.name] = built["problem"]
        return resolved

    def plain_values(self, config: Mapping[str, Any]) -> dict[str, Any]:
        """The checked values of the keys outside any group."""
        initial, recommendation = config["initial"], config["recommendation"]
        keys = self._repository.defaults["recommendation"]
        if not isinstance(recommendation, dict):
            raise JesError(f"set one part of recommendation at a time: {', '.join(keys)}")
        for key in recommendation.keys() - keys:
            raise JesError(f"unknown key 'recommendation.{key}'; {suggest(key, keys)}")
        return {
            "q": whole("q", as_whole(config["q"]), 1, limits.BATCH),
            "initial": None if initial is None else whole("initial", as_whole(initial), 1),
            "epsilon": probability("epsilon", as_number(config["epsilon"])),
            "decoupled": flag("decoupled", as_flag(config["decoupled"])),
            "multi_fidelity": flag("multi_fidelity", as_flag(config["multi_fidelity"])),
            "working_reference": choose(
                "working_reference", config["working_reference"], REFERENCES
            ),
            "search": choose("search", config["search"], SEARCHES),
            "recommendation": {
                key: choose("recommendation.rule", value, RULES)
                if key == "rule"
                else whole(f"recommendation.{key}", as_whole(value), 1)
                for key, value in recommendation.items()
            },
        }

    def _component(self, group: str, settings: dict[str, Any]) -> Component:
        key = group, json.dumps(settings)
        if key not in self._components:
            self._components[key] = build_component(self._repository, group, settings)
        return self._components[key]

    def _shipped(self, group: str, name: str) -> Mapping[str, Any]:
        settings = self._repository.shipped(group, name)
        return canonical(settings) if settings and group == "problem" else settings


def seed_of(value: Any) -> int:
    try:
        seed = whole("seed", as_whole(value), 0)
    except JesError as error:
        raise JesError(f"{error}; a sweep takes seed=0,1,2 or 'seed=range(10)'") from error
    limits.refuse_above(limits.SEED, seed, "the seed is {}")
    return seed


def budget_of(value: Any) -> int:
    return whole("budget", as_whole(value), 0)


def output_of(value: Any) -> Path:
    if value is None or isinstance(value, list | dict):
        raise JesError(f"output must be a folder, not {shown(value)}")
    output = Path(str(value))
    try:
        output = output.expanduser()
        existing = next(path for path in (output, *output.absolute().parents) if path.exists())
    except (OSError, RuntimeError) as error:
        raise JesError(f"output={value} cannot be used: {error}") from error
    if not existing.is_dir():
        raise JesError(f"output={value} must be a folder, but {existing} is a file")
    return output
