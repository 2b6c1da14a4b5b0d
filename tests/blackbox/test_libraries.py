"""BoTorch's and pymoo's problems, each named in a line."""

from itertools import product

import numpy as np
import pytest
import torch
from botorch import test_functions as botorch
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems import get_problem
from small_runs import SAMPLES, run

from jes.acquisition.joint.method import JES
from jes.blackbox.build import build_problem, problem_from
from jes.blackbox.define import from_library
from jes.errors import JesError

SALESMAN = "pymoo.problems.single.traveling_salesman.create_random_tsp_problem"


def from_botorch(name, arguments=None, **changes):
    function = {"_target_": f"botorch.test_functions.{name}", **(arguments or {})}
    return build_problem({"function": function, **changes})


def from_pymoo(name, arguments=None, **changes):
    function = {"_target_": "pymoo.problems.get_problem", "name": name, **(arguments or {})}
    return build_problem({"function": function, **changes})


def sample(problem, count=200):
    unit = np.random.default_rng(0).random((count, problem.dim))
    lower, upper = problem.bounds.T
    return lower + unit * (upper - lower), problem.function(unit)


@pytest.mark.parametrize("negate", [False, True])
def test_botorch_supplies_everything_and_negate_changes_only_the_signs(negate):
    problem = from_botorch("BraninCurrin", {"negate": negate, "noise_std": [1.0, 0.1]})
    x, values = sample(problem)
    np.testing.assert_array_equal(values, -botorch.BraninCurrin()(torch.from_numpy(x)))
    assert problem.signs.tolist() == [1 if negate else -1] * 2
    assert problem.reference_point.tolist() == [-18, -6]
    assert problem.noise_std.tolist() == [1.0, 0.1]
    assert problem.max_hv == botorch.BraninCurrin().max_hv
    assert problem.front is None


def test_a_class_can_be_named_without_a_target():
    assert build_problem({"function": "botorch.test_functions.VehicleSafety"}).objectives == 3


def test_a_librarys_best_hypervolume_holds_only_for_its_own_settings():
    assert from_botorch("BraninCurrin", reference_point=[18, 6]).max_hv > 59
    assert from_botorch("BraninCurrin", reference_point=[18, 7]).max_hv is None
    assert from_botorch("BraninCurrin", reference_point=[18, 7], max_hv=77).max_hv == 77
    assert from_botorch("BraninCurrin", bounds=[[0, 0.5], [0, 1]]).max_hv is None
    turned = from_botorch("BraninCurrin", directions=["max", "max"])
    assert turned.max_hv is None
    assert (sample(turned)[1] > turned.reference_point).all()


@pytest.mark.parametrize("name", ["OSY", "ConstrainedBraninCurrin", "PressureVessel"])
def test_botorchs_feasible_points_are_ours(name):
    problem = from_botorch(name)
    x, values = sample(problem)
    slack = getattr(botorch, name)().evaluate_slack_true(torch.from_numpy(x))
    np.testing.assert_array_equal(values[:, problem.objectives :], -slack)


def test_botorchs_welded_beam_reverses_pymoos_constraints_and_says_so():
    with pytest.warns(UserWarning, match="signs of its constraints reversed"):
        ours, theirs = sample(from_botorch("WeldedBeam"))[1], sample(from_pymoo("welded_beam"))[1]
    np.testing.assert_allclose(ours, theirs * [1, 1, -1, -1, -1, -1], rtol=1e-9)


@pytest.mark.parametrize("negate", [False, True])
@pytest.mark.parametrize(("name", "best"), [("Branin", -0.397887), ("Cosine8", 0.8)])
def test_single_objectives_are_optimised_in_their_own_direction(name, best, negate):
    problem = from_botorch(name, {"negate": negate})
    assert problem.optimum == pytest.approx(best)
    assert sample(problem)[1].max() < best


@pytest.mark.parametrize(("name", "arguments"), [("wfg4", {"n_var": 6, "n_obj": 3}), ("bnh", {})])
def test_pymoo_problems_get_a_fixed_reference_point(name, arguments):
    problem, theirs = from_pymoo(name, arguments), get_problem(name, **arguments)
    x, values = sample(problem)
    objectives, constraints = theirs.evaluate(x, return_values_of=["F", "G"])
    np.testing.assert_array_equal(values, np.hstack([-objectives, constraints]))
    assert (-objectives > problem.reference_point).all(axis=1).mean() > 0.98
    assert (-objectives.max(0) - problem.reference_point < 0.5 * np.ptp(objectives, axis=0)).all()
    assert from_pymoo(name, arguments).reference_point.tolist() == problem.reference_point.tolist()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: from_botorch("DTLZ2"), "DTLZ2 could not be built: .*'dim'"),
        (lambda: from_botorch("DTLZ2", {"dim": 2, "num_objectives": 3}), "dim must be >"),
        (lambda: from_botorch("BraninCurin"), "did you mean 'BraninCurrin'"),
        (lambda: from_botorch("BraninCurrin", bounds=[[0, 2], [0, 1]]), r"bounds\[0\] must lie"),
        (lambda: from_botorch("BraninCurrin", bounds=[[0, 1]]), "bounds has length 1 but needs 2"),
        (lambda: from_botorch("BraninCurrin", directions="min"), "directions has length 1"),
        (lambda: from_botorch("DiscBrake", constraints=0), "this problem has 4"),
        (lambda: from_pymoo("g3"), "equality constraints"),
        (lambda: build_problem({"function": {"_target_": SALESMAN, "n_cities": 4}}), "discrete"),
        (lambda: from_pymoo("zdt1", max_hv=1), "max_hv needs the problem.reference_point"),
    ],
)
def test_what_cannot_be_run_is_refused_with_its_cause(build, message):
    with pytest.raises(JesError, match=message):
        build()


def test_botorchs_discrete_inputs_are_whole_numbers():
    problem = from_botorch("synthetic.AckleyMixed", {"dim": 6})
    points = np.random.default_rng(0).random((50, 6))
    x = np.column_stack([points[:, :3].round(), points[:, 3:]])
    expected = botorch.synthetic.AckleyMixed(dim=6)(torch.from_numpy(x))
    np.testing.assert_array_equal(problem.function(points)[:, 0], -expected)


class WithAChoice(botorch.SyntheticTestFunction):
    dim, continuous_inds, categorical_inds, _bounds = 2, [0], [1], [(0.0, 1.0), (3, 5)]

    def _evaluate_true(self, X):
        return X.sum(-1)


def test_botorchs_categorical_inputs_are_choices():
    problem = problem_from(from_library(WithAChoice()), {"function": "a.b", "noise_scale": 1})
    assert problem.function(np.eye(4)[1:]).tolist() == [[-3], [-4], [-5]]


@pytest.mark.parametrize("name", ["WingWeightMultiFidelity", "BoreholeMultiFidelity"])
def test_a_problem_with_listed_fidelities_is_held_at_the_true_one(name):
    problem = from_botorch(f"multi_fidelity.{name}")
    points = np.random.default_rng(0).random((50, problem.dim))
    x = problem.space.from_unit_cube(points)
    assert (x[:, -1] == 0).all()
    assert (-problem.function(points) > problem.optimum * -1).all()


def test_pymoos_whole_numbers_bits_and_named_variables_arrive_as_it_expects():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = [
                sum(range(x["count"])) + x["size"],
                {"a": 1, "b": 2, "c": 3}[x["kind"]] * x["on"],
            ]

    variables = {
        "count": Integer(bounds=(2, 5)),
        "size": Real(bounds=(0, 0.5)),
        "kind": Choice(options=["a", "b", "c"]),
        "on": Binary(),
    }
    settings = {"function": "a.b", "noise_scale": 1}
    mixed = problem_from(from_library(Mixed(vars=variables, n_obj=2)), settings)
    assert mixed.space.names == tuple(variables)
    assert mixed.function(np.array([[1.0, 1, 0, 0, 1, 1]])).tolist() == [[-10.5, -3]]

    class Lookup(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = [5, 7, 9][x[0]]

    lookup = problem_from(from_library(Lookup(n_var=1, xl=0, xu=2, vtype=int)), settings)
    assert lookup.function(np.array([[0], [0.5], [1]])).tolist() == [[-5], [-7], [-9]]
    bits = from_pymoo("zdt5", {"m": 2})
    assert set(bits.space.from_unit_cube(np.random.default_rng(0).random((1, 35)))[0]) == {0, 1}


@pytest.mark.parametrize(
    ("name", "arguments", "best"),
    [("zdt1", {"n_var": 3}, 121 - 1 / 3), ("dtlz2", {"n_var": 5, "n_obj": 3}, 1331 - np.pi / 6)],
)
def test_pymoos_front_gives_the_best_hypervolume(name, arguments, best):
    reference = [11] * arguments.get("n_obj", 2)
    problem = from_pymoo(name, arguments, reference_point=reference)
    assert problem.max_hv == pytest.approx(best, abs=0.02)


@pytest.mark.parametrize(("name", "arguments"), [("ctp2", {}), ("wfg4", {"n_var": 6, "n_obj": 2})])
def test_a_front_that_pymoo_would_download_or_draw_at_random_is_left_alone(
    name, arguments, monkeypatch
):
    monkeypatch.setattr("urllib.request.urlretrieve", lambda *_: pytest.fail("a download"))
    problem = from_pymoo(name, arguments)
    assert problem.max_hv is problem.front is None


@pytest.mark.filterwarnings("ignore:nothing dominates")
@pytest.mark.parametrize("name", ["truss2d", "ctp2"])
def test_pymoo_problems_that_fail_on_their_bounds_run(name):
    problem = from_pymoo(name, allow_failures=True)
    history = run(JES(**SAMPLES), 4, problem)
    corners = np.array(list(product([0.0, 1.0], repeat=problem.dim)))
    assert not np.isfinite(problem.function(corners)).all()
    assert np.isfinite([each.scores["hv"] for each in history]).all()
