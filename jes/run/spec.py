"""A run's resolved config, and a request for a run. `jes status` imports this: keep it light."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

from jes.run.identity import digest, identifying_values, with_added_keys


@dataclass(frozen=True)
class RunConfig:
    """Everything that runs share when they differ only in seed and budget.

    Attributes:
        values: All that decides the results, as plain JSON data. Each component has its file's
            keys, with `name` and without `label`. Then come the plain keys, such as `q`. `code`
            holds the digests of each component's modules that are the user's own, and `revisions`,
            if it is there, the revisions that have been raised.
        labels: The names of the problem and the acquisition in figures. A method of the user's may
            add its line style, and the `defaults` of its settings as JSON.
        search_path: The folders that hold the user's modules.
        changed: The dotted keys that were not at their defaults when the run was planned.
    """

    values: Mapping[str, Any]
    labels: Mapping[str, str] = field(default_factory=dict)
    search_path: tuple[str, ...] = ()
    changed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", with_added_keys(self.values))

    @property
    def problem(self) -> str:
        return self.values["problem"]["name"]

    @property
    def acquisition(self) -> str:
        return self.values["acquisition"]["name"]

    @property
    def counts_cost(self) -> bool:
        """Whether the budget counts the evaluations' cost, and not their number."""
        return bool(self.values.get("decoupled") or self.values["problem"].get("fidelity"))

    @property
    def recommends_every(self) -> int | None:
        """At every how many iterations the run recommends, or None if it never does."""
        return recommends_every(self.values)

    @cached_property
    def name(self) -> str:
        """For example `snar/jes_lb/q1-3f9c2a71d0`: the `setting` column, and a relative path.

        The user's own code adds a second digest, so that the results of its other versions can be
        found by name.
        """
        code = self.values.get("code")
        return f"{self.stem}-{digest(code)[:8]}" if code else self.stem

    @property
    def stem(self) -> str:
        """The part of the name that does not depend on the user's code."""
        own = digest(identifying_values(self.values))[:10]
        return f"{self.problem}/{self.acquisition}/q{self.values['q']}-{own}"

    @property
    def shown_values(self) -> dict[str, Any]:
        """`values` for a reader: the content of a file gives way to its length and its digest."""
        problem = dict(self.values["problem"])
        if front := problem.get("front"):
            problem["front"] = f"{len(front.split())} points, {digest(front)[:8]}"
        for key in problem.keys() & {"candidates", "table"}:
            problem[key] = f"{len(problem[key].splitlines()) - 1} rows, {digest(problem[key])[:8]}"
        return {**self.values, "problem": problem}

    def earlier_names(self) -> Iterator[str]:
        """The names that this config had before its components' revisions were raised."""
        current = self.values.get("revisions", {})
        for numbers in product(*(range(1, revision + 1) for revision in current.values())):
            raised = {group: n for group, n in zip(current, numbers, strict=True) if n > 1}
            if raised != current:
                yield replace(self, values={**self.values, "revisions": raised}).name


def recommends_every(values: Mapping[str, Any]) -> int | None:
    recommendation = values["recommendation"]
    return None if recommendation["rule"] == "none" else recommendation["every"]


@dataclass(frozen=True)
class RunSpec:
    """A request for one run. The budget says how far to take it, not which run it is."""

    config: RunConfig
    seed: int
    budget: int

    @property
    def name(self) -> str:
        """For example `snar/jes_lb/q1-3f9c2a71d0/seed0`: the `run` column."""
        return f"{self.config.name}/seed{self.seed}"
