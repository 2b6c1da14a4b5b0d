"""`jes.OptunaSampler` among Optuna's workers, pruners, wrappers and constraints."""

import random
import threading

import numpy as np
import optuna
import pytest
from optuna.testing import pytest_samplers
from scipy.spatial.distance import pdist

import jes
from jes.campaign import optuna_trials

QUICK = {"acquisition.raw_points": 128, "acquisition.starts": 2, "acquisition.mc_samples": 32}
pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
optuna.logging.set_verbosity(optuna.logging.ERROR)


class TestOptunasOwnCases(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return lambda: jes.OptunaSampler(acquisition="sobol", model="paper")


def study_with(constraints_func=None, **settings):
    sampler = jes.OptunaSampler(constraints_func=constraints_func, **QUICK)
    return optuna.create_study(sampler=sampler, **settings)


def bowl(trial, low=0.0, high=1.0):
    a, b = trial.suggest_float("a", low, high), trial.suggest_float("b", 0, 1)
    return (a - 0.3) ** 2 + (b - 0.6) ** 2


def points(trials, names="ab"):
    return np.array([[trial.params[name] for name in names] for trial in trials])


@pytest.mark.parametrize("done", [0, 2, 8])
def test_workers_with_one_seed_get_different_trials_even_from_the_same_snapshot(done, monkeypatch):
    storage = optuna.storages.InMemoryStorage()
    workers = [study_with(storage=storage, study_name="s", load_if_exists=True) for _ in range(3)]
    workers[0].optimize(bowl, n_trials=done)
    trials = [worker.ask() for worker in workers]
    snapshot = workers[0].get_trials()
    monkeypatch.setattr(storage, "get_all_trials", lambda *_, **__: snapshot)
    for trial in trials:
        bowl(trial)
    assert pdist(points(trials), "chebyshev").min() >= 0.01


def test_a_worker_sees_what_another_was_given_but_has_not_asked_for(tmp_path):
    storage = optuna.storages.RDBStorage(f"sqlite:///{tmp_path}/study.db")
    first, second = (study_with(storage=storage, study_name="s", load_if_exists=True) for _ in "ab")
    first.optimize(bowl, n_trials=8)
    one, other = first.ask(), second.ask()
    one.suggest_float("a", 0, 1)
    bowl(other), bowl(one)
    assert pdist(points([one, other]), "chebyshev").min() >= 0.01
    storage.engine.dispose()


def test_threads_get_different_trials_and_the_global_generators_are_never_touched(monkeypatch):
    touched = []
    for module, name in (
        (random, "seed"),
        (random, "setstate"),
        (np.random, "seed"),
        (np.random, "set_state"),
    ):
        monkeypatch.setattr(module, name, lambda *_: touched.append(threading.current_thread()))
    study = study_with()
    touched.clear()
    study.optimize(bowl, n_trials=12, n_jobs=3)
    assert not touched
    assert pdist(points(study.trials)).min() > 0


@pytest.mark.parametrize(
    "pruner",
    [optuna.pruners.MedianPruner(2), optuna.pruners.HyperbandPruner(1, 9)],
    ids=["median", "hyperband"],
)
def test_pruned_trials_inform_the_search(pruner):
    def training(trial):
        final = bowl(trial)
        for step in range(9):
            trial.report(final + 1 / (1 + step), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return final

    study = study_with(pruner=pruner, study_name="pruned")
    study.optimize(training, n_trials=16)
    assert sum(trial.state == optuna.trial.TrialState.PRUNED for trial in study.trials) >= 2
    assert pdist(points(study.trials), "chebyshev").min() > 0
    assert study.best_value < 1e-3


@pytest.mark.parametrize("how", ["sampler", "queue"])
def test_the_other_parameters_suit_a_fixed_one(how):
    def ridge(trial):
        a, b = trial.suggest_float("a", 0, 1), trial.suggest_float("b", 0, 1)
        return (b - a) ** 2 + a

    study = study_with()
    study.optimize(ridge, n_trials=10)
    if how == "sampler":
        study.sampler = optuna.samplers.PartialFixedSampler({"a": 0.8}, study.sampler)
    for _ in range(4 if how == "queue" else 0):
        study.enqueue_trial({"a": 0.8})
    study.optimize(ridge, n_trials=4)
    chosen = points(study.trials[10:], "b")
    assert len(np.unique(chosen)) == 4
    assert np.abs(chosen - 0.8).min() < 0.03


@pytest.mark.parametrize(("low", "high", "best"), [(0, 10, 0.3), (0.2, 0.4, 0.3), (2, 3, 2)])
def test_earlier_trials_still_guide_a_changed_range(low, high, best):
    study = study_with()
    study.optimize(bowl, n_trials=12)
    study.optimize(lambda trial: bowl(trial, low, high), n_trials=6)
    later = points(study.trials[12:])
    assert pdist(later).min() > 0
    assert np.abs(later - [best, 0.6]).max(axis=1).min() < 0.05


@pytest.mark.parametrize("how", ["function", "trial"])
def test_constraints_are_recorded_and_honoured(how):
    def objective(trial):
        value = bowl(trial)
        if how == "trial":
            trial.set_constraint("floor", 0.6 - trial.params["a"])
        return value

    study = study_with((lambda trial: [0.6 - trial.params["a"]]) if how == "function" else None)
    study.optimize(objective, n_trials=14)
    assert all([*x.constraints.values()] == [0.6 - x.params["a"]] for x in study.trials)
    assert 0.6 <= study.best_trial.params["a"] < 0.62


def test_a_parameter_with_too_many_options_is_drawn_at_random_beside_a_changing_range():
    def objective(trial):
        trial.suggest_categorical("word", range(1001))
        return bowl(trial, high=1 + trial.number)

    study = study_with()
    study.optimize(objective, n_trials=12)
    assert study.best_value < 0.01


def branching(trial):
    if trial.suggest_categorical("model", ["tree", "net", None]) == "net":
        loss = (np.log10(trial.suggest_float("rate", 1e-4, 1, log=True)) + 1) ** 2
        if trial.suggest_int("layers", 1, 4) > 2:
            return loss + (trial.suggest_float("dropout", 0, 1) - 0.2) ** 2
        return loss + 0.5
    return 2 + trial.suggest_float("depth", 0, 1)


def test_conditions_are_learnt_from_the_trials():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(branching, n_trials=60)
    parameters, _ = optuna_trials.parameters_of(study.trials)
    x = {name: f"x{column}" for column, name in enumerate(parameters)}
    assert dict(zip(x, optuna_trials.conditions_of(study.trials, parameters), strict=True)) == {
        "model": None,
        "depth": "x0 in [0, 2]",
        "rate": "x0 in [1]",
        "layers": "x0 in [1]",
        "dropout": f"{x['layers']} > 2.5",
    }


def test_conditional_parameters_are_optimised():
    study = study_with()
    study.optimize(branching, n_trials=30)
    assert study.best_value < 0.01
