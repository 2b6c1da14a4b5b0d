from functools import cache

import numpy as np
import pytest
from small_runs import (
    METHODS,
    SAMPLES,
    SEARCHING,
    acquisition_of,
    column,
    problem_of,
    run,
    two_bowls,
)

from jes.acquisition.joint.method import JES
from jes.acquisition.step import Step
from jes.baselines.pes.method import PES
from jes.numerics.random import design
from jes.pareto.solvers.nsga2 import NSGA2
from jes.surrogate.model import fit_model

every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
FUNCTIONS = {
    "identical objectives": lambda x: two_bowls(x)[:, [0, 0]],
    "a constant objective": lambda x: two_bowls(x) * [1, 0] + 0.1,
    "nothing but zeros": lambda x: two_bowls(x) * 0,
    "an optimum in a corner": lambda x: np.column_stack([x.sum(1), x.sum(1) ** 2]),
}


def assert_sound(history, points, excused=None):
    assert len(column(history[1:])) == points
    assert np.isfinite([iteration.scores["hv"] for iteration in history]).all()
    assert {why.split(":")[0] for iteration in history for why in iteration.fallbacks} <= {excused}


@every_method
@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_degenerate_objectives_run_without_noise(method, function):
    # When a sampled front collapses to one point, EP may diverge, and the run says so.
    excused = "EP did not converge" if isinstance(method, PES) else None
    assert_sound(run(method, 4, problem_of(function, noise=0), q=2), 4, excused)


@cache
def with_repeats(noise):
    problem = problem_of(noise=noise)
    return problem, run(lambda step: step.model.x[:1], 5, problem)


@every_method
@pytest.mark.parametrize("noise", [0, 0.1])
def test_repeated_inputs_run(method, noise):
    problem, repeats = with_repeats(noise)
    assert_sound(run(method, 6, problem, repeats), 6)


@every_method
def test_a_single_initial_point_runs(method):
    assert_sound(run(method, 2, initial=1), 2)


@every_method
def test_a_batch_of_seventeen_runs(method):
    assert_sound(run(method, 17, q=17), 17)


@every_method
def test_scaling_the_objectives_by_a_power_of_two_gives_the_same_run(method):
    scale = np.array([2.0**30, 2.0**-30])
    scaled = problem_of(
        lambda x: two_bowls(x) * scale, noise_std=0.02 * scale, reference_point=-2 * scale
    )
    plain, other = run(method, 2), run(method, 2, scaled)
    for field in ("inputs", "recommended_inputs"):
        np.testing.assert_array_equal(column(plain, field), column(other, field))


def test_a_reference_point_that_nothing_dominates_warns_and_runs():
    with pytest.warns(UserWarning, match="nothing dominates the reference point"):
        history = run(JES(**SAMPLES), 2, problem_of(reference_point=np.ones(2)))
    assert [iteration.scores["hv"] for iteration in history] == [0, 0, 0]


def step_on(scale=1.0):
    x = design(0, 12, 2)
    y = two_bowls(x) + 0.02 * np.random.default_rng(0).standard_normal((12, 2))
    return Step(fit_model(x, y * scale, 2), 2, np.random.default_rng(0), 0, NSGA2(20, 20))


searching = pytest.mark.parametrize("name", SEARCHING)


@searching
@pytest.mark.parametrize("scale", [1e9, 1e-9])
def test_acquisition_values_do_not_depend_on_the_units(name, scale):
    samples, x = step_on().pareto_samples(3, 4), design(1, 20, 2)
    plain, scaled = (
        acquisition_of(METHODS[name], step_on(s), samples, x[:1])(x[1:], False)[0]
        for s in (1, scale)
    )
    np.testing.assert_allclose(scaled, plain, rtol=0, atol=1e-6)


@searching
def test_short_fronts_and_coinciding_points_give_finite_values_and_gradients(name):
    step, pending = step_on(), np.array([[0.3, 0.6]])
    first, *rest = step.pareto_samples(3, 4)
    samples = [first._make(field[:1] for field in first), *rest]
    x = np.vstack([pending, step.model.x, *(sample.inputs for sample in samples)])
    values, gradients = acquisition_of(METHODS[name], step, samples, pending)(x, True)
    assert np.isfinite(values).all()
    assert np.isfinite(gradients).all()
