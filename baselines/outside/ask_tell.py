"""An outside optimiser with `ask` and `tell`, as a method."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from jes.acquisition.step import Step
from jes.acquisition.task import Task, object_to_decoupling, object_to_rules, objection
from jes.arrays import Array, Float
from jes.errors import JesError
from jes.targets import instantiate_nested, locate


class AskTell:
    """Builds an optimiser once for each run, tells it every evaluation, and asks it for each batch.

    A resumed run replays the whole exchange, so the optimiser needs no way to save itself.

    Args:
        optimizer: The import path of a class whose constructor takes a `Task` and the run's seed.
            Its `ask(count)` returns points of the unit cube. Its `tell(x, y)` gets the initial
            design, and then each batch in the order in which it was asked for. `y` is in the
            problem's units, objectives maximised, with a row of NaN for a failed evaluation. An
            objective with a target is minus the distance to it.
        options: Further keyword arguments of the constructor.
    """

    keeps_state = handles_targets = True

    def __init__(self, optimizer: str, options: Mapping[str, Any] | None = None) -> None:
        found = locate(optimizer) if isinstance(optimizer, str) else None
        if not (inspect.isclass(found) and hasattr(found, "ask") and hasattr(found, "tell")):
            raise JesError(f"optimizer must name a class with ask and tell, not {optimizer!r}")
        if not isinstance(options or {}, Mapping):
            raise JesError(f"options must map arguments to values, not {options!r}")
        self._settings = {**(options or {}), "_target_": optimizer}
        self._optimizer: Any = None
        self._told = 0

    def objection(self, task: Task) -> str | None:
        """The optimiser's own objection. Building it also finds any fault in the options."""
        reason = object_to_decoupling(task) or object_to_rules(task)
        plain = replace(task, targets=0)  # It is told the distances.
        return reason or objection(self._build(plain, 0), plain)

    def warm_up(self, step: Step) -> None:
        """Build the optimiser, so that its imports do not count as a step's time."""
        model = step.model
        task = Task(step.dim, model.objectives, model.y.shape[1] - model.objectives, step.q)
        task = replace(task, reference_point=step.told_reference)
        self._optimizer = self._build(task, step.seed)
        if hasattr(self._optimizer, "use_space"):
            self._optimizer.use_space(step.domain.space)

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        if self._optimizer is None:
            self.warm_up(step)
        values = np.full((len(step.tried), step.model.y.shape[1]), np.nan)
        values[~step.failed] = step.model.folded_observed
        with step.timed("search"):
            self._optimizer.tell(step.tried[self._told :].copy(), values[self._told :])
            self._told = len(values)
            return self._optimizer.ask(step.q)

    def _build(self, task: Task, seed: int) -> Any:
        return instantiate_nested({**self._settings, "_args_": [task, seed]})
