import numpy as np
import pytest
from tolerances import GRADIENT, OPTIMUM, assert_close

from jes.acquisition.search.continuous import Screened, Search, by_differences, maximize
from jes.numerics.lbfgsb.minimize import minimize
from jes.numerics.random import sobol


def test_the_search_refines_the_best_of_all_its_raw_points():
    screened, refined = [], []

    def acquisition(x, gradient):
        (refined if gradient else screened).append(x.copy())
        return -((x - [0.3, 1.2]) ** 2).sum(1), -2 * (x - [0.3, 1.2])

    point, value = maximize(Search(acquisition, 700, 5, np.random.default_rng(0)), 2)
    raw = sobol(700, 2, np.random.default_rng(0))
    assert (np.vstack(screened) == raw).all()
    assert (refined[0] == raw[np.argsort(-acquisition(raw, False)[0])[:5]]).all()
    assert_close([*point, value], [0.3, 1, -0.04])


def test_differences_stay_inside_the_cube():
    def function(x):
        assert ((x >= 0) & (x <= 1)).all()
        return np.sin(x @ [1, 2])

    x = np.array([[0, 1], [0.4, 0.7], [1, 0]])
    values, gradients = by_differences(function)(x, True)
    assert_close(values, function(x))
    assert_close(gradients, np.cos(x @ [1, 2])[:, None] * [1, 2], GRADIENT)


@pytest.mark.parametrize(("raw_points", "starts"), [(3, 5), (700, 300), (3000, 7)])
def test_a_screen_may_put_any_low_value_on_points_that_miss_its_threshold(raw_points, starts):
    refined = []

    def acquisition(x, gradient):
        refined.append(x.copy())
        return x.sum(1).round(1), 0 * x

    def screen(x, threshold):
        values = x.sum(1).round(1)
        return np.where(values > threshold, values, threshold - x[:, 0])

    maximize(Search(Screened(acquisition, screen), raw_points, starts, np.random.default_rng(0)), 3)
    raw = sobol(raw_points, 3, np.random.default_rng(0))
    assert (refined[0] == raw[np.argsort(-raw.sum(1).round(1), kind="stable")[:starts]]).all()


@pytest.mark.parametrize("seed", range(10))
def test_pruning_the_starts_saves_evaluations_and_keeps_the_best_value(seed):
    rng, batches = np.random.default_rng(seed), []
    frequencies, phases = 4 * rng.standard_normal((4, 30)), rng.uniform(0, 2 * np.pi, 30)

    def waves(x, gradient):
        if gradient:
            batches.append(x.copy())
        angles = x @ frequencies + phases
        return np.sin(angles).sum(1), np.cos(angles) @ frequencies.T

    _, value = maximize(Search(waves, 4000, 40, rng), 4)
    starts, pruned = batches[0], sum(map(len, batches))
    batches.clear()
    _, losses = minimize(lambda x: [-a for a in waves(x, True)], starts, np.zeros(4), np.ones(4))
    assert_close(value, -losses.min(), OPTIMUM)
    assert pruned < sum(map(len, batches))


def test_among_many_inputs_half_of_the_raw_points_vary_a_few_inputs_of_the_best():
    best = np.full((1, 100), 0.5)
    search = Search(None, 3000, 1, np.random.default_rng(0), around=best)
    changed = (np.vstack(list(search.raw_chunks(100))) != best).sum(axis=1)
    assert len(changed) == 3000
    assert (changed[:1500] == 100).all()
    assert 8 < changed[1500:].mean() < 13
