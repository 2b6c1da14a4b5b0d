"""PF2ES and PFEV against plain sampling, and the parts that they are built from."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_gp import posterior, small_model, small_step
from scipy.optimize import minimize_scalar
from scipy.stats import norm
from tolerances import (
    CONDITIONED,
    SINGLE_SUM,
    assert_at_least,
    assert_close,
    assert_gradients,
)

from jes.baselines.fronts.path_gradients import SmoothPaths
from jes.baselines.fronts.pf2es import PF2ES
from jes.baselines.fronts.pfev import PFEV
from jes.baselines.fronts.region_masses import RegionMasses, negated_improving_boxes
from jes.numerics.random import design, sobol_normal
from jes.pareto.boxes import dominated_boxes
from jes.pareto.dominance import front_rows
from jes.surrogate.paths import sample_paths

X = np.random.default_rng(1).uniform(0.02, 0.98, (19, 2))
CASES = [(1, 0, 0), (2, 0, 0), (2, 2, 0), (3, 1, 2)]
every_case = pytest.mark.parametrize(("objectives", "constraints", "pending"), CASES)


def sampled(method, objectives, constraints):
    step = small_step(small_model(objectives, constraints, n=5, noise=0.1, seed=3))
    return step.model, *method.sample_fronts(step)


@cache
def base_samples(outputs):
    return sobol_normal(2**15, outputs, np.random.default_rng(0))


def samples_of(mean, variance):
    return mean + np.sqrt(variance) * base_samples(len(mean))


def marginals(model, x, pending, values):
    """The mean and the variance of each output at x, given more observations."""
    parts = [posterior(gp, x[None], pending, values[:, o]) for o, gp in enumerate(model.gps)]
    return np.array([[mean.item(), variance.item()] for mean, variance in parts]).T


def dominated(f, front):
    return (f[:, None, : front.shape[1]] <= front).all(2).any(1)


def dominating(f, front):
    return (f[:, None, : front.shape[1]] > front).all(2).any(1)


@every_case
def test_pf2es_has_the_chance_of_beating_the_moved_fronts(objectives, constraints, pending):
    method = PF2ES(4, 6)
    model, paths, fronts = sampled(method, objectives, constraints)
    pending = X[:pending]

    def chance(x, front, known):
        f = samples_of(np.zeros(len(model.gps)), 1)
        for o, gp in enumerate(model.gps):
            mean, covariance = posterior(gp, np.vstack([x, pending]))
            weights = np.linalg.solve(covariance[1:, 1:], covariance[0, 1:])
            sd = np.sqrt(covariance[0, 0] - weights @ covariance[0, 1:])
            f[:, o] = mean[0] + weights @ (known[:, o] - mean[1:]) + sd * f[:, o]
        moved = front + 0.04 * np.ptp(front, axis=0) if len(front) else front
        moved = np.vstack([moved, known[(known[:, objectives:] <= 0).all(1), :objectives]])
        return np.mean(~dominated(f, moved) & (f[:, objectives:] <= 0).all(1))

    chances = [
        [chance(x, *own) for own in zip(fronts, paths.at(pending), strict=True)] for x in X[-5:]
    ]
    expected = -np.log1p(-np.array(chances)).mean(1)
    found = method.acquisition(small_step(model), paths, fronts, pending)(X[-5:], False)[0]
    assert_at_least(expected.max(), 0.03)
    assert_close(np.exp(found), expected, 0.01, floor=0.2)


@every_case
def test_pfev_is_the_best_mixture_of_sampled_probabilities(objectives, constraints, pending):
    method = PFEV(4, 6, noise_draws=2)
    model, paths, fronts = sampled(method, objectives, constraints)
    noise = small_step(model).rng.standard_normal((4, pending + 2, len(model.gps)))
    before, draws = np.split(noise * np.sqrt(model.noise), [pending], axis=1)
    pending = X[:pending]

    def chances(front, *observed):
        f = samples_of(*marginals(model, *observed))
        infeasible = (f[:, objectives:] > 0).any(1)
        return np.mean([infeasible | dominated(f, front), infeasible | ~dominating(f, front)], 1)

    def bound(x):
        ratios, more = [], np.vstack([pending, x])
        for s, front in enumerate(fronts):
            known = paths.evaluate(s, pending) + before[s]
            for y in paths.evaluate(s, x[None]) + draws[s]:
                after = chances(front, x, more, np.vstack([known, y]))
                ratios.append(after / chances(front, x, pending, known))
        best = minimize_scalar(
            lambda weight: -np.log(np.array(ratios) @ [1 - weight, weight]).mean(), bounds=(1e-4, 1)
        )
        return -best.fun

    expected = [bound(x) for x in X[-4:]]
    found = method.acquisition(small_step(model), paths, fronts, pending)(X[-4:], False)[0]
    assert_at_least(np.abs(expected).max(), 0.03)
    assert_close(found, expected, 0.02, floor=0.2)


@every_case
@pytest.mark.parametrize("method", [PF2ES(4, 6), PFEV(4, 6, noise_draws=2)], ids=["pf2es", "pfev"])
def test_gradients_match_differences(method, objectives, constraints, pending):
    model, paths, fronts = sampled(method, objectives, constraints)
    assert_gradients(method.acquisition(small_step(model), paths, fronts, X[:pending]), X[2:])


@pytest.mark.parametrize("constraints", [0, 2])
def test_pfevs_screen_is_exact_above_the_threshold_and_a_bound_below(constraints):
    model, paths, fronts = sampled(PFEV(4, 30), 2, constraints)
    assert max(map(len, fronts)) > 10  # Then a core is less than its whole region.
    acquisition, x = PFEV().acquisition(small_step(model), paths, fronts, X[:1]), design(0, 300, 2)
    values = acquisition(x, False)[0]
    threshold = np.quantile(values, 0.95)
    screened = acquisition.screen(x, threshold)
    assert_close(screened[screened > threshold], values[values > threshold], SINGLE_SUM)
    assert (screened > values - SINGLE_SUM).all()
    assert (screened > values + SINGLE_SUM).any()


def test_a_thinned_front_keeps_its_ends_whatever_the_reference_point():
    model = small_model(n=12)
    model.reference_point[:] = model.y.max(0) - 0.5
    whole, thinned = (PF2ES(3, size).sample_fronts(small_step(model))[1] for size in (100, 8))
    for all_points, kept in zip(whole, thinned, strict=True):
        assert len(all_points) > len(kept) == 8
        assert (kept.max(0) > all_points.max(0) - 0.05 * np.ptp(all_points, axis=0)).all()


@given(st.integers(1, 4), st.integers(0, 6), st.integers(0, 10**6))
def test_masses_are_those_of_inclusion_and_exclusion(objectives, size, seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(size, objectives)).round(1)  # Rounding makes ties.
    front = points[front_rows(points, objectives)]
    mean, sd = rng.normal(size=(objectives, 1, 3)), rng.uniform(0.1, 2, (objectives, 1, 3))

    def union_of_orthants(sign):
        cdf, total = norm.cdf(sign * (front[..., None] - mean[:, 0]) / sd[:, 0]), np.zeros(3)
        for code in range(1, 2 ** len(front)):
            members = cdf[[i for i in range(len(front)) if code >> i & 1]]
            total -= (-1) ** len(members) * members.min(0).prod(0)
        return total

    masses = RegionMasses([[dominated_boxes(front), negated_improving_boxes(-front)]])
    assert_close(
        masses(mean, sd, False, 2).mass[:, 0], [union_of_orthants(1), 1 - union_of_orthants(-1)]
    )


def test_a_mass_keeps_its_precision_far_from_the_region():
    masses = RegionMasses([[negated_improving_boxes(np.zeros((1, 2)))]])
    found = masses(np.full((2, 1, 1), 20.0), np.ones((2, 1, 1)), False).mass.item()
    assert_close(found, 2 * norm.cdf(-20), CONDITIONED, floor=0)


def test_smooth_paths_are_the_sampled_ones():
    paths, x = (
        sample_paths(small_model(3, dim=5), 4, 70, np.random.default_rng(0)),
        design(0, 19, 5),
    )
    assert_close(SmoothPaths(paths)(x)[0], paths.at(x).transpose(2, 0, 1), SINGLE_SUM)
