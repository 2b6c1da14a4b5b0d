"""The problems from the wider literature, against outside implementations and published fronts.

test_shipped.py has the checks that every shipped problem passes, and the values of the RE suite.
"""

import moocore
import numpy as np
import pytest
from botorch.test_functions import multi_objective as in_botorch
from hypothesis import given
from hypothesis import strategies as st
from manual import page
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from shipped_problems import hypervolume, points, settings, shipped
from tolerances import assert_close

from jes.blackbox.build import build_problem, load_function
from jes.errors import JesError
from jes.problems.engineering import gear_train
from jes.problems.synthetic import branin_currin_mf, osy, wells
from jes.problems.synthetic.gp_sample import Draw

# The best published hypervolume at the problem's reference point, if there is one: BoTorch's
# `max_hv`, or for the last three that of Tanabe and Ishibuchi's (2020) front.
PUBLISHED = {
    "branin_currin": in_botorch.BraninCurrin._max_hv,
    "constrained_branin_currin": in_botorch.ConstrainedBraninCurrin._max_hv,
    "vehicle_safety": in_botorch.VehicleSafety._max_hv,
    "car_side_impact": in_botorch.CarSideImpact._max_hv,
    "zdt1": in_botorch.ZDT1._max_hv,
    "zdt3": in_botorch.ZDT3._max_hv,
    "dtlz2": in_botorch.DTLZ2(dim=6).max_hv,
    "four_bar_truss": 54.698,
    "rocket_injector": 1.50086,
    "gear_train": 98.4088,
}
NAMES = [*PUBLISHED, "osy", "welded_beam", "vlmop2", "dtlz5", "dtlz7", "gp_sample"]
DTLZ_SIZES = [(6, 2), (6, 3), (5, 4), (12, 6)]
MULTI_FIDELITY = {
    "function": {"_target_": "jes.problems.branin_currin_mf.problem"},
    "reference_point": [0, 0],
}


def from_botorch(kind, module="multi_objective", **arguments):
    target = f"botorch.test_functions.{module}.{kind}"
    return build_problem({"function": {"_target_": target, **arguments}})


def assert_same_problem(ours, theirs):
    x = points(200, ours.dim)
    np.testing.assert_array_equal(ours.bounds, theirs.bounds)
    np.testing.assert_array_equal(ours.reference_point, theirs.reference_point)
    np.testing.assert_allclose(ours.function(x), theirs.function(x), rtol=1e-6, atol=1e-12)


def assert_same_as_pymoo(ours, theirs):
    x = points(200, ours.dim)
    np.testing.assert_array_equal(ours.bounds.T, theirs.bounds())
    inputs = theirs.xl + x * (theirs.xu - theirs.xl)
    objectives, constraints = theirs.evaluate(inputs, return_values_of=["F", "G"])
    expected = np.hstack([-objectives, constraints])
    np.testing.assert_allclose(ours.function(x), expected, rtol=1e-6, atol=1e-12)


def feasible_values(problem, x):
    values = problem.function(x)
    return values[(values[:, problem.objectives :] <= 0).all(axis=1)]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("branin_currin", "BraninCurrin"),
        ("constrained_branin_currin", "ConstrainedBraninCurrin"),
        ("vehicle_safety", "VehicleSafety"),
        ("car_side_impact", "CarSideImpact"),
        ("osy", "OSY"),
    ],
)
def test_values_bounds_and_reference_point_match_botorch(name, kind):
    assert_same_problem(shipped(name), from_botorch(kind))


@pytest.mark.parametrize(("dim", "objectives"), DTLZ_SIZES)
@pytest.mark.parametrize("name", ["dtlz2", "dtlz5", "dtlz7"])
def test_dtlz_matches_botorch_and_pymoo_at_any_size(name, dim, objectives):
    ours = shipped(name, function={"dim": dim, "objectives": objectives})
    assert_same_problem(ours, from_botorch(name.upper(), dim=dim, num_objectives=objectives))
    assert_same_as_pymoo(ours, get_problem(name, n_var=dim, n_obj=objectives))


@pytest.mark.parametrize("dim", [2, 6, 30])
def test_zdt_matches_pymoo_and_botorch_whose_zdt3_lacks_a_factor(dim):
    zdt1, zdt3 = (shipped(name, function={"dim": dim}) for name in ("zdt1", "zdt3"))
    assert_same_as_pymoo(zdt1, get_problem("zdt1", n_var=dim))
    assert_same_as_pymoo(zdt3, get_problem("zdt3", n_var=dim))
    assert_same_problem(zdt1, from_botorch("ZDT1", dim=dim))
    x = points(200, dim)
    factors = np.column_stack([np.ones(len(x)), 1 + 9 * x[:, 1:].mean(axis=1)])
    assert_close(zdt3.function(x), factors * from_botorch("ZDT3", dim=dim).function(x))


def test_the_welded_beam_matches_pymoo():
    assert_same_as_pymoo(shipped("welded_beam"), get_problem("welded_beam"))


def test_vlmop2_lies_behind_its_analytic_front_and_reaches_it_on_the_diagonal():
    def behind(x):
        """The distances to the two wells add up to at least 2, the distance between them."""
        return np.sqrt(-np.log1p(shipped("vlmop2").function(x))).sum(axis=1) - 2

    diagonal = 0.5 + np.linspace([-1, -1], [1, 1], 100) / (4 * np.sqrt(2))
    assert np.abs(behind(diagonal)).max() < 1e-6
    assert behind(points(200, 2)).min() > 0
    assert np.abs(np.sqrt(-np.log1p(shipped("vlmop2").front)).sum(axis=1) - 2).max() < 1e-6


def test_the_multi_fidelity_problem_matches_botorch_at_every_fidelity():
    theirs = from_botorch("MOMFBraninCurrin", module="multi_objective_multi_fidelity")
    assert_same_problem(build_problem(MULTI_FIDELITY), theirs)
    assert_close(branin_currin_mf.cost(np.array([0, 0.5, 1])), np.exp([-4.8, -2.4, 0]))


def test_the_multi_fidelity_front_is_that_of_a_grid_at_the_target():
    problem = build_problem(MULTI_FIDELITY)
    axes = np.meshgrid(np.linspace(0, 1, 5001), np.linspace(0, 1, 101), [1.0])
    grid = np.stack(axes, axis=-1).reshape(-1, 3)
    assert 0.998 < hypervolume(problem.function(grid), [0, 0]) / problem.max_hv <= 1


@pytest.mark.parametrize("name", PUBLISHED)
def test_fronts_reach_the_published_hypervolume(name):
    assert shipped(name).max_hv >= 0.999 * PUBLISHED[name]


@pytest.mark.parametrize("name", NAMES)
def test_objectives_are_named_and_the_page_has_the_front(name):
    problem = shipped(name)
    assert len(set(load_function(settings(name)["function"]).objective_names)) == problem.objectives
    fronts = page("problems").partition("## Reference fronts")[2].splitlines()
    [row] = [row for row in fronts if row.startswith(f"| `{name}` |")]
    assert float(row.split("|")[3].replace(",", "")) == pytest.approx(problem.max_hv, rel=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_the_noise_is_about_a_hundredth_of_each_range(name):
    problem = shipped(name)
    x = np.random.default_rng(0).uniform(-0.3, 1.3, (20_000, problem.dim)).clip(0, 1)
    # The beam's outputs have poles just outside its bounds, where nothing is feasible.
    values = feasible_values(problem, x) if name == "welded_beam" else problem.function(x)
    assert problem.noise_std / np.ptp(values, axis=0) == pytest.approx(0.01, rel=0.3)


def test_the_gear_trains_front_is_that_of_all_trains():
    teeth = np.arange(12.0, 61)
    pairs = np.column_stack([teeth[index] for index in np.triu_indices(len(teeth))])
    trains = np.hstack([np.repeat(pairs, len(pairs), axis=0), np.tile(pairs, (len(pairs), 1))])
    expected = moocore.filter_dominated(gear_train.evaluate(trains))
    assert_close(np.unique(-shipped("gear_train").front, axis=0), np.unique(expected, axis=0))


def test_osys_front_is_feasible_and_nsga2_adds_nothing_to_it():
    inputs = np.linspace(osy.SEGMENTS[:, 0], osy.SEGMENTS[:, 1], 50).reshape(-1, 6)
    assert osy.evaluate(inputs)[:, 2:].max() < 1e-12
    problem = shipped("osy")
    found = -minimize(get_problem("osy"), NSGA2(100), ("n_gen", 100), seed=0).F
    joined = hypervolume(np.vstack([problem.front, found]), problem.reference_point)
    assert joined == pytest.approx(problem.max_hv, rel=1e-5)


@pytest.mark.parametrize("name", ["zdt1", "dtlz2", "dtlz7"])
@given(st.floats(-0.5, 6), st.floats(-0.5, 6))
def test_an_exact_hypervolume_is_just_above_the_fronts_at_any_reference_point(name, right, top):
    sizes = {} if name == "zdt1" else {"objectives": 2}
    problem = shipped(name, function=sizes, reference_point=[right, top])
    assert -1e-9 <= problem.max_hv - hypervolume(problem.front, problem.reference_point) < 1e-3


@pytest.mark.parametrize("objectives", [3, 4, 5, 6])
@pytest.mark.parametrize("name", ["dtlz2", "dtlz7"])
def test_an_exact_hypervolume_matches_sampling_with_many_objectives(name, objectives):
    problem = shipped(name, function={"objectives": objectives})
    assert moocore.is_nondominated(problem.front, maximise=True).all()
    box = -problem.reference_point
    samples = np.random.default_rng(0).random((200_000, objectives)) * box
    if name == "dtlz2":
        dominated = np.linalg.norm(samples, axis=1) >= 1
    else:
        f = np.linspace(0, 1, 1001)
        greatest = np.maximum.accumulate(f * (1 + np.sin(3 * np.pi * f)))
        lowest = 2 * objectives - np.interp(samples[:, :-1], f, greatest).sum(axis=1)
        dominated = samples[:, -1] >= lowest
    assert problem.max_hv / box.prod() == pytest.approx(dominated.mean(), abs=0.004)


def test_dtlz5_has_no_front_where_points_off_its_curve_are_optimal():
    problem = shipped("dtlz5", function={"objectives": 4})
    assert problem.front is problem.max_hv is None
    curve = np.full((500, 6), 0.5)
    curve[:, 0] = np.linspace(0, 1, 500)
    both = problem.function(np.vstack([curve, points(500, 6)]))
    assert moocore.is_nondominated(both.round(9), maximise=True)[500:].sum() > 10


def test_gp_samples_have_the_covariance_of_the_kernel_and_independent_objectives():
    x, count = np.array([[0, 0], [0.05, 0], [0.1, 0.2], [0.4, 0.3], [1.0, 1.0]]), 4000
    draws = np.array([Draw(instance, 2, 2, 0.3)(x).T.ravel() for instance in range(count)])
    r = np.sqrt(5) * np.linalg.norm(x[:, None] - x, axis=2) / 0.3
    expected = np.kron(np.eye(2), (1 + r + r**2 / 3) * np.exp(-r))
    errors = np.sqrt((1 + expected**2) / count)
    assert np.abs((draws.T @ draws / count - expected) / errors).max() < 3.5
    # The small differences between near points show the smoothness, which the above cannot.
    variance = np.var(draws[:, [0, 5]] - draws[:, [1, 6]])
    assert variance == pytest.approx(2 * (1 - expected[0, 1]), rel=0.05)


def test_another_instance_is_another_problem_and_a_large_one_has_no_front():
    first, second = (shipped("gp_sample", function={"instance": i}) for i in (0, 1))
    assert first.max_hv != second.max_hv
    large = shipped("gp_sample", function={"dim": 20, "objectives": 4})
    assert large.front is None
    assert large.function(points(3, 20)).shape == (3, 4)


@pytest.mark.parametrize(
    ("name", "function", "message"),
    [
        ("dtlz2", {"dim": 3, "objectives": 4}, "dim must be a whole number of at least 4"),
        ("dtlz7", {"objectives": 1}, "objectives must be a whole number"),
        ("dtlz5", {"dim": 9, "objectives": 7}, "objectives must be a whole number from 2 to 6"),
        ("gp_sample", {"instance": -1}, "instance must be a whole number of at least 0"),
        ("gp_sample", {"lengthscale": 0}, "lengthscale must be positive"),
        ("gp_sample", {"lengthscale": [1, 2]}, "lengthscale must be a finite number"),
    ],
)
def test_bad_arguments_are_refused_by_name(name, function, message):
    with pytest.raises(JesError, match=message):
        shipped(name, function=function)


def test_the_wells_front_is_not_dominated_and_dominates_all_but_a_little_of_what_is_near_it():
    centres = wells.corners(6, 5)
    assert np.diag(wells.evaluate(centres, centres)).tolist() == [0] * 5
    front = wells.evaluate(wells.pareto_set(centres), centres)
    assert moocore.is_nondominated(front).all()
    x = np.tile(centres.mean(axis=0), (1000, 1))
    x[:, :2] += np.random.default_rng(0).uniform(-0.25, 0.25, (1000, 2))
    both = np.vstack([front, wells.evaluate(x, centres)])
    assert moocore.is_nondominated(both)[: len(front)].all()
    ours, more = (moocore.hypervolume(each, ref=np.ones(5)) for each in (front, both))
    assert more < 1.002 * ours
