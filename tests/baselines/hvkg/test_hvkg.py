"""HVKG against refitted posteriors and moocore. test_agreement.py compares it with BoTorch's."""

from dataclasses import replace

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_gp import posterior, small_model, small_step, warped
from scipy.stats import norm
from small_runs import two_bowls
from tolerances import CONDITIONED, assert_close, assert_gradients

from jes.acquisition.front_region import FrontRegion
from jes.acquisition.search.box import Box
from jes.baselines.hvkg.method import HVKG
from jes.baselines.hvkg.value import FantasyVolumes, hypervolumes
from jes.numerics.random import design
from jes.space.description import read_inputs
from jes.space.space import Space
from jes.surrogate.model import fit_model

FANTASIES, SIZE = 3, 7
MIXED = {"a": [0, 1], "b": {"range": [1, 4], "step": 1}, "c": {"choices": ["u", "v", "w"]}}
every_case = pytest.mark.parametrize(
    ("objectives", "constraints", "pending", "warp"),
    [(1, 0, 0, False), (2, 0, 0, False), (3, 0, 2, True), (2, 2, 1, True)],
)


def case(objectives, constraints, pending, warp):
    model, rng = small_model(objectives, constraints), np.random.default_rng(0)
    draws = rng.standard_normal((len(model.gps), FANTASIES, pending + 1))
    points = rng.uniform(0.02, 0.98, (2, 1 + FANTASIES * SIZE, 2))
    return warped(model) if warp else model, rng.random((pending, 2)), draws, points


def end_to_end(volumes):
    """The value as a function of rows that hold x and then all the sets."""

    def function(rows, gradient):
        values, d_x, d_sets = volumes(rows[:, :2], rows[:, 2:].reshape(-1, FANTASIES, SIZE, 2))
        return values, np.hstack([d_x, d_sets.reshape(len(rows), -1)])

    return function


@every_case
def test_the_value_is_the_mean_hypervolume_of_the_refitted_means(
    objectives, constraints, pending, warp
):
    model, pending, draws, points = case(objectives, constraints, pending, warp)
    reference = model.to_units(model.reference_point)

    def volume(batch, members, normal):
        means, sds = np.empty((2, SIZE, len(model.gps)))
        for o, gp in enumerate(model.gps):
            mean, covariance = posterior(gp, batch)
            y = mean + np.linalg.cholesky(covariance + gp.noise * np.eye(len(batch))) @ normal[o]
            means[:, o], covariance = posterior(gp, members, batch, y)
            sds[:, o] = np.sqrt(covariance.diagonal())
        chances = norm.cdf(-means / sds)[:, objectives:].prod(1, keepdims=True)
        heights = (model.to_units(means[:, :objectives]) - reference) * chances ** (1 / objectives)
        return moocore.hypervolume(heights, np.zeros(objectives), maximise=True)

    expected = [
        np.mean(
            [
                volume(np.vstack([pending, own[0]]), members, draws[:, f])
                for f, members in enumerate(own[1:].reshape(FANTASIES, SIZE, 2))
            ]
        )
        for own in points
    ]
    volumes = FantasyVolumes(model, model.reference_point, pending, draws)
    assert min(expected) > 0
    assert_close(end_to_end(volumes)(points.reshape(2, -1), False)[0], expected, CONDITIONED)


@every_case
def test_gradients_match_differences(objectives, constraints, pending, warp):
    model, pending, draws, points = case(objectives, constraints, pending, warp)
    volumes = FantasyVolumes(model, model.reference_point, pending, draws)
    assert_gradients(end_to_end(volumes), points.reshape(2, -1), step=1e-6)


@given(st.integers(1, 5), st.integers(1, 12), st.integers(0, 10**6))
def test_hypervolumes_are_moocores_with_ties_and_dominated_points(objectives, size, seed):
    heights = np.random.default_rng(seed).uniform(-0.2, 1, (objectives, 3, size)).round(1)
    origin = np.zeros(objectives)
    expected = [
        moocore.hypervolume(own, origin, maximise=True) for own in heights.transpose(1, 2, 0)
    ]
    volumes, gradients = hypervolumes(heights)
    assert_close(volumes, expected)
    # A volume is homogeneous of degree M, so Euler's identity holds even where points tie.
    assert_close((gradients * heights).sum((0, 2)), objectives * volumes)


@pytest.mark.parametrize("constraints", [0, 7])
def test_the_draws_have_the_first_two_moments_of_a_standard_normal(constraints):
    draws = HVKG().draws(small_step(small_model(3, constraints), q=2))
    assert_close(draws.mean(1), np.zeros((3 + constraints, 2)))
    assert_close(draws.var(1), np.ones((3 + constraints, 2)))
    if not constraints:
        assert_close(draws[..., 1] @ draws[..., 1].T / 8, np.eye(3))


@pytest.mark.parametrize("reference", [-2.0, 5.0], ids=["reachable", "out of reach"])
def test_a_step_looks_at_the_unexplored_part_of_the_pareto_set(reference):
    x = design(0, 60, 2)
    x = x[np.abs(x - 0.55).max(1) > 0.25]
    y = two_bowls(x) + 0.02 * np.random.default_rng(0).standard_normal(x.shape)
    model = replace(fit_model(x, y, 2), reference_point=np.full(2, reference))
    assert np.abs(HVKG()(small_step(model)) - 0.55).max() < 0.25


def test_the_candidate_and_the_sets_can_be_evaluated_where_inputs_are_discrete():
    space = Space.described(read_inputs("inputs", MIXED))
    x = space.snap(design(0, 14, space.dim))
    model = fit_model(x, two_bowls(x), 2)
    method, step = HVKG(4, 3, 64, 2, 20), small_step(model, q=2)
    step = replace(
        step, solver=FrontRegion(Box(space), model.attempts).confine(step.solver), within=Box(space)
    )
    batch, sets = method.solve(step, method.draws(step))
    points = np.vstack([batch, *sets])
    assert_close(space.snap(points), points)
    assert len(np.unique(batch, axis=0)) == 2
