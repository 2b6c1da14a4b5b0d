"""Ax's `Client` behind `ask` and `tell`."""

import logging
from typing import Any

import numpy as np

from jes.acquisition.task import Task
from jes.arrays import Array, Float
from jes.errors import JesError
from jes.space.inputs import Choice, Input
from jes.space.space import Space

from .trials import OpenTrials

try:
    from ax.api.client import Client
    from ax.api.configs import ChoiceParameterConfig, RangeParameterConfig
    from ax.utils.common.logger import set_ax_logger_levels
except ModuleNotFoundError as error:
    raise JesError("Ax is not installed; run `pip install ax-platform`") from error


class AxClient:
    """An experiment in memory, whose first trials are the initial design.

    Ax is given choices as such, and a number with few values as an ordered choice. It has no
    notion of a list of candidates or of descriptors. It takes a reference point as the objectives'
    thresholds, and otherwise infers them.

    Args:
        task: The kind of run.
        seed: The client's seed.
        strategy: Arguments of `Client.configure_generation_strategy`, such as `method`.
    """

    def __init__(self, task: Task, seed: int, **strategy: Any) -> None:
        set_ax_logger_levels(logging.ERROR)
        self._task, self._seed, self._strategy = task, seed, strategy
        self._objectives = [f"objective{m}" for m in range(task.objectives)]
        self._constraints = [f"constraint{k}" for k in range(task.constraints)]
        self.use_space(Space.box([(0, 1)] * task.dim))

    def objection(self, task: Task) -> None:
        return None

    def use_space(self, space: Space) -> None:
        """Ax parses names, so it gets plain ones. An input with one value is left out."""
        self._space, self._open = space, OpenTrials[int](space)
        self._columns = {f"x{c}": c for c, each in enumerate(space.inputs) if each.levels > 1}
        self._client = Client(random_seed=self._seed)
        self._client.configure_experiment(
            [_parameter(name, space.inputs[column]) for name, column in self._columns.items()]
        )
        limits = [f"{name} <= 0" for name in self._constraints]
        if self._task.reference_point and self._task.objectives > 1:
            thresholds = zip(self._objectives, self._task.reference_point, strict=True)
            limits += [f"{name} >= {value!r}" for name, value in thresholds]
        self._client.configure_optimization(", ".join(self._objectives), limits)
        # The design takes the place of Ax's own, whose centre would cost it one random step more.
        start: dict[str, Any] = {
            "initialize_with_center": False,
            "initialization_random_seed": self._seed,
        }
        self._client.configure_generation_strategy(**(start | self._strategy))

    def ask(self, count: int) -> Float[Array, "count D"]:
        trials = self._client.get_next_trials(count)
        values = self._space.decode(np.zeros((len(trials), self._space.dim)))
        for row, parameters in zip(values, trials.values(), strict=True):
            row[list(self._columns.values())] = [float(parameters[x]) for x in self._columns]
        return self._open.points(list(trials), values)

    def tell(self, x: Float[Array, "n D"], y: Float[Array, "n O"]) -> None:
        for values, outputs in zip(self._space.decode(x), y.tolist(), strict=True):
            trial = self._open.take(values, self._client.mark_trial_failed)
            if trial is None:
                trial = self._client.attach_trial(self._parameters(values))
            if np.isnan(outputs).any():
                self._client.mark_trial_failed(trial)
            else:
                names = self._objectives + self._constraints
                self._client.complete_trial(trial, dict(zip(names, outputs, strict=True)))

    def _parameters(self, values: Float[Array, "N"]) -> dict[str, Any]:
        inputs = self._space.inputs
        return {name: _value(inputs[c], values[c]) for name, c in self._columns.items()}


def _parameter(name: str, each: Input) -> RangeParameterConfig | ChoiceParameterConfig:
    if isinstance(each, Choice):
        options = [_value(each, index) for index in each.offered]
        return ChoiceParameterConfig(name, options, "str", is_ordered=each.ordered)
    scaling: Any = "log" if each.log else None
    if each.is_integer:
        return RangeParameterConfig(name, (each.lower, int(each.upper)), "int", scaling=scaling)
    if np.isfinite(each.levels):
        return ChoiceParameterConfig(name, each.offered.tolist(), "float", is_ordered=True)
    return RangeParameterConfig(name, (each.lower, each.upper), "float", scaling=scaling)


def _value(each: Input, value: float) -> Any:
    """An option goes by its index, as text."""
    if isinstance(each, Choice):
        return str(int(value))
    return int(value) if each.is_integer else float(value)
