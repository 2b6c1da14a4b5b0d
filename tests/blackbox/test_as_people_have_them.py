"""Functions that fail, wander, or take their inputs in other forms, and fronts that users bring."""

import sys
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest
from command_line import TINY, only, write

from jes import load_designs, load_results
from jes.errors import JesError
from jes.run.build import build_setup
from jes.store.export import export_archive
from jes.store.results import load_study
from jes.sweep.execute import execute

FUNCTIONS = """
import os
import numpy as np

def plain(x):
    return np.column_stack([((x[:, :2] - 0.2) ** 2).sum(1), ((x[:, :2] - 0.8) ** 2).sum(1)])

def holed(x):
    return np.where(abs(x[:, :1] - 0.5) < 0.1, np.nan, plain(x))

def diverging(x):
    return np.where(x[:, :1] > 0.5, np.inf, plain(x))

seen = set()

def fails_between_designs(x, error):
    if not seen:
        seen.update(map(tuple, x))
    fails = np.array([tuple(row) not in seen and row[0] < 0.5 for row in x])
    if error and fails.any():
        raise RuntimeError("no mesh")
    return np.where(fails[:, None], np.nan, plain(x))

def wandering(x):
    os.chdir("elsewhere")
    return plain(x)

def third_is_half(x):
    assert (x[:, 2] == 0.5).all()
    return plain(x)

def single(x):
    return [(x[0] - 0.2) ** 2 + (x[1] - 0.2) ** 2, (x[0] - 0.8) ** 2 + (x[1] - 0.8) ** 2]

def tensors(x):
    import torch
    return torch.stack([(x - 0.2).pow(2).sum(1), (x - 0.8).pow(2).sum(1)], dim=1)

def single_tensor(x):
    return [(x - 0.2).pow(2).sum(0), (x - 0.8).pow(2).sum(0)]

def table(x):
    speed = x["solvent"].map({"THF": 1, "DMF": 2, "water": 3})
    return x.assign(purity=100 - x["time"], cost=x["stages"] * x["time"], rate=speed * x["time"])

def record(x):
    speed = {"THF": 1, "DMF": 2, "water": 3}[x["solvent"]]
    cost = sum(x["time"] for _ in range(x["stages"]))
    return {"purity": 100 - x["time"], "cost": cost, "rate": speed * x["time"]}
"""
BOX = "bounds: [[0, 1], [0, 1]]\ndirections: [min, min]\nreference_point: [1, 1]\n"
NAMED = """
inputs:
  time: {range: [0.1, 10], log: true}
  stages: {range: [1, 4], step: 1}
  solvent: {choices: [THF, DMF, water]}
  pressure: 2
objectives: {rate: max, cost: min}
constraints: {purity: {min: 95, max: 99.5}}
reference_point: {cost: 50, rate: 0}
noise_std: {cost: 0.01}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name in ("brought", "settled"):
        sys.modules.pop(name, None)


def spec_of(function, *overrides, text=BOX):
    name = function if "." in function else f"brought.{function}"
    write({"brought.py": FUNCTIONS, "problem/own.yaml": f"function: {name}\n{text}"}, "mine")
    return only("problem=own", "acquisition=sobol", "budget=3", *TINY, *overrides, folder="mine")


def run(function, *overrides, text=BOX):
    return execute(spec_of(function, *overrides, text=text), Path("runs")).history


@pytest.mark.parametrize("function", ["holed", "diverging"])
def test_a_failure_at_a_chosen_point_ends_the_run_unless_it_is_allowed(function):
    with pytest.raises(JesError, match=r"at the input \[.*problem.allow_failures=true"):
        run(function, "budget=10")
    history = run(function, "budget=10", "problem.allow_failures=true")
    first = np.vstack([each.inputs for each in history])[:, 0]
    failed = abs(first - 0.5) < 0.1 if function == "holed" else first > 0.5
    table = load_results("runs")
    assert table.failed_evaluations.tolist() == np.cumsum(failed)[5:].tolist()
    assert table.hv_evaluated.iloc[-1] > 0.5


@pytest.mark.filterwarnings("ignore:.*no mesh.*counts as failed")
@pytest.mark.parametrize("error", [False, True])
def test_a_recommended_point_that_fails_is_counted_and_adds_no_hypervolume(error):
    function = f"{{_target_: brought.fails_between_designs, error: {error}}}"
    [last] = run(function, "budget=0", "recommendation.size=8")
    failed = last.recommended_inputs[:, 0] < 0.5
    assert 0 < failed.sum() < len(failed)
    study = load_study("runs")
    assert study.table.failed_recommendations.tolist() == [failed.sum()]
    values = sys.modules["brought"].plain(last.recommended_inputs[~failed])
    assert study.table.hv[0] == pytest.approx(moocore.hypervolume(values, ref=[1, 1]))
    np.testing.assert_array_equal(study.final_front(study.runs.run[0]), -values)


def test_a_function_may_change_the_working_directory(tmp_path):
    Path("elsewhere").mkdir()
    assert len(run("wandering")) == 4
    assert Path.cwd() == tmp_path
    assert not any(Path("elsewhere").iterdir())


def test_a_module_that_moves_as_it_is_imported_runs_there(tmp_path):
    module = "import os\nos.chdir('data')\ndef scaled(x):\n    return x * len(os.listdir())\n"
    write({"mine/settled.py": module, "data/one": "", "data/two": ""})
    history = run("settled.scaled")
    np.testing.assert_array_equal(history[-1].true, -2 * history[-1].inputs)
    assert Path.cwd() == tmp_path


def test_an_input_with_equal_bounds_is_held_and_changes_nothing():
    held = run("third_is_half", "problem.bounds=[[0,1],[0,1],[0.5,0.5]]")
    assert [each.scores["hv"] for each in held] == [each.scores["hv"] for each in run("plain")]


@pytest.mark.parametrize(
    ("function", "keys"),
    [
        ("single", "problem.vectorized=false"),
        ("tensors", "problem.tensors=true"),
        ("single_tensor", "problem.vectorized=false problem.tensors=true"),
    ],
)
def test_another_form_of_function_runs_with_the_keys_that_its_error_names(function, keys):
    with pytest.raises(JesError, match=f"it works with {keys}$"):
        run(function)
    np.testing.assert_allclose(run(function, *keys.split())[-1].true, run("plain")[-1].true)


def test_the_new_keys_at_their_defaults_make_no_other_run():
    defaults = ["problem.vectorized=true", "problem.tensors=no", "problem.allow_failures=false"]
    assert spec_of("plain", *defaults).name == spec_of("plain").name


@pytest.mark.parametrize(("function", "vectorized"), [("table", True), ("record", False)])
def test_designs_of_a_named_problem_load_in_its_own_units(function, vectorized):
    with pytest.raises(
        JesError, match=f"it works with problem.vectorized={str(vectorized).lower()}"
    ):
        run(function, f"problem.vectorized={not vectorized}", text=NAMED)
    last = run(function, f"problem.vectorized={vectorized}", "budget=12", text=NAMED)[-1]
    assert (last.observed == last.true).tolist() == [[True, False, True, True]]
    designs = load_designs("runs")
    assert list(designs) == ["time", "stages", "solvent", "pressure", "rate", "cost", "purity"]
    expected = sys.modules["brought"].table(designs)
    pd.testing.assert_frame_equal(designs, expected)
    feasible = designs[designs.purity.between(95, 99.5)]
    hv = moocore.hypervolume(feasible[["rate", "cost"]] * [-1, 1], ref=[0, 50])
    assert last.scores["hv"] == pytest.approx(hv)
    assert hv > 0

    export_archive(["runs"], Path("whole"))
    export_archive(["runs"], Path("compact"), compact=True)
    pd.testing.assert_frame_equal(load_designs("whole"), designs)
    with pytest.warns(UserWarning, match="does not keep the inputs"):
        assert load_designs("compact").empty


def test_runs_from_before_names_have_those_of_the_shipped_problem():
    stored = Path(__file__).parents[1] / "store/format_1"
    for kind, names in (("shipped_run", ("f₁", "f₂")), ("archive", ("objective 1", "objective 2"))):
        study = load_study(stored / kind)
        assert [study.objective_names(setting) for setting in study.problems] == [names]
    designs = load_designs(stored / "shipped_run")
    np.testing.assert_array_equal(designs["x1"], designs["f₁"])


FRONT = np.array([[0.0, 0.72], [0.02, 0.5], [0.18, 0.18], [0.5, 0.02], [0.72, 0.0]])
LINES = "".join(f"{a},{b}\n" for a, b in FRONT)


@pytest.mark.parametrize(
    "content",
    [
        LINES,
        "# From a long run\n" + LINES.replace(",", " "),
        ("mass;cost\r\n" + LINES.replace(",", ";").replace(".", ",")).encode("utf-16"),
        "A title\n\nnote,Cost ,mass\n" + "".join(f"ok,{b},{a}\n" for a, b in FRONT),
    ],
)
def test_a_users_front_gives_the_discrepancy_and_the_regions_and_is_kept_with_the_run(content):
    write({"mine/problem/best.csv": content})
    text = BOX.replace("directions: [min, min]", "objectives: {mass: min, cost: min}")
    spec = spec_of("plain", "budget=0", "problem.front=best.csv", text=text)
    Path("mine/problem/best.csv").unlink()
    [scores] = [each.scores for each in execute(spec, Path("runs")).history]
    best = moocore.hypervolume(FRONT, ref=[1, 1])
    assert scores["hv_discrepancy"] == pytest.approx(best - scores["hv"])
    assert scores["ghv_discrepancy_left"] > 0
    np.testing.assert_array_equal(load_study("runs").reference_front(spec.config.name), -FRONT)
    assert spec.config.shown_values["problem"]["front"].startswith("5 points, ")
    write({"mine/problem/best.csv": LINES + "0.1,0.3\n"})
    assert spec_of("plain", "problem.front=best.csv", text=text).name != spec.name


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "there is no file best.csv"),
        ("", "it is empty"),
        ("1,2,3\n", "has 3 columns but needs 2"),
        ("0.1,0.2\n0.3,oops\n", "row 2, column 2: 'oops' is not a number"),
        ("f,g\nnan,0.2\n0.3,0.1\n", "row 2, column 1: 'nan' is not a number"),
        ("0,1\n0.3,0.1\n", "could be a point, or the column numbers"),
        ("5,5\n", "no point of problem.front is better than problem.reference_point"),
    ],
)
def test_a_faulty_front_is_refused_with_its_cause(content, message):
    write({} if content is None else {"best.csv": content})
    with pytest.raises(JesError, match=message):
        spec_of("plain", "problem.front=best.csv")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("problem.bounds=[[0,1]]", "takes the place of problem.bounds"),
        ("problem.directions=[min,min]", "leave out problem.directions"),
        ("problem.reference_point.rat=1", "did you mean 'rate'"),
        ("problem.constraints=1", "must give names too"),
        ("problem.constraints.purity.min=100", "min below its max"),
        ("problem.objectives.Time=min", "no value for 'Time'"),
        ("problem.inputs.Cost=[0,1]", "'Cost' and 'cost' cannot be told apart"),
    ],
)
def test_a_mistaken_description_is_refused_with_its_cause(change, message):
    with pytest.raises(JesError, match=message):
        spec_of("table", change, text=NAMED)


def test_an_output_that_the_function_lacks_is_named():
    problem = build_setup(spec_of("table", text=NAMED.replace("rate", "rates")).config).problem
    with pytest.raises(JesError, match=r"named 'rates'.*'rate'.* at the input \{'time': 0.1, "):
        problem.function(np.zeros((1, problem.dim)))
