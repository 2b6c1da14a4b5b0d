"""Pareto samples, TSEMO, qPOTS and the greedy step, with a solver that returns a grid."""

from dataclasses import replace

import moocore
import numpy as np
import pytest
from plain_gp import posterior, small_model, small_step
from tolerances import ROUNDING

from jes.acquisition.exploit import exploit
from jes.baselines.fronts.qpots import QPOTS
from jes.baselines.fronts.tsemo import TSEMO
from jes.surrogate.paths import mean_path, sample_paths

GRID = np.linspace(0, 1, 60)[:, None]


def on_the_grid(model, q=1):
    return replace(small_step(model, q), solver=lambda paths, *_: [GRID] * len(paths))


def greedy(model, path, count):
    """The feasible grid points that in turn add most to the path's values at the observations."""

    def volume(x):
        values = path(x)
        values = values[(values[:, 2:] <= 0).all(1), :2]
        return moocore.hypervolume(values, model.reference_point, maximise=True)

    x = model.x
    for _ in range(count):
        best = max((np.vstack([x, point]) for point in GRID), key=volume)
        x = best if volume(best) > volume(x) + ROUNDING else x
    return x[len(model.x) :]


def first_path(model):
    path = sample_paths(model, 1, 500, small_step(model).rng)
    return lambda x: path.at(x)[0]


@pytest.mark.parametrize("constraints", [0, 1])
def test_a_pareto_sample_adds_most_to_its_paths_feasible_values(constraints):
    compared = 0
    for seed in range(6):
        model = small_model(2, constraints, dim=1, n=4, seed=seed)
        (sample,), path = on_the_grid(model).pareto_samples(1, 3), first_path(model)
        expected = greedy(model, path, 3).tolist()
        assert sample.inputs[: len(expected)].tolist() == expected
        assert (sample.values == path(sample.inputs)).all()
        assert (sample.values[:, 2:] <= 0).all()
        compared += len(expected)
    assert compared > 6


def test_tsemo_takes_the_greedy_points_of_one_path():
    model = small_model(dim=1, n=4)
    assert TSEMO()(on_the_grid(model, 3)).tolist() == greedy(model, first_path(model), 3).tolist()


def test_tsemo_passes_over_what_is_infeasible_on_its_path():
    compared = 0
    for seed in range(6):
        model = small_model(2, 1, dim=1, n=4, seed=seed)
        expected = greedy(model, first_path(model), 1).tolist()
        assert TSEMO()(on_the_grid(model, 1))[: len(expected)].tolist() == expected
        compared += len(expected)
    assert compared > 2


def test_the_greedy_step_does_the_same_on_the_posterior_mean():
    model = small_model(dim=1, n=4)
    expected = greedy(model, lambda x: np.array([posterior(gp, x)[0] for gp in model.gps]).T, 2)
    assert exploit(on_the_grid(model, 2), lambda: mean_path(model)).tolist() == expected.tolist()


@pytest.mark.parametrize("constraints", [0, 1])
def test_qpots_takes_the_feasible_pareto_points_that_are_farthest_from_all_before(constraints):
    model = small_model(2, constraints, dim=1, n=4, seed=3)
    values = first_path(model)(GRID)
    allowed = (values[:, 2:] <= 0).all(1)
    optima = GRID[allowed][moocore.is_nondominated(values[allowed, :2], maximise=True)]
    known = model.x
    for _ in range(3):
        known = np.vstack([known, max(optima, key=lambda x, known=known: np.abs(known - x).min())])
    assert len(optima) > 3
    assert QPOTS()(on_the_grid(model, 3)).tolist() == known[4:].tolist()
