"""What identifies a run. Standard library only: planning and `jes status` import this."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any


@dataclass(frozen=True)
class Setting:
    """Everything that runs share when they differ only in seed and budget.

    `values` holds the resolved scientific settings as plain JSON data, and nothing else:

        problem, acquisition, solver   the group's keys, with `name` and without `label`
        q, initial, epsilon, decoupled, recommendation
        code                           a digest of each of the user's own modules, if any

    `labels` names the problem and the acquisition in figures. `search_path` lists the folders
    that hold the user's modules. Neither is part of a run's identity.
    """

    values: Mapping[str, Any]
    labels: Mapping[str, str] = field(default_factory=dict)
    search_path: tuple[str, ...] = ()

    @property
    def problem(self) -> str:
        return self.values["problem"]["name"]

    @property
    def acquisition(self) -> str:
        return self.values["acquisition"]["name"]

    @cached_property
    def name(self) -> str:
        """For example `snar/jes_lb/q1-3f9c2a71d0`: the `setting` column, and a relative path."""
        digest = hashlib.sha256(json.dumps(self.values, sort_keys=True).encode()).hexdigest()
        return f"{self.problem}/{self.acquisition}/q{self.values['q']}-{digest[:10]}"


@dataclass(frozen=True)
class RunSpec:
    """A request for one run. The budget says how far to take it, not which run it is."""

    setting: Setting
    seed: int
    budget: int

    @property
    def name(self) -> str:
        """For example `snar/jes_lb/q1-3f9c2a71d0/seed0`: the `run` column."""
        return f"{self.setting.name}/seed{self.seed}"
