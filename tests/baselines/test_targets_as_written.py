"""`{target: v}` as users write it: in a problem file, and from Python."""

import moocore
import numpy as np
import pytest
from command_line import TINY, jes, write
from tolerances import assert_close

from jes import Optimizer, load_designs, load_results
from jes.blackbox.build import build_problem
from jes.errors import JesError

BUFFER = {
    "mine/problem/buffer.yaml": """\
function: buffer.evaluate
inputs: {base: [0, 1], salt: [0, 1]}
objectives: {pH: {target: 7}, cost: min}
reference_point: {pH: 2, cost: 3}
""",
    "mine/buffer.py": """\
def evaluate(x):
    return {"pH": 4 + 6 * x["base"], "cost": 2 - x["base"] + x["salt"]}
""",
}
PROBLEM = "--config-dir", "mine", "problem=buffer"
INPUTS, OBJECTIVES = {"base": [0, 1], "salt": [0, 1]}, {"pH": {"target": 7}, "cost": "min"}


def test_a_run_is_scored_by_the_distance_and_shows_the_output(tmp_path):
    write(BUFFER, tmp_path)
    refused = jes("run", *PROBLEM, "acquisition=pes", cwd=tmp_path)
    assert (
        "pes cannot run on buffer: it does not handle an objective with a target" in refused.stderr
    )
    done = jes("run", *PROBLEM, "acquisition=nehvi", "budget=3", *TINY, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    designs = load_designs(tmp_path / "runs")
    assert_close(designs["pH"], 4 + 6 * designs["base"])
    assert designs["pH"].max() > 7.3  # The cheap side is above the target.
    scored = np.column_stack([(designs["pH"] - 7).abs(), designs["cost"]])
    assert_close(
        load_results(tmp_path / "runs")["hv"].iloc[-1], moocore.hypervolume(scored, [2, 3])
    )


def test_a_campaign_predicts_the_output_and_recommends_within_the_distance_of_interest():
    optimizer = Optimizer(INPUTS, OBJECTIVES, reference_point={"pH": 1, "cost": 3})
    for count in 6, 3, 3:
        asked = optimizer.ask(count)
        optimizer.tell(asked.assign(pH=4 + 6 * asked.base, cost=2 - asked.base + asked.salt))
    assert asked.base.between(0.45, 0.7).all()
    best = optimizer.recommend()
    assert_close(best["pH"], 4 + 6 * best["base"], 0.01)
    assert 6.9 < best["pH"].min() < 7.1 < 7.7 < best["pH"].max()


def test_a_tables_front_and_reference_point_are_distances(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("x,pH,cost\n1,4,1\n2,6,3\n3,7.5,2\n4,9,5\n5,11,4\n", encoding="utf-8")
    problem = build_problem({"table": str(table), "inputs": ["x"], "objectives": OBJECTIVES})
    assert problem.reference_point.tolist() == [-2, -3]
    assert sorted(problem.front.tolist()) == [[-3, -1], [-0.5, -2]]


def test_a_lone_target_is_hit():
    optimizer = Optimizer({"base": [0, 1]}, {"pH": {"target": 7}})
    for count in 4, 1, 1, 1:
        asked = optimizer.ask(count)
        optimizer.tell(asked.assign(pH=4 + 9 * asked.base**2))
    assert_close(4 + 9 * optimizer.recommend()["base"] ** 2, [7], 0.002)


@pytest.mark.parametrize(
    ("pH", "reference", "complaint"),
    [
        ({"target": "high"}, None, "objectives.pH.target"),
        ({"target": float("inf")}, None, "objectives.pH.target"),
        ({"goal": 7}, None, "must be min, max or a target"),
        ({"target": 7, "max": 9}, None, "must be min, max or a target"),
        ({"target": 7}, [-1, 3], "greatest distance from its target"),
    ],
)
def test_a_bad_target_is_named(pH, reference, complaint):
    with pytest.raises(JesError, match=complaint):
        Optimizer(INPUTS, OBJECTIVES | {"pH": pH}, reference_point=reference)
