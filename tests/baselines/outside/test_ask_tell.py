"""Outside optimisers in our loop, against the same libraries used alone."""

import subprocess
import sys

import numpy as np
import optuna
import pandas as pd
import pytest
from command_line import only, planned
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from small_runs import assert_same, column, problem_of, run, two_bowls

import jes
from jes.baselines.outside.ask_tell import AskTell
from jes.baselines.sobol import Sobol
from jes.errors import JesError
from jes.numerics.random import design
from jes.run.build import build_setup
from jes.space.inputs import Choice, Number
from jes.space.reader import read_space
from jes.space.space import Space

SHIPPED = ["optuna_gp", "optuna_tpe", "pymoo_nsga2"]
SEED, INITIAL = 3, 10


def shipped(name, *overrides):
    return build_setup(only(f"acquisition={name}", *overrides).config).optimizer.method


def constrained(x):
    return np.column_stack([two_bowls(x), x[:, 0] - 0.6])


PROBLEMS = [problem_of(noise=0), problem_of(constrained, constraints=1, noise=0)]


@pytest.mark.parametrize("problem", PROBLEMS, ids=["free", "constrained"])
@pytest.mark.parametrize(
    ("sampler", "budget", "settings"),
    [("GPSampler", 2, {}), ("TPESampler", 6, {}), ("NSGAIISampler", 25, {"population_size": 6})],
)
def test_optuna_proposes_what_it_would_alone(problem, sampler, budget, settings):
    def objective(trial):
        x = [trial.suggest_float(name, 0, 1) for name in ("x1", "x2")]
        values = problem.function(np.array([x]))[0].tolist()
        for k, value in enumerate(values[2:]):
            trial.set_constraint(str(k), value)
        return values[:2]

    made = getattr(optuna.samplers, sampler)(seed=SEED, **settings)
    study = optuna.create_study(directions=["maximize"] * 2, sampler=made)
    for x1, x2 in design(SEED, INITIAL, 2).tolist():
        study.enqueue_trial({"x1": x1, "x2": x2})
    study.optimize(objective, n_trials=INITIAL + budget)
    options = [f"acquisition.options.{key}={value}" for key, value in settings.items()]
    method = shipped(
        "optuna_tpe", f"acquisition.options.sampler=optuna.samplers.{sampler}", *options
    )
    ours = column(run(method, budget, problem, seed=SEED, initial=INITIAL))
    np.testing.assert_array_equal(ours, [list(trial.params.values()) for trial in study.trials])


@pytest.mark.parametrize("problem", PROBLEMS, ids=["free", "constrained"])
@pytest.mark.parametrize("q", [1, 4])
def test_pymoo_proposes_what_it_would_alone(problem, q):
    evaluated = []

    class Theirs(Problem):
        def _evaluate(self, x, out):
            evaluated.append(x)
            values = problem.function(x)
            out["F"], out["G"] = -values[:, :2], values[:, 2:]

    algorithm = NSGA2(INITIAL, sampling=design(SEED, INITIAL, 2), n_offsprings=q)
    theirs = Theirs(2, 2, problem.constraints, xl=0.0, xu=1.0)
    minimize(theirs, algorithm, ("n_eval", INITIAL + 12), seed=SEED)
    ours = run(shipped("pymoo_nsga2"), 12, problem, seed=SEED, q=q, initial=INITIAL)
    np.testing.assert_array_equal(column(ours), np.vstack(evaluated))


@pytest.mark.parametrize("name", SHIPPED)
def test_they_share_the_design_and_the_noise_and_resume_exactly(name):
    settings = {"q": 2, "initial": 8}
    whole = run(shipped(name), 6, **settings)
    assert_same(run(shipped(name), 6, history=run(shipped(name), 3, **settings), **settings), whole)
    sobol = run(Sobol(), 6, **settings)
    np.testing.assert_array_equal(whole[0].observed, sobol[0].observed)
    noises = [column(each, "observed") - column(each, "true") for each in (whole, sobol)]
    np.testing.assert_allclose(*noises, atol=1e-12)


@pytest.mark.parametrize("name", ["optuna_tpe", "pymoo_nsga2"])
def test_they_are_told_of_greedy_steps_that_they_did_not_ask_for(name):
    def go(budget, history=()):
        return run(shipped(name), budget, history=history, epsilon=0.5)

    assert_same(go(8, go(4)), go(8))


@pytest.mark.parametrize(
    ("overrides", "complaint"),
    [
        ("optuna_tpe acquisition.options.n_startup=3", "did you mean 'n_startup_trials'"),
        ("optuna_tpe acquisition.n_startup_trials=3", "acquisition.options.n_startup_trials="),
        ("pymoo_nsga2 acquisition.options.population=1", "population must be"),
        ("pymoo_nsga2 decoupled=true", "does not handle decoupled"),
        ("pymoo_nsga2 acquisition.optimizer=math.sin", "a class with ask and tell"),
    ],
)
def test_bad_settings_are_refused_while_planning(overrides, complaint):
    with pytest.raises(JesError, match=complaint):
        planned(*f"acquisition={overrides}".split())


def test_options_must_be_a_mapping():
    with pytest.raises(JesError, match="options must map"):
        AskTell("jes.baselines.pymoo_nsga2.PymooNSGA2", [1])


def test_without_optuna_the_refusal_says_how_to_install_it(tmp_path):
    script = (
        "import sys; sys.modules['optuna'] = None; from jes.cli.main import main;"
        "sys.exit(main(['run', 'acquisition=optuna_tpe']))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 2
    assert b"pip install optuna" in done.stderr


@pytest.mark.parametrize("name", SHIPPED)
def test_they_take_whole_numbers_choices_and_failures(name):
    def partial(x):
        return np.where(x[:, :1] > 0.7, np.nan, two_bowls(x))

    inputs = Number("a", 1, 100, log=True), Number("n", 1, 8, 1), Choice("c", ("x", "y", "z"))
    space = Space((*inputs, Number("s", 0.5, 2.1, 0.25), Number("fixed", 2, 2)))
    problem = problem_of(partial, space.dim, space=space, allow_failures=True)
    history = run(shipped(name), 4, problem, q=2, initial=16)
    assert np.isnan(history[0].observed).any()
    assert len(np.unique(column(history), axis=0)) == 20


@pytest.mark.parametrize("listed", [False, True])
def test_optuna_takes_uneven_levels_retired_options_inactive_inputs_and_lists(listed):
    inputs = {
        "c": {"choices": ["x", "y"], "retired": ["z"]},
        "v": {"values": [0.1, 0.2, 1.5, 7]},
        "n": {"range": [1, 9], "step": 1, "when": "c == 'x'"},
    }
    rows = pd.DataFrame({"c": "x", "v": [0.1, 0.2, 1.5, 7] * 5, "n": np.repeat(range(1, 6), 4)})
    space = read_space(inputs, candidates=rows if listed else None)
    method = shipped("optuna_tpe", "acquisition.options.n_startup_trials=2")
    values = space.from_unit_cube(
        column(run(method, 6, problem_of(dim=space.dim, space=space), initial=6))
    )
    study = method._optimizer._study
    told = study.get_trials(states=[optuna.trial.TrialState.COMPLETE])
    assert len(told) == len(values) - 1  # The last point has yet to be told.
    assert [[0.1, 0.2, 1.5, 7][trial.params["v"]] for trial in told] == values[:-1, 1].tolist()
    assert [trial.params["c"] for trial in told] == values[:-1, 0].tolist()
    assert np.isnan(values[:, 2]).any() != listed


def test_they_are_told_the_distance_to_a_target():
    method = shipped("optuna_tpe")
    observed = column(run(method, 2, problem_of(lambda x: x - 0.5), targets=(1,)), "observed")[:-1]
    told = [trial.values for trial in method._optimizer._study.trials[: len(observed)]]
    assert (observed[:, 1] > 0).any()
    assert told == np.column_stack([observed[:, 0], -np.abs(observed[:, 1])]).tolist()


def test_a_campaign_refuses_them_since_it_would_tell_them_predictions():
    with pytest.raises(JesError, match="optuna_tpe follows a benchmark run"):
        jes.Optimizer({"x": [0, 1]}, {"y": "max"}, acquisition="optuna_tpe")
