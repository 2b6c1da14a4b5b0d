"""The shipped problems against outside implementations, and their reference fronts."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import moocore
import numpy as np
import pytest
import torch
from botorch import test_functions as theirs
from botorch.test_functions.base import MultiObjectiveTestProblem
from hypothesis import given
from hypothesis import strategies as st
from manual import page
from scipy.integrate import solve_ivp
from scipy.optimize import minimize
from shipped_problems import allowed_points, hypervolume, points, settings, shipped

import jes
from jes.blackbox.build import build_problem, shipped_front
from jes.config.repository import ConfigRepository
from jes.errors import JesError
from jes.problems.stored import FOLDER
from scripts import reference_fronts

NAMES = ConfigRepository().names("problem")
STORED = sorted(path.stem for path in FOLDER.glob("*.csv"))
# Minimised objectives, from implementations other than ours. Those of the truss, the gear train and
# the injector are from the RE suite of Tanabe and Ishibuchi (2020).
OUTSIDE = json.loads(Path(__file__).with_name("outside_values.json").read_text())
PUBLISHED = {"snar": 10.605, "penicillin": 633_675, "marine": 9.672e12, "marine_re42": 9.933e12}


@pytest.mark.parametrize("name", OUTSIDE)
def test_values_match_outside_implementations(name):
    problem = shipped(name)
    x, f = (np.array([row[key] for row in OUTSIDE[name]]) for key in "xf")
    np.testing.assert_allclose(-problem.function(problem.space.to_unit_cube(x)), f, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("zdt2", {"_target_": "ZDT2", "dim": 6}),
        ("zdt2_2d", {"_target_": "ZDT2", "dim": 2}),
        ("penicillin", {"_target_": "Penicillin"}),
        ("c2dtlz2", {"_target_": "C2DTLZ2", "dim": 4}),
        ("disc_brake", {"_target_": "DiscBrake"}),
        ("rastrigin", {"_target_": "Rastrigin"}),
        ("hartmann6", {"_target_": "Hartmann"}),
    ],
)
def test_values_and_bounds_match_botorch(name, peer):
    ours = shipped(name)
    peer = peer | {"_target_": f"botorch.test_functions.{peer['_target_']}"}
    peer, x = build_problem({"function": peer}), points(100, ours.dim)
    np.testing.assert_array_equal(ours.bounds, peer.bounds)
    np.testing.assert_allclose(ours.function(x), peer.function(x), rtol=1e-6, atol=1e-9)


def test_botorch_confirms_the_penicillin_front():
    """The front is well above the published one, and must not owe that to rounding."""
    problem, peer = shipped("penicillin"), theirs.Penicillin()
    unit = torch.from_numpy(np.loadtxt(FOLDER / "penicillin.csv", delimiter=","))
    x = (peer.bounds[0] + unit * (peer.bounds[1] - peer.bounds[0])).clamp(*peer.bounds)
    confirmed = hypervolume(-peer(x).numpy(), problem.reference_point)
    assert confirmed == pytest.approx(problem.max_hv, rel=1e-6)


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize(
    "x", [[2, 5, 0.5, 120], [2, 1, 0.5, 120], [0.5, 1, 0.1, 30], [4, 1.5, 2, 130]], ids=str
)
def test_snar_is_integrated_accurately_where_it_is_stiffest_and_past_its_bounds(x, corrected):
    minutes, equivalents, inlet, celsius = x
    cold = (1 / (celsius + 273.15) - 1 / 363.15) / 0.008314
    k = (
        0.6
        * np.array([57.9, 2.7, 0.865, 1.63])
        * np.exp(-np.array([33.3, 35.3, 38.9, 44.8]) * cold)
    )

    def slope(_, c):
        a, b, u, v = k * c[1] * c[[0, 0, 2, 3]]
        return [-a - b, -a - b - u - v, a - u, (b if corrected else a) - v, u + v]

    start = [inlet, equivalents * inlet, 0, 0, 0]
    end = solve_ivp(slope, (0, minutes), start, "LSODA", rtol=1e-12, atol=1e-30).y[:, -1]
    mass = end * [159.09, 71.12, 210.21, 210.21, 261.33]
    waste = (789 + mass.sum() - mass[2]) / mass[2]
    problem = shipped("snar", function={"corrected": corrected}, bounds=[[v, v + 1] for v in x])
    expected = [np.log(max(60 * mass[2] / minutes, 1e-6)), -np.log(waste)]
    np.testing.assert_allclose(problem.function(np.zeros((1, 4)))[0], expected, rtol=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_a_value_does_not_depend_on_its_batch(name):
    problem = shipped(name)
    x = allowed_points(problem, 67)
    together = problem.function(x)
    np.testing.assert_array_equal(together, np.vstack([problem.function(row[None]) for row in x]))
    np.testing.assert_array_equal(together, problem.function(np.asfortranarray(x[::-1]))[::-1])


def test_building_evaluating_and_scoring_import_no_heavy_library():
    script = (
        "import sys, numpy as np\n"
        "from jes.metrics.scores import Scorer\n"
        "from jes.blackbox.build import build_problem\n"
        f"for settings in {[settings(name) for name in NAMES]!r}:\n"
        "    problem = build_problem(settings)\n"
        "    x, rows = np.full((2, problem.dim), 0.3), problem.space.candidates\n"
        "    x = problem.space.to_unit_cube(rows.values[:2]) if rows else x\n"
        "    values = problem.function(x)\n"
        "    Scorer(problem)(values, values, values)\n"
        "print(sorted({'torch', 'botorch', 'pandas', 'pymoo'} & set(sys.modules)))\n"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize("name", PUBLISHED)
def test_fronts_reach_the_published_hypervolume(name):
    assert shipped(name).max_hv >= PUBLISHED[name]


@pytest.mark.parametrize("name", STORED)
def test_stored_sets_are_feasible_non_dominated_and_as_documented(name):
    problem, unit = shipped(name), np.loadtxt(FOLDER / f"{name}.csv", delimiter=",")
    values = problem.function(unit)
    assert ((unit >= 0) & (unit <= 1)).all()
    assert (values[:, problem.objectives :] <= 0).all()
    np.testing.assert_array_equal(values[:, : problem.objectives], shipped_front(settings(name)))
    assert moocore.is_nondominated(problem.front, maximise=True, keep_weakly=True).all()
    rows = page("problems").splitlines()
    row = next(row for row in rows if row.startswith(f"| `{name}` | {len(unit):,} |"))
    assert float(row.split("|")[3].replace(",", "")) == pytest.approx(problem.max_hv, rel=1e-5)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("rastrigin", "hartmann6")])
def test_random_points_add_next_to_nothing_to_a_front(name):
    problem = shipped(name)
    values = problem.function(allowed_points(problem, 5000))
    feasible = values[(values[:, problem.objectives :] <= 0).all(axis=1), : problem.objectives]
    joined = hypervolume(np.vstack([problem.front, feasible]), problem.reference_point)
    assert joined == pytest.approx(problem.max_hv, rel=3e-4)


def test_the_c2dtlz2_front_is_attained_and_is_as_good_as_botorchs():
    problem = shipped("c2dtlz2")
    x = np.full((len(problem.front), 4), 0.5)
    x[:, 0] = np.arctan2(-problem.front[:, 1], -problem.front[:, 0]) * 2 / np.pi
    values = problem.function(x)
    np.testing.assert_allclose(values[:, :2], problem.front, atol=1e-12)
    assert values[:, 2].max() < 1e-12
    assert 1 <= problem.max_hv / theirs.C2DTLZ2(dim=4).max_hv < 1.005


@pytest.mark.parametrize(
    ("name", "near"),
    [("rastrigin", [0.501, 0.499]), ("hartmann6", [0.2, 0.15, 0.5, 0.3, 0.3, 0.65])],
)
def test_the_optimum_is_attained_and_not_beaten(name, near):
    problem = shipped(name)
    options = {"xatol": 1e-10, "fatol": 1e-15, "maxfev": 10_000}
    found = minimize(
        lambda x: -problem.function(x[None]).item(), near, method="Nelder-Mead", options=options
    )
    assert -found.fun == pytest.approx(problem.optimum, abs=1e-12)


@pytest.mark.parametrize("dim", [2, 6, 50])
def test_zdt2_has_its_exact_hypervolume_in_any_dimension(dim):
    problem = shipped("zdt2", function={"dim": dim})
    assert problem.dim == dim
    assert problem.max_hv == pytest.approx(120 + 1 / 3, rel=1e-15)


@given(st.floats(-0.5, 3), st.floats(-0.5, 3))
def test_zdt2s_exact_hypervolume_follows_the_reference_point(right, top):
    problem = shipped("zdt2", reference_point=[right, top])
    dense = hypervolume(problem.front, problem.reference_point)
    assert -1e-12 <= problem.max_hv - dense < 1e-3


def test_a_moved_reference_point_rescores_the_stored_front():
    default, moved = shipped("snar"), shipped("snar", reference_point=[-6, 4])
    assert moved.max_hv == hypervolume(default.front, [6, -4]) < default.max_hv


@pytest.mark.parametrize("changes", [{"directions": ["min", "max"]}, {"bounds": [[0, 0.5]] * 2}])
def test_other_bounds_or_directions_drop_the_front(changes):
    problem = shipped("zdt2_2d", **changes)
    assert problem.front is problem.max_hv is shipped_front(settings("zdt2_2d", **changes)) is None
    assert shipped("rastrigin", bounds=[[1, 2]] * 2).optimum is None


def test_restating_the_bounds_and_directions_keeps_the_front():
    same = shipped("zdt2_2d", directions=["Minimise"] * 2, bounds=[[0, 1]] * 2)
    assert same.max_hv == shipped("zdt2_2d").max_hv


def test_shipped_front_runs_no_other_code():
    other = {"_target_": "sys.exit"}
    assert shipped_front({"function": other}) is None
    assert shipped_front(settings("zdt2", function={"dim": other})) is None


@pytest.mark.parametrize(
    ("name", "function", "message"),
    [
        ("zdt2", {"dim": 1}, "dim must be a whole number of at least 2"),
        ("zdt2", {"dims": 3}, "key 'dims'; did you mean 'dim'"),
        ("snar", {"corrected": "no"}, "corrected must be true or false"),
    ],
)
def test_bad_arguments_are_refused_by_name(name, function, message):
    with pytest.raises(JesError, match=message):
        shipped(name, function=function)


@pytest.mark.parametrize(
    ("name", "kind", "arguments"),
    [
        ("zdt2", "ZDT2", {}),
        ("zdt2_2d", "ZDT2", {"dim": 2}),
        ("snar", "SnAr", {}),
        ("snar_corrected", "SnAr", {"corrected": True}),
        ("penicillin", "Penicillin", {}),
        ("marine", "Marine", {}),
        ("marine_re42", "Marine", {"stability": True}),
    ],
)
def test_botorch_classes_are_the_same_problems_minimised(name, kind, arguments):
    problem, offered = shipped(name), getattr(jes.problems, kind)(**arguments)
    assert isinstance(offered, MultiObjectiveTestProblem)
    assert offered.max_hv == problem.max_hv
    np.testing.assert_array_equal(offered.ref_point, -problem.reference_point)
    unit = points(6, problem.dim) * 0.99
    x = offered.bounds[0] + torch.from_numpy(unit) * (offered.bounds[1] - offered.bounds[0])
    expected = -torch.from_numpy(problem.function(unit))
    assert torch.equal(offered(x.reshape(2, 3, -1)), expected.reshape(2, 3, -1))
    assert torch.equal(pickle.loads(pickle.dumps(offered))(x[0]), expected[0])
    assert torch.equal(getattr(jes.problems, kind)(negate=True, **arguments)(x), -expected)


def test_the_script_finds_a_front_like_the_stored_one(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["reference_fronts.py", "disc_brake", "--out", str(tmp_path)])
    monkeypatch.setattr(reference_fronts, "ROUNDS", 30)
    monkeypatch.setattr(reference_fronts, "GENERATIONS", 20)
    reference_fronts.main()
    problem = shipped("disc_brake")
    found = problem.function(np.loadtxt(tmp_path / "disc_brake.csv", delimiter=","))[:, :2]
    assert hypervolume(found, problem.reference_point) == pytest.approx(problem.max_hv, rel=1e-4)
