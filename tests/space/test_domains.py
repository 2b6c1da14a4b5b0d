"""Runs on inputs that are stepped or choices, on functions that fail, and without noise."""

from dataclasses import replace
from itertools import product

import moocore
import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import wilcoxon
from small_runs import SAMPLES, SEARCH, assert_same, column, problem_of, run, two_bowls

from jes.acquisition.joint.method import JES
from jes.acquisition.search.box import Box
from jes.acquisition.search.domain import Domain
from jes.acquisition.step import Step
from jes.baselines.improvement.ehvi import EHVI
from jes.baselines.sobol import Sobol
from jes.config.repository import ConfigRepository
from jes.optimizer.expected_recommendation import ExpectedRecommender
from jes.pareto.solvers.nsga2 import NSGA2
from jes.space.inputs import Choice, Number
from jes.space.space import Space
from jes.surrogate.model import fit_model
from jes.surrogate.paths import sample_paths
from jes.surrogate.robust import RobustGP
from jes.targets import instantiate

SPACE = Space((Number("size", 0, 1), Number("count", 1, 8, 1), Choice("kind", tuple("abc"))))
REPOSITORY = ConfigRepository()
SMALL = SAMPLES | {"mc_samples": 8, "one_shot_iterations": 3}
# BoTorch's functions share one adapter, and the estimates of JES and MES share one search.
METHODS = [
    name
    for name in REPOSITORY.names("acquisition")
    if not name.startswith(("botorch_", "jes_", "mes_")) or name in ("jes_lb", "botorch_qnehvi")
]


def shipped(name):
    settings = REPOSITORY.load("acquisition", name)
    return instantiate({key: SMALL.get(key, value) for key, value in settings.items()})


def mixed_bowls(points):
    size, count, kind = SPACE.from_unit_cube(points).T
    handicap = np.array([0.3, 0.0, 0.15])[kind.astype(int), None]
    return two_bowls(np.column_stack([size, count / 8])) - handicap


MIXED = problem_of(mixed_bowls, SPACE.dim, noise=0.01, space=SPACE, reference_point=-np.ones(2))


def is_snapped(points):
    return np.array_equal(SPACE.snap(points), points)


@pytest.mark.parametrize("name", METHODS)
def test_every_method_chooses_and_recommends_only_what_can_be_evaluated(name):
    history = run(shipped(name), 2, MIXED, q=2)
    assert is_snapped(column(history))
    assert is_snapped(column(history, "recommended_inputs"))
    assert pdist(history[-1].inputs).min() > 0


class Disc(Domain):
    """A quarter of the square's width around its centre."""

    def project(self, points):
        offsets = points - 0.5
        radii = np.linalg.norm(offsets, axis=1, keepdims=True)
        return 0.5 + offsets * 0.25 / np.maximum(radii, 0.25)


@pytest.mark.parametrize("name", [name for name in METHODS if "Ask" not in repr(shipped(name))])
def test_every_method_that_uses_our_search_keeps_to_a_domain_that_it_has_never_met(name):
    method, returned = shipped(name), []

    def watched(step):
        returned.append(method(step))
        return returned[-1]

    problem = problem_of(line, noise=0.01)  # Its best points lie outside the disc.
    history = run(watched, 2, problem, q=2, domain_of=Disc)
    points = np.vstack([*returned, column(history), column(history, "recommended_inputs")])
    assert np.linalg.norm(points - 0.5, axis=1).max() == pytest.approx(0.25)


def test_a_methods_function_and_its_pareto_samples_see_only_what_can_be_evaluated():
    seen = []

    def method(step):
        seen.extend(sample.inputs for sample in step.pareto_samples(2, 3))
        return step.maximize(lambda x: seen.append(x) or x[:, 0] - x[:, 1], 64, 2)

    history = run(method, 1, MIXED, recommender=ExpectedRecommender(NSGA2(20, 5), 5))
    assert is_snapped(np.vstack([*seen, history[-1].recommended_inputs]))
    assert SPACE.from_unit_cube(history[-1].inputs)[0, :2].tolist() == [1, 1]


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_the_optimum_that_enumeration_finds(seed):
    space = Space((*SPACE.inputs, Number("fine", 0, 200, 1)))
    centre = np.random.default_rng(seed).random(space.dim)

    def function(x):
        return -((x - centre) ** 2).sum(1) - (x[:, 0] - x[:, 1]) ** 2

    levels = np.array(list(product([0], range(1, 9), range(3), range(201))), float)
    grid = space.to_unit_cube(levels)
    grid[:, 0] = (centre[0] + grid[:, 1]) / 2  # This is the best size for each count.
    model = fit_model(grid[:3], grid[:3, -1:].copy(), 1)
    step = Step(model, 1, np.random.default_rng(seed), seed, NSGA2(), within=Box(space))
    np.testing.assert_allclose(
        step.maximize(function, 64, 5), grid[function(grid).argmax()], atol=1e-4
    )


def test_jes_and_nehvi_beat_sobol_on_a_mixed_problem_over_eight_seeds():
    def scores(method):
        return [run(method, 10, MIXED, seed=seed)[-1].scores["hv_evaluated"] for seed in range(8)]

    sobol = scores(Sobol())
    for method in (JES(**SAMPLES), EHVI(**SEARCH)):
        assert wilcoxon(scores(method), sobol, alternative="greater").pvalue < 0.05


def fails_beyond(edge):
    def function(x):
        return np.where(x.sum(axis=1, keepdims=True) > edge, np.nan, two_bowls(x))

    return problem_of(function, noise=0, allow_failures=True)


@pytest.mark.parametrize("name", ["jes_lb", "nehvi", "tsemo"])
def test_a_run_steers_away_from_failures_although_the_best_points_lie_among_them(name):
    history = run(shipped(name), 20, fails_beyond(1.0))
    failed = np.isnan(column(history[1:], "true")).all(axis=1)
    assert failed.mean() < 0.35  # Half of the square fails.
    assert history[-1].failures["recommended"] <= 2


@pytest.mark.filterwarnings("ignore:nothing dominates")
def test_the_design_goes_on_until_something_succeeds_and_such_a_run_resumes_exactly():
    problem, method = fails_beyond(0.5), JES(**SAMPLES)
    history = run(method, 14, problem, initial=2)
    succeeded = ~np.isnan(column(history, "true")).all(axis=1)
    first = succeeded.argmax()
    assert 2 < first < 14
    sobol = column(run(Sobol(), 14, problem, initial=2))
    np.testing.assert_array_equal(column(history)[: first + 1], sobol[: first + 1])
    assert history[0].scores["hv"] == 0 < history[-1].scores["hv_evaluated"]
    assert_same(run(method, 14, problem, history[:-2], initial=2), history)


def line(x):
    """Its Pareto set is an edge of the square, whose two corners draw every method."""
    return -np.column_stack([x[:, 0] + x[:, 1], 1 - x[:, 0] + x[:, 1]])


@pytest.mark.parametrize("name", METHODS)
def test_no_input_is_repeated_where_the_robust_model_finds_no_noise(name):
    problem = problem_of(line, noise=0)
    history = run(shipped(name), 6, problem, initial=10, q=2, surrogate=RobustGP())
    assert pdist(column(history), "chebyshev").min() >= 1e-4


def test_a_repeat_by_a_method_that_does_not_search_is_replaced_and_recorded():
    def stubborn(step):
        return np.zeros((1, 2))

    history = run(stubborn, 3, problem_of(line, noise=0), initial=10, surrogate=RobustGP())
    assert 1e-4 <= pdist(column(history[1:])).min() <= pdist(column(history[1:])).max() < 0.1
    assert [len(each.fallbacks) for each in history] == [0, 0, 1, 1]
    assert not column(run(stubborn, 3)[1:]).any()  # With noise, a repeat is worth having.


def test_a_small_space_is_exhausted_before_any_input_is_repeated():
    space = Space.box([[0, 2], [0, 3]], steps=[1, 1])
    problem = problem_of(lambda x: line(space.snap(x)), noise=0, space=space)
    history = run(EHVI(**SEARCH), 5, problem, initial=8, surrogate=RobustGP())
    assert len(np.unique(column(history)[:12], axis=0)) == 12
    assert "repeated one" in history[-1].fallbacks[0]


def test_paths_with_cells_are_the_paths_at_the_snapped_points_and_are_solved_as_such():
    inputs = Number("a", 0, 1), Number("n", 1, 8, 1), Choice("c", ("x", "y")), Number("f", 2, 2)
    space, rng = Space(inputs), np.random.default_rng(0)
    x = space.snap(rng.random((30, 3)))
    paths = sample_paths(fit_model(x, two_bowls(x), 2), 2, 64, rng)
    points = np.vstack([rng.random((50, 3)), np.ones(3), np.zeros(3)])
    expected = paths.at(space.snap(points))
    np.testing.assert_allclose(replace(paths, cells=space.cells).at(points), expected, atol=1e-6)

    grid = space.snap(np.array(list(product(np.linspace(0, 1, 101), np.linspace(0, 1, 8), (0, 1)))))
    for s, solved in enumerate(Box(space).solve(NSGA2(), paths, 2, rng)):
        volume = moocore.Hypervolume(paths.evaluate(s, grid).min(axis=0), maximise=True)
        np.testing.assert_array_equal(space.snap(solved), solved)
        assert volume(paths.evaluate(s, solved)) > 0.995 * volume(paths.evaluate(s, grid))


def test_a_space_has_no_cells_if_snapping_does_more_than_centre_a_coordinate():
    assert SPACE.cells is None
    assert Space((Number("n", 1, 8, 1, log=True),)).cells is None
