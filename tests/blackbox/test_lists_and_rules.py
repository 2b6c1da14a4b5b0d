"""Problem files with rules, conditions, candidates, descriptors, tables and known noise."""

import json
import shutil
import sys
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest
from command_line import TINY, jes, only, write

from jes import load_designs, load_results
from jes.errors import JesError
from jes.optimizer.bayesian import BayesianOptimizer
from jes.run.build import build_setup
from jes.store.results import load_study
from jes.sweep.execute import execute

FUNCTIONS = """
import numpy as np

seen = []

def blend(x):
    seen.append(x)
    return {"y": x["water"] * x["oil"] + np.nan_to_num(x["soap"]), "se": 1e-3 + x["oil"] / 10}

def priced(x):
    seen.append(x)
    return {"y": x["heat"] - x["price"]}

def total(x):
    return x.sum(axis=1)
"""
BLEND = """\
function: listed.blend
inputs:
  water: [0, 1]
  oil: [0, 1]
  level: {values: [1, 2, 7]}
  base: {choices: [NO, Co, CO], retired: [Ni], descriptors: data/bases.csv}
  soap: {range: [0, 5], when: "base == 'Co'"}
rules: ["water + oil == 1"]
objectives: {y: max}
"""
BASES = "base,mass,note\nNO,30,a gas\nCo,58.9,\nCO,28,\nNi,58.7,\nFe,55.8,spare\n"
TABLE = """\
id,metal,heat,yield,cost,load,se
a,Co,20,10,1,0,3
b,CO,20,30,2,0,1
c,Co,40,50,5,0,1
d,CO,40,90,3,9,1
e,Co,20,20,1,0,4
f,Ni,20,5,8,0,1
g,Ni,40,70,6,0,1
h,Ni,60,,1,0,1
"""
LOOKED_UP = """\
table: data/results.csv
inputs: [metal, heat]
objectives: {yield: max, cost: min}
"""
pytestmark = pytest.mark.filterwarnings("ignore:problem.table lacks", "ignore:nothing dominates")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    write({"listed.py": FUNCTIONS}, "mine")
    write({"bases.csv": BASES, "results.csv": TABLE}, "mine/problem/data")
    yield
    sys.modules.pop("listed", None)


def spec_of(text, *overrides, folder="mine"):
    write({"problem/own.yaml": text}, folder)
    return only("problem=own", "acquisition=sobol", "budget=2", *TINY, *overrides, folder=folder)


def problem_of(text, *overrides):
    return build_setup(spec_of(text, *overrides).config).problem


@pytest.mark.parametrize("vectorized", [True, False])
def test_a_function_gets_only_allowed_points_with_inactive_inputs_empty(vectorized):
    execute(spec_of(BLEND, f"problem.vectorized={vectorized}"), Path("runs"))
    calls = sys.modules["listed"].seen
    seen = pd.concat(calls) if vectorized else pd.DataFrame(calls)
    for rows in (seen, load_designs("runs")):
        np.testing.assert_allclose(rows.water + rows.oil, 1, atol=1e-12)
        assert rows.soap.isna().tolist() == (rows.base != "Co").tolist()
    assert set(seen.base) == {"NO", "Co", "CO"}
    assert set(seen.level) == {1, 2, 7}


def test_a_candidates_other_columns_reach_the_function_and_the_designs():
    write(
        {"mine/problem/stock.csv": "lot;heat;price\n007;20,5;1\n008;30;2\n009;41,1;3\n010;45;20\n"}
    )
    text = "function: listed.priced\ncandidates: stock.csv\ninputs: [heat]\nobjectives: {y: max}\n"
    execute(spec_of(text, "budget=0"), Path("runs"))
    first = sys.modules["listed"].seen[0].sort_values("heat")
    assert first.lot.tolist() == ["007", "008", "009", "010"]
    assert first.heat.tolist() == [20.5, 30, 41.1, 45]
    stock = {20.5: "007", 30: "008", 41.1: "009", 45: "010"}
    assert all(stock[row.heat] == row.lot for row in load_designs("runs").itertuples())


@pytest.mark.parametrize(
    ("text", "name", "content", "changed"),
    [
        (BLEND, "bases.csv", BASES, BASES.replace("58.9", "45")),
        (LOOKED_UP, "results.csv", TABLE, TABLE.replace("70", "71")),
    ],
    ids=["descriptors", "table"],
)
def test_a_runs_name_depends_on_what_its_files_hold_and_not_on_where_they_are(
    text, name, content, changed
):
    original = spec_of(text).name
    shutil.copytree("mine", "elsewhere")
    german = content.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    write({"elsewhere/problem/moved.csv": german.encode("utf-16")})
    moved = text.replace(f"data/{name}", "moved.csv")
    assert spec_of(moved, folder="elsewhere").name == original
    write({"elsewhere/problem/moved.csv": changed})
    assert spec_of(moved, folder="elsewhere").name != original


def test_a_path_is_relative_to_the_file_or_the_command_that_names_it():
    original = spec_of(LOOKED_UP).name
    write({"data/results.csv": TABLE.replace("70", "71")})
    assert spec_of(LOOKED_UP).name == original
    assert spec_of(LOOKED_UP, "problem.table=data/results.csv").name != original


def test_a_table_averages_its_repeats_and_has_an_exact_front_above_its_medians():
    with pytest.warns(UserWarning, match="lacks an output for 1 design"):
        problem = problem_of(LOOKED_UP + "rules: heat > 0")
    rows = problem.space.candidates.values
    values = problem.function(problem.space.to_unit_cube(rows))
    assert sorted(values.tolist()) == [[5, -8], [15, -1], [30, -2], [50, -5], [70, -6], [90, -3]]
    assert problem.reference_point.tolist() == [40, -4]
    assert sorted(problem.front.tolist()) == [[15, -1], [30, -2], [90, -3]]
    assert problem.max_hv == 50


def test_a_tables_front_keeps_to_its_constraints_and_rules():
    text = LOOKED_UP + "reference_point: {yield: 0, cost: 10}\n"
    feasible = problem_of(text + "constraints: {load: {max: 1}}\n")
    assert sorted(feasible.front[:, 0]) == [15, 30, 50, 70]
    assert feasible.max_hv == moocore.hypervolume(-feasible.front, ref=[0, 10])
    assert sorted(problem_of(text + "rules: metal != 'CO'\n").front[:, 0]) == [15, 50, 70]
    assert problem_of(LOOKED_UP.replace("yield: max, ", "")).optimum == -1


def test_workers_and_reports_need_no_table_and_no_row_is_evaluated_twice():
    spec = spec_of(LOOKED_UP, "initial=3", "budget=3")
    Path("mine/problem/data/results.csv").rename("kept.csv")
    history = execute(spec, Path("runs")).history
    assert sorted(np.vstack([each.true for each in history])[:, 0]) == [5, 15, 30, 50, 70, 90]
    assert load_results("runs").hv_discrepancy_evaluated.iloc[-1] == 0
    assert len(load_study("runs").reference_front(spec.config.name)) == 3
    assert spec.config.shown_values["problem"]["table"].startswith("8 rows, ")

    Path("kept.csv").rename("mine/problem/data/results.csv")
    words = "problem=own", "acquisition=sobol", "initial=3", "budget=3", *TINY, "output=swept"
    done = jes("sweep", "--config-dir", "mine", *words)
    assert done.returncode == 0, done.stderr
    assert load_results("swept").run.tolist() == load_results("runs").run.tolist()


def test_known_noise_is_added_and_told_to_the_model(monkeypatch):
    told, fit = [], BayesianOptimizer.fit

    def watched(self, x, observed, standard_errors=None):
        told.append(standard_errors)
        return fit(self, x, observed, standard_errors)

    monkeypatch.setattr(BayesianOptimizer, "fit", watched)
    known = BLEND + "standard_errors: {y: se}\n"
    execute(spec_of(known, "budget=1"), Path("runs"))
    spec = spec_of(known)
    history = execute(spec, Path("runs")).history
    oil = build_setup(spec.config).problem.space.from_unit_cube(
        np.vstack([each.inputs for each in history])
    )[:, [1]]
    np.testing.assert_allclose(told[-1], 1e-3 + oil / 10)
    errors = told[-1]
    unit = execute(spec_of(BLEND + "noise_std: 1\n"), Path("runs")).history
    noise, draws = (np.vstack([x.observed - x.true for x in each]) for each in (history, unit))
    np.testing.assert_allclose(noise, errors * draws, atol=1e-12)


def test_the_standard_error_of_a_tables_repeats_is_that_of_their_mean():
    problem = problem_of(LOOKED_UP + "standard_errors: {yield: se, cost: 0.5}\n")
    first = problem.space.to_unit_cube(problem.space.candidates.values[:2])
    assert problem.known_noise(first).tolist() == [[2.5, 0.5], [1, 0.5]]


def test_rules_narrow_a_function_of_bounds_and_a_shipped_problem():
    text = (
        "function: listed.total\nbounds: [[0, 1], [0, 1]]\ndirections: max\nrules: x1 + x2 <= 0.5"
    )
    history = execute(spec_of(text), Path("runs")).history
    assert max(each.true.max() for each in history) <= 0.5
    narrowed = problem_of("defaults: [suzuki]\nrules: solvent != 'DMF'")
    assert (narrowed.space.size, narrowed.max_hv) == (264, None)


@pytest.mark.parametrize(
    ("typed", "options"),
    [
        ("[NO, CO, None]", ["NO", "CO", "None"]),
        ("[007, 1.10]", ["007", "1.10"]),
        ("[1.1, 1.10]", ["1.1", "1.10"]),
        ("[on, off]", [True, False]),
        ("[0.10, 1e-3, auto]", [0.1, 0.001, "auto"]),
    ],
)
def test_options_stay_as_typed_unless_they_are_a_switch_or_plain_numbers(typed, options):
    text = f"function: listed.total\ninputs: {{a: {{choices: {typed}}}}}\nobjectives: {{y: max}}"
    [entry] = spec_of(text).config.values["problem"]["inputs"]
    assert json.dumps(entry["choices"]) == json.dumps(options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOOKED_UP + "function: listed.total", "leave out problem.function"),
        (LOOKED_UP + "candidates: data/results.csv", "leave out problem.candidates"),
        (LOOKED_UP.replace("inputs", "# inputs"), "table needs problem.inputs"),
        (LOOKED_UP.replace("objectives", "# objectives"), "table needs problem.objectives"),
        (LOOKED_UP.replace("cost", "costs"), "no column 'costs'; did you mean 'cost'"),
        (LOOKED_UP.replace("cost", "id"), "results.csv, row 2, column 'id': 'a' is not a finite"),
        (LOOKED_UP.replace("results", "absent"), "problem.table: cannot read .*absent.csv"),
        (LOOKED_UP + "reference_point: [95, 9]", "no point of problem.table is better"),
        (LOOKED_UP + "constraints: {load: {min: 10}}", "no row of problem.table meets"),
        (LOOKED_UP + "standard_errors: {yeld: se}", "did you mean 'yield'"),
        (BLEND.replace("+ oil", "+ oyl"), "did you mean 'oil'"),
        (BLEND.replace("== 1", "== 3"), "water \\+ oil == 3"),
        (BLEND.replace("NO, ", "NO, Cu, "), "no row for 'Cu'"),
        ("defaults: [zdt2]\nfunction: {dim: 1e8}", "dim is 100,000,000.* past the limit"),
        ("function: {_target_: pymoo.problems.get_problem, name: zdt1, n_var: 100000000}", "limit"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_refused_while_the_run_is_planned(text, message):
    with pytest.raises(JesError, match=message):
        spec_of(text)
