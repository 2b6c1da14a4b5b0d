"""`jes.OptunaSampler`: a campaign as one of Optuna's samplers."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from jes.campaign.advice import Advice
from jes.campaign.campaign import Campaign
from jes.campaign.experiments import Experiment
from jes.errors import JesError
from jes.numerics.random import stream
from jes.run import limits
from jes.space.space import Space

if TYPE_CHECKING or find_spec("optuna"):
    from optuna.samplers import BaseSampler, RandomSampler
    from optuna.samplers._base import _process_constraints_after_trial
    from optuna.study import StudyDirection
    from optuna.trial import TrialState

    from jes.campaign import optuna_trials as reader
else:  # The name can still be imported, as `from jes import *` does.
    BaseSampler = object


class OptunaSampler(BaseSampler):
    """Suggests Optuna's trials, for one objective or several, under any constraints.

    It models every parameter that a finished trial has had, and learns when a conditional one is
    asked for. A parameter is drawn at random until then. Running trials count as pending, pruned
    ones with an estimate from their last report, and the others without a value as failures.

    Args:
        seed: The same seed and trials give the same suggestions. Workers may share a seed.
        constraints_func: Maps a finished trial to numbers that are feasible at or below 0. Those
            of `trial.set_constraint` are honoured too.
        **keys: Config keys, as for `jes.Optimizer`. `reference_point` is a list, with a value for
            each objective.
    """

    def __init__(
        self,
        seed: int = 0,
        *,
        constraints_func: Callable[[Any], Sequence[float]] | None = None,
        **keys: Any,
    ) -> None:
        if BaseSampler is object:
            raise JesError("jes.OptunaSampler needs Optuna; run `pip install optuna`")
        if not (constraints_func is None or callable(constraints_func)):
            raise JesError(f"constraints_func must be a function, not {constraints_func!r:.60}")
        self._reference_point = keys.pop("reference_point", None)
        # A mistaken key is refused now, rather than by failing every trial.
        checked = Campaign({"x": [0, 1]}, {"first": "min", "second": "min"}, seed=seed, keys=keys)
        self._seed, self._keys, self._constraints_func = checked.seed, keys, constraints_func
        self._campaign: tuple[Any, Campaign] | None = None
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        """Optuna's users pickle a sampler to resume a study."""
        return vars(self) | {"_lock": None, "_campaign": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_constraints_func": None} | state, _lock=threading.Lock())

    def infer_relative_search_space(self, study: Any, trial: Any) -> dict[str, Any]:
        """A range that has just changed may change again, so it waits until it is asked for."""
        parameters, changed = reader.parameters_of(_all_trials(study))
        return {x: each for x, each in parameters.items() if not (each.single() or x in changed)}

    def sample_relative(
        self, study: Any, trial: Any, search_space: dict[str, Any]
    ) -> dict[str, Any]:
        return self._suggest(study, trial, search_space, asked=None) if search_space else {}

    def sample_independent(
        self, study: Any, trial: Any, param_name: str, param_distribution: Any
    ) -> Any:
        """A known parameter that was not foreseen is chosen to suit those that the trial has."""
        if param_name in reader.parameters_of(_all_trials(study))[0]:
            wanted = {param_name: param_distribution}
            if chosen := self._suggest(study, trial, wanted, asked=param_name):
                return chosen[param_name]
        seed = int(stream(self._seed, trial.number, f"parameter {param_name}").integers(2**32))
        return RandomSampler(seed).sample_independent(study, trial, param_name, param_distribution)

    def after_trial(self, study: Any, trial: Any, state: Any, values: Any) -> None:
        if self._constraints_func is not None:
            _process_constraints_after_trial(self._constraints_func, study, trial, state)

    def _suggest(
        self, study: Any, trial: Any, wanted: dict[str, Any], asked: str | None
    ) -> dict[str, Any]:
        """Values for the `wanted` parameters that are expected to be active, as `asked` is."""
        with self._lock:  # With n_jobs, each thread must see what the others were given.
            others = [each for each in _all_trials(study) if each.number != trial.number]
            known = reader.parameters_of(others)[0]
            parameters = {x: trial.distributions.get(x, each) for x, each in known.items()} | wanted
            parameters = _without_dropped(others, parameters, keep={*trial.params, asked})
            held = _held(study, trial, parameters)
            if all(name in held or name not in parameters for name in wanted):
                return {}
            conditions = reader.conditions_of(others, parameters)
            conditions = [
                None if x == asked else c for x, c in zip(parameters, conditions, strict=True)
            ]
            space = reader.space_of(parameters, conditions, held)
            constraints = reader.constraints_of(others)
            campaign = self._campaign_for(study, space, len(constraints))
            signs = campaign.outputs.signs[: len(study.directions)]
            experiments = reader.experiments_of(others, parameters, constraints, signs)
            inputs = _after_other_workers(Advice(campaign, experiments), _unserved(others, trial))
            values = {x: y for x, y in zip(parameters, inputs, strict=True) if not math.isnan(y)}
            for name, value in values.items():  # Other workers read them from the storage.
                study._storage.set_trial_system_attr(
                    trial._trial_id, reader.SUGGESTED + name, value
                )
        return {x: each.to_external_repr(values[x]) for x, each in wanted.items() if x in values}

    def _campaign_for(self, study: Any, space: Space, constraints: int) -> Campaign:
        objectives = {
            f"objective {m}": "max" if each == StudyDirection.MAXIMIZE else "min"
            for m, each in enumerate(study.directions)
        }
        limited = {f"constraint {k}": {"max": 0} for k in range(constraints)}
        described = space, objectives, limited
        if self._campaign is None or self._campaign[0] != described:
            campaign = Campaign(*described, self._reference_point, self._seed, self._keys)
            # The objective may be drawing from the global generators in another thread.
            campaign.optimizer = replace(campaign.optimizer, seeds_globals=False)
            self._campaign = described, campaign
        return self._campaign[1]


def _all_trials(study: Any) -> list[Any]:
    """Under Hyperband, `study.get_trials` would give only those of one bracket."""
    return study._storage.get_all_trials(study._study_id, deepcopy=False)


def _without_dropped(
    trials: list[Any], parameters: dict[str, Any], keep: set[Any]
) -> dict[str, Any]:
    """A parameter that the latest complete trial lacked, for no reason found, may be out of use."""
    complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
    if not complete:
        return parameters
    pairs = zip(parameters.items(), reader.conditions_of(trials, parameters), strict=True)
    return {x: each for (x, each), when in pairs if when or x in keep or x in complete[-1].params}


def _held(study: Any, trial: Any, parameters: dict[str, Any]) -> dict[str, float]:
    """What a `PartialFixedSampler` or `enqueue_trial` has fixed, and what the trial already has."""
    fixed = getattr(study.sampler, "_fixed_params", {}) | trial.system_attrs.get("fixed_params", {})
    given = fixed | trial.params
    return {x: each.to_internal_repr(given[x]) for x, each in parameters.items() if x in given}


def _unserved(others: list[Any], trial: Any) -> int:
    """How many trials began just before this one, and have not yet been given anything."""
    return sum(
        each.state == TrialState.RUNNING
        and 0 < trial.number - each.number <= limits.BATCH
        and not each.params
        and not any(key.startswith(reader.SUGGESTED) for key in each.system_attrs)
        for each in others
    )


def _after_other_workers(advice: Advice, count: int) -> list[float]:
    """The next inputs, once `count` workers with the same data have each taken theirs."""
    blank = np.full(len(advice.campaign.outputs.quantities), np.nan)
    for _ in range(count):
        advice = advice.with_pending([*advice.pending, Experiment(advice.suggest(1)[0], blank)])
    return advice.suggest(1)[0].tolist()
