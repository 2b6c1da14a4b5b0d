"""`jes.Optimizer`, `jes.optimize` and `jes.OptunaSampler`."""

import math
import pickle

import numpy as np
import optuna
import pandas as pd
import pytest
from command_line import TINY, only
from scipy.spatial.distance import pdist

import jes
from jes.errors import JesError
from jes.run.build import build_setup
from jes.run.loop import iterate

INPUTS = {
    "heat": [30, 120],
    "stages": {"range": [1, 8], "step": 1},
    "solvent": {"choices": ["DMF", "THF", "water"]},
    "pressure": [2, 2],
}
OBJECTIVES = {"yield": "max", "cost": "min"}
QUICK = {"acquisition.raw_points": 128, "acquisition.starts": 3, "recommendation.generations": 20}


def reactor(x):
    bonus = {"DMF": 0, "THF": 10, "water": 5}[x["solvent"]]
    made = 80 - (x["heat"] - 90) ** 2 / 100 + 2 * x["stages"] + bonus
    return {"yield": made, "cost": x["heat"] / 30 + x["stages"], "waste": x["heat"] / 100}


def measured(points):
    return points.join(pd.DataFrame(map(reactor, points.to_dict("records")), points.index))


def started(count=14, **settings):
    optimizer = jes.Optimizer(INPUTS, OBJECTIVES, **QUICK | settings)
    optimizer.tell(measured(optimizer.ask(count)))
    return optimizer


def test_it_asks_for_the_very_points_that_the_benchmark_chooses():
    spec = only(
        "problem=zdt2_2d", "problem.noise_scale=0", "acquisition=nehvi", "protocol=modern", *TINY
    )
    setup = build_setup(spec.config)
    history = list(iterate(setup, seed=3, budget=0))
    model = setup.optimizer.fit(history[0].inputs, history[0].observed)
    expected = setup.optimizer.propose(model, 2, 3, 6, jes.acquisition.stopwatch.Stopwatch()).points

    inputs, objectives = {"a": [0, 1], "b": [0, 1]}, {"f": "min", "g": "min"}
    optimizer = jes.Optimizer(inputs, objectives, None, {"f": 11, "g": 11}, 3, acquisition="nehvi")
    design = pd.concat([optimizer.ask(2), optimizer.ask(4)])
    np.testing.assert_array_equal(design, history[0].inputs)
    optimizer.tell(design.assign(f=-history[0].true[:, 0], g=-history[0].true[:, 1]))
    np.testing.assert_array_equal(optimizer.ask(2), expected)


def test_predictions_and_recommendations_are_in_the_users_units_and_keep_constraints():
    constraints = {"waste": {"max": 0.7}, "cost": {"max": 8}}
    optimizer = jes.optimize(reactor, INPUTS, OBJECTIVES, 20, constraints, initial=18, **QUICK)
    assert len(optimizer.data) == 20
    best = optimizer.recommend()
    outputs = ["yield", "cost", "waste"]
    assert list(best) == [*INPUTS, *(name + end for name in outputs for end in ("", "_sd"))]
    true = measured(best[list(INPUTS)])
    np.testing.assert_allclose(best[outputs], true[outputs], rtol=0.03)
    assert true.waste.max() < 0.71
    assert true.cost.max() < 8.1
    assert (best.solvent == "THF").mean() > 0.8
    assert best.stages.dtype.kind == "i"
    pd.testing.assert_frame_equal(optimizer.predict(best[::-1]), best[::-1])


def test_pending_points_are_avoided_until_they_are_told_or_cancelled():
    optimizer = started()
    asked = pd.concat([optimizer.ask() for _ in range(3)], ignore_index=True)
    assert pdist(np.column_stack([asked.heat / 90, asked.stages / 8])).min() > 0.02
    pd.testing.assert_frame_equal(optimizer.pending, asked)
    optimizer.tell(measured(asked[1:2].round()))
    optimizer.cancel(asked[2:])
    pd.testing.assert_frame_equal(optimizer.pending, asked[:1])
    with pytest.raises(JesError, match="1 of these 1 rows are not pending"):
        optimizer.cancel(asked[2:])


def test_its_data_carry_a_campaign_on_with_gaps_failures_and_earlier_bounds():
    optimizer = started()
    optimizer.tell(
        [
            {"heat": 150, "stages": 2, "solvent": "thf ", "pressure": 3, "yield": 58, "cost": 7},
            {"Heat": 50, "stages": 3, "solvent": "DMF", "yield": 70, "who": "Ana"},
            {"heat": 120, "stages": 8, "solvent": "water", "yield": "failed"},
            {"heat": 40, "stages": 1, "solvent": "water"},
        ]
    )
    data = optimizer.data
    assert data["cost"].tolist()[-4:] == pytest.approx(
        [7, math.nan, "failed", math.nan], nan_ok=True
    )
    assert data["who"][15] == "Ana"
    again = jes.Optimizer(INPUTS, OBJECTIVES, **QUICK)
    again.tell(data)
    asked = again.ask(2)
    pd.testing.assert_frame_equal(asked, optimizer.ask(2))
    both = pd.concat([asked, again.recommend()])
    assert both.heat.between(30, 120).all()
    assert (both.pressure == 2).all()
    assert again.predict(data[14:15])["yield"].item() == pytest.approx(58, abs=2)


def test_optimize_avoids_failures_and_loses_nothing_to_an_error():
    def boils(x):
        return {"yield": "failed"} if x["heat"] > 80 else reactor(x)

    data = jes.optimize(boils, INPUTS, OBJECTIVES, 24, **QUICK).data
    assert ((data["cost"] == "failed") == (data.heat > 80)).all()
    assert (data.heat[8:] > 80).mean() < 0.35  # The best yield is at 90.

    results = iter([{"yield": 1, "cost": 2}] * 3)
    with pytest.raises(StopIteration) as caught:
        jes.optimize(lambda x: next(results), INPUTS, OBJECTIVES, 5)
    assert len(caught.value.optimizer.data) == 3


ROW = {"heat": 50, "stages": 3, "solvent": "DMF", "yield": 70, "cost": 4}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([ROW, ROW | {"solvent": "DMSO"}], "row 1, column 'solvent': 'DMSO' is not among"),
        ([ROW, ROW | {"heat": None}], "row 1, column 'heat': an input cannot be empty"),
        (ROW | {"yield": "high"}, "column 'yield': 'high' is not a number"),
        ({"heat": 50, "yield": 1}, "lacks the input 'stages'"),
        ({"heat": 50, "stages": 3, "solvent": "DMF", "yeild": 1}, "did you mean 'yield'"),
        ([[50, 3]], "a DataFrame, a dict or a list of dicts"),
    ],
)
def test_a_faulty_row_is_refused_and_nothing_is_added(rows, message):
    optimizer = jes.Optimizer(INPUTS, OBJECTIVES)
    with pytest.raises(JesError, match=message):
        optimizer.tell(rows)
    assert optimizer.data.empty


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"acquisition": "nehiv"}, "did you mean 'nehvi'"),
        ({"intial": 4}, "did you mean 'initial'"),
        ({"q": 4}, "key of benchmark runs"),
        ({"reference_point": {"yield": 0}}, "no value for 'cost'"),
        ({"constraints": {"waste": 0.5}}, "must give a limit"),
        ({"constraints": {"waste": {"max": 1}}, "acquisition": max}, "not handle constraints"),
        ({"constraints": {"Heat": {"max": 1}}}, "cannot be told apart"),
    ],
)
def test_faulty_settings_are_refused_at_once(settings, message):
    with pytest.raises(JesError, match=message):
        jes.Optimizer(INPUTS, OBJECTIVES, **settings)


def test_it_says_when_there_is_too_little_to_predict_from():
    with pytest.raises(JesError, match="needs 3 values of 'yield', and there are 2"):
        started(2).recommend()


def tuning(trial):
    rate = trial.suggest_float("rate", 1e-5, 1, log=True)
    layers = trial.suggest_int("layers", 1, 9, step=2)
    kind = trial.suggest_categorical("kind", [None, "a", 2.5])
    if trial.suggest_float("dropout", 0, 0.5, step=0.1) > 0.35:
        raise ArithmeticError
    return (math.log10(rate) + 3) ** 2 + (layers - 5) ** 2 / 4 + (kind != "a")


def test_optunas_parameters_are_optimised_and_its_failures_avoided():
    study = optuna.create_study(sampler=jes.OptunaSampler(**QUICK))
    study.optimize(tuning, n_trials=15, catch=ArithmeticError)
    study.sampler = pickle.loads(pickle.dumps(study.sampler))
    study.optimize(tuning, n_trials=15, catch=ArithmeticError)
    assert study.best_value < 0.05
    assert sum(trial.value is None for trial in study.trials[10:]) <= 4


def test_optunas_running_trials_are_pending_and_its_directions_kept():
    study = optuna.create_study(directions=["maximize", "minimize"], sampler=jes.OptunaSampler())

    def objective(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        return x - y, x**2 + y

    study.optimize(objective, n_trials=10)
    running = [study.ask() for _ in range(3)]
    first = [trial.suggest_float("x", 0, 1) for trial in running]
    assert pdist(np.array(first)[:, None]).min() > 0.02
    assert max(trial.suggest_float("y", 0, 1) for trial in running) < 0.02
