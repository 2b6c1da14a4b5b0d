"""Optuna's samplers behind `ask` and `tell`."""

from importlib import import_module
from typing import Any

import numpy as np

from jes.acquisition.task import Task
from jes.arrays import Array, Float
from jes.errors import JesError
from jes.space.inputs import Choice, Input, Levels
from jes.space.space import Space
from jes.targets import instantiate_nested

from .trials import OpenTrials

try:
    import optuna
    from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
    from optuna.trial import Trial, TrialState, create_trial
except ModuleNotFoundError as error:
    raise JesError("Optuna is not installed; run `pip install optuna greenlet`") from error


class OptunaStudy:
    """A study in memory, whose first trials are the initial design.

    Args:
        task: The kind of run.
        seed: The sampler's seed.
        sampler: The import path of the sampler's class.
        settings: Further arguments of that class.
    """

    def __init__(self, task: Task, seed: int, sampler: str, **settings: Any) -> None:
        built = instantiate_nested({**settings, "_target_": sampler, "seed": seed})
        if isinstance(built, optuna.samplers.GPSampler):
            import_module("optuna._gp.optim_mixed")  # Optuna would load this, and torch, in a step.
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._study = optuna.create_study(directions=["maximize"] * task.objectives, sampler=built)
        self.use_space(Space.box([(0, 1)] * task.dim))

    def objection(self, task: Task) -> None:
        return None

    def use_space(self, space: Space) -> None:
        """Let Optuna treat whole numbers and choices in its own way."""
        self._space, self._open = space, OpenTrials[Trial](space)
        self._distributions = {each.name: _distribution(each) for each in space.inputs}

    def ask(self, count: int) -> Float[Array, "count D"]:
        trials = [self._study.ask(self._distributions) for _ in range(count)]
        return self._open.points(trials, np.array([*map(self._values, trials)]))

    def tell(self, x: Float[Array, "n D"], y: Float[Array, "n O"]) -> None:
        objectives = len(self._study.directions)
        for inputs, outputs in zip(self._space.from_unit_cube(x), y.tolist(), strict=True):
            failed = np.isnan(outputs).any()
            state = TrialState.FAIL if failed else TrialState.COMPLETE
            values = None if failed else outputs[:objectives]
            constraints = {} if failed else {str(k): c for k, c in enumerate(outputs[objectives:])}
            if trial := self._open.take(inputs, self._drop):
                for name, value in constraints.items():
                    trial.set_constraint(name, value)
                self._study.tell(trial, values, state)
            else:
                self._study.add_trial(
                    create_trial(
                        state=state,
                        values=values,
                        params=self._parameters(inputs),
                        distributions=self._distributions,
                        constraints=constraints,
                    )
                )

    def _drop(self, trial: Trial) -> None:
        self._study.tell(trial, state=TrialState.FAIL)

    def _values(self, trial: Trial) -> Float[Array, "N"]:
        given = [(each, trial.params[each.name]) for each in self._space.inputs]
        return np.array(
            [each.values[x] if isinstance(each, Levels) else x for each, x in given], float
        )

    def _parameters(self, inputs: Float[Array, "N"]) -> dict[str, Any]:
        """The inverse of `_values`. Optuna sees every input, and an inactive one at its middle."""
        parameters = {}
        for each, value in zip(self._space.inputs, inputs.tolist(), strict=True):
            if np.isnan(value):
                value = each.decode(each.encode(np.array([value]))).item()
            number = each.values.index(value) if isinstance(each, Levels) else value
            parameters[each.name] = self._distributions[each.name].to_external_repr(number)
        return parameters


def _distribution(each: Input) -> optuna.distributions.BaseDistribution:
    """Uneven levels are numbered in their order."""
    if isinstance(each, Choice):
        return CategoricalDistribution(range(len(each.offered)))
    if isinstance(each, Levels):
        return IntDistribution(0, each.levels - 1)
    if not each.step:
        return FloatDistribution(each.lower, each.upper, log=each.log)
    last = float(each.decode(np.ones((1, each.width)))[0])
    if each.is_integer:
        return IntDistribution(int(each.lower), int(last), log=each.log)
    return FloatDistribution(each.lower, last, step=each.step)
