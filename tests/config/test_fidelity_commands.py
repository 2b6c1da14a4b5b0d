"""`multi_fidelity` and `problem.fidelity`, as a user types them."""

import json
import shlex
from pathlib import Path

import manual
import numpy as np
import pandas as pd
import pytest
from command_line import TINY, only, write

import jes
from jes.analysis.scores.omissions import omissions
from jes.analysis.scores.study_scores import StudyScores
from jes.blackbox.build import build_problem
from jes.run import limits
from jes.store.results import load_study

PAGE = manual.page("add-a-problem").partition("## Multi-fidelity")[2]
QUICK = [*TINY, "acquisition.raw_points=64", "acquisition.starts=2", "launcher.workers=1"]
SHIPPED = "problem=branin_currin_mf"
MESH_PY = """\
import numpy as np

def evaluate(x):
    error = {"coarse": 0.2, "medium": 0.1, "fine": 0.0}[x["mesh"]]
    if x["a"] > 0.9:
        return {"f": np.nan, "g": np.nan, "h": np.nan}
    return {"f": x["a"] + error, "g": (1 - x["a"]) ** 2 + (x["kind"] == "p"), "h": x["a"]}

def cost(mesh, unit=1):
    return unit * {"coarse": 1, "medium": 2, "fine": 4}[mesh]

def only_at_target(x):
    return x[:, :1] + (x[:, 1:] != 0.7)

def linear(s):
    return s

def of_a_matrix(x):
    return x[:, -1]

def nothing(s):
    pass

class Flat:
    def __call__(self, data):
        return self

    def predict(self, x):
        return np.zeros((len(x), 2)), np.ones((len(x), 2))
"""
MESH_YAML = """\
function: mesh.evaluate
vectorized: false
allow_failures: true
inputs: {kind: {choices: [p, q, r]}, mesh: {choices: [coarse, medium, fine]}, a: [0, 1]}
objectives: {f: min, g: min}
constraints: {h: {min: 0.1}}
reference_point: [2, 3]
fidelity: {input: mesh, target: Fine, cost: {_target_: mesh.cost, unit: 10}}
"""


@pytest.fixture(autouse=True)
def users_files(empty_directory):
    flat = "_target_: mesh.Flat"
    write({"mesh.py": MESH_PY, "problem/mesh.yaml": MESH_YAML, "model/flat.yaml": flat}, "mine")


def test_the_page_works_in_order(command):
    write(manual.files(PAGE))
    for line in manual.commands(PAGE.partition("### What it gains")[0]):
        arguments = shlex.split(line)
        code, _, errors = command(*arguments, *QUICK * (arguments[0] != "report"))
        assert code == 0, errors
    assert set(jes.load_designs("runs/fin")["cells"]) == {64}
    scores = StudyScores(load_study("runs/fin"))
    curves = scores.curves(scores.settings)
    assert curves[["case", "unit"]].drop_duplicates().values.tolist() == [["fin", "Cost spent"]]
    assert curves.groupby("method")["spent"].max().to_dict() == {
        "JES-LB (modern)": 1,
        "JES-LB (modern, multi-fidelity)": 1,
        "NEHVI (modern)": 1,
    }


@pytest.mark.parametrize(("chosen", "first_cost"), [("false", 40), ("true", 10)])
def test_a_fidelity_may_be_a_choice_beside_constraints_and_failures(command, chosen, first_cost):
    keys = ["problem=mesh", f"multi_fidelity={chosen}", "initial=12", "budget=70", *QUICK]
    code, out, errors = command("run", "--config-dir", "mine", *keys)
    assert code == 0, errors
    table, designs = jes.load_results("runs"), jes.load_designs("runs")
    assert f"at a cost of {table['spent'].iloc[-1]:g}" in out
    assert table["spent"][1] == first_cost
    assert set(np.diff(table["spent"])) <= {10, 20, 40}
    assert table["failed_evaluations"].iloc[-1] > 0
    assert set(designs["mesh"]) == {"fine"}
    pd.testing.assert_series_equal(designs["f"], designs["a"], check_names=False)


def test_the_function_gets_the_target_exactly(monkeypatch):
    monkeypatch.syspath_prepend("mine")
    for lower in np.linspace(0.01, 0.6, 30):
        problem = build_problem(
            {
                "function": "mesh.only_at_target",
                "bounds": [[0, 1], [lower, 2.3]],
                "directions": "max",
                "fidelity": {"input": "x2", "target": 0.7, "cost": "mesh.linear"},
            }
        )
        assert problem.function(np.zeros((1, 1))) == 0


def test_a_run_that_ends_at_the_limit_is_done_everywhere(command, monkeypatch):
    monkeypatch.setattr(limits, "OBSERVATIONS", 9)
    keys = [SHIPPED, "multi_fidelity=true", "budget=50", *QUICK]
    assert "it ended at the limit of 9 observations" in command("run", *keys)[1]
    assert command("run", *keys)[1].startswith("Already done")
    assert json.loads(command("status", "runs", "--json")[1])["done"] == 1
    assert command("export", "runs", "--out", "archive")[0] == 0
    for folder in ("runs", "archive"):
        assert command("sweep", *keys, "output=again", "--skip", folder)[0] == 0
        assert not list(Path("again").rglob("*.jsonl"))
    scores = StudyScores(load_study("archive"))
    finals = scores.final_values(scores.settings)
    assert finals["budget"].tolist() == [50]
    assert "1 of 1 runs ended at the limit" in " ".join(omissions(scores, finals))


def test_spelling_does_not_make_another_run_but_the_fidelity_does():
    def name(*keys):
        return only(SHIPPED, *keys).name

    assert name() == name("multi_fidelity=no", "problem.fidelity.target=1.0", "initial=6")
    assert name("multi_fidelity=true") == name("multi_fidelity=yes", "initial=6")
    others = ["multi_fidelity=true", "problem.fidelity.target=0.5", "problem.fidelity=null"]
    others.append("problem.bounds=[[0,1],[0,1],[0.5,1]]")
    assert len({name(), *map(name, others)}) == 5


@pytest.mark.parametrize(
    ("function", "fidelity", "known"),
    [
        ("jes.problems.branin_currin_mf.problem", ("s", 1), True),
        ("jes.problems.branin_currin_mf.problem", ("s", 0.5), False),
        ("jes.problems.branin_currin_mf.problem", ("x1", 1), False),
        ("botorch.test_functions.MOMFBraninCurrin", ("x3", 1), False),
        ("botorch.test_functions.AugmentedBranin", ("x3", 1), True),
        ("botorch.test_functions.AugmentedBranin", ("x3", 0), False),
    ],
)
def test_a_librarys_best_value_is_kept_only_at_its_own_target(function, fidelity, known):
    fidelity = {"input": fidelity[0], "target": fidelity[1], "cost": "math.exp"}
    problem = build_problem({"function": {"_target_": function}, "fidelity": fidelity})
    assert problem.dim == 2
    assert ((problem.max_hv or problem.optimum) is not None) == known


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("problem=zdt2 multi_fidelity=true", "needs a problem with a fidelity, and zdt2 has none"),
        ("multi_fidelity=maybe", "multi_fidelity must be true or false"),
        ("multi_fidelity=true acquisition=nehvi", "multi_fidelity=false runs it at the target"),
        ("multi_fidelity=true acquisition=jes_0", "with the 0 estimate"),
        ("multi_fidelity=true model=flat", "model=flat: it needs a stationary GP"),
        ("multi_fidelity=true decoupled=true acquisition=jes_lb2", "cannot be combined"),
        ("multi_fidelity=true initial=5500", "the limit is 5,500"),
        ("problem.fidelity.target=0 budget=46", "the limit is 5,500"),
        ("problem.fidelity=s", "must give an input, a target and a cost"),
        ("problem.fidelity.cost=null", "problem.fidelity.cost is missing"),
        ("problem.fidelity.costs=1", "did you mean 'cost'"),
        ("problem.fidelity.input=3", "the inputs are x1, x2, s"),
        ("problem.fidelity.target=2", "s goes from 0 to 1"),
        ("problem.fidelity.target=high", "target must be a finite number"),
        ("problem.bounds=[[0,1],[0,1],[1,1]]", "s, which is fixed"),
        ("problem.bounds=[[0,0],[1,1],[0,1]]", "every input but the fidelity fixed"),
        ("problem.fidelity.cost=3", "problem.fidelity.cost must be a name"),
        ("problem.fidelity.cost=math.pi", "must be a function"),
        ("problem.fidelity.cost=mesh.costs", "mesh has no 'costs'"),
        ("problem.fidelity.cost=mesh.linear", "one positive number, but gave 0.0 at s = 0.0"),
        ("problem.fidelity.cost=mesh.nothing", "one positive number, but gave None"),
        ("problem.fidelity.cost=mesh.of_a_matrix", "when it was given one value, s = 0.0"),
        ("problem=mesh problem.fidelity.target=3", "mesh is one of coarse, medium, fine"),
        ("problem=gear_train 'problem.fidelity={input:teeth 1,target:12.5,cost:a.b}'", "in steps"),
        (
            "problem.function._target_=botorch.test_functions.multi_fidelity.BoreholeMultiFidelity",
            "always held at the true function",
        ),
    ],
)
def test_what_cannot_run_is_refused_with_its_cause(refusal, keys, cause):
    keys = shlex.split(keys)
    problem = [] if keys[0].startswith("problem=") else [SHIPPED]
    assert cause in refusal("run", "--config-dir", "mine", *problem, *keys)
