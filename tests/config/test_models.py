import shlex
from typing import NamedTuple

import manual
import numpy as np
import pytest
from command_line import TINY, only, planned, write

from jes import load_results
from jes.surrogate.model import fit_model

GUIDE = manual.page("models")
BROKEN = """
import numpy as np

class Flat:
    def __init__(self, answer):
        self.predict = answer

def nothing(data): return None
def mean_only(data): return Flat(lambda x: np.zeros((len(x), 2)))
def one_output(data): return Flat(lambda x: (np.zeros(len(x)), np.ones(len(x))))
def negative(data): return Flat(lambda x: (np.zeros((len(x), 2)), -np.ones((len(x), 2))))
def empty(data): return ()
def not_finite(data): return Flat(lambda x: (np.full((len(x), 2), np.nan), np.ones((len(x), 2))))
"""


@pytest.fixture(autouse=True)
def guide_files(empty_directory):
    write(manual.files(GUIDE) | manual.files(manual.page("add-a-method")))


def test_the_guides_model_runs_beside_the_papers_and_is_named_in_the_report(command):
    *_, sweep, report = (shlex.split(line) for line in manual.commands(GUIDE))
    assert command(*sweep, *TINY, "launcher.workers=1")[0] == 0
    final = load_results("runs").query("iteration == 3").set_index(["model", "seed"])
    assert np.array_equal(final.loc["smoother", "hv_evaluated"], final.loc["paper", "hv_evaluated"])
    assert (final.loc["smoother", "hv"] != final.loc["paper", "hv"]).all()
    code, out, _ = command(*report)
    assert code == 0
    assert "model=smoother" in out


def test_the_guides_botorch_model_runs_a_method_that_needs_our_gps(command):
    assert command(*shlex.split(manual.commands(GUIDE)[-3]), *TINY)[0] == 0
    assert load_results("trial")["model"].tolist() == ["rough", "rough"]


@pytest.mark.parametrize("method", ["acquisition=ucb", "acquisition=sobol epsilon=1"])
def test_a_model_that_only_predicts_guides_a_method_that_only_predicts(command, method):
    line = ["run", "-cd", "mine", "problem=zdt2_2d", "model=smoother", "budget=2", *TINY]
    assert command(*line, *method.split())[0] == 0
    assert load_results("runs")["evaluations"].tolist() == [6, 7, 8]


@pytest.mark.parametrize(
    "method", ["jes_lb", "mes_0", "bax", "pes", "nehvi", "parego", "tsemo", "botorch_jes_lb"]
)
def test_a_method_that_needs_a_gp_refuses_it_while_planning(refusal, method):
    line = refusal("sweep", "-cd", "mine", "model=smoother", f"acquisition={method}")
    assert f"{method} cannot run with model=smoother: it needs a stationary GP" in line


def test_a_models_keys_and_code_identify_its_runs():
    def name(*overrides):
        return only("acquisition=sobol", *overrides, folder="mine").name

    names = {name(), name("model=smoother"), name("model=smoother", "model.width=0.3")}
    write({"mine/neighbours.py": manual.files(GUIDE)["mine/neighbours.py"].replace("1e-9", "1")})
    assert len(names | {name("model=smoother")}) == 4


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        ("nothing", "returned None, which has no predict(x)"),
        ("mean_only", "must return a mean and a variance"),
        ("one_output", "each of shape (20, 2)"),
        ("negative", "the negative variance -1"),
        ("empty", "returned (), which has no predict(x)"),
        ("not_finite", "not finite"),
    ],
)
def test_a_model_that_breaks_the_protocol_is_told_how(command, function, cause):
    write({"mine/broken.py": BROKEN, "mine/model/broken.yaml": f"_target_: broken.{function}"})
    code, _, err = command("run", "-cd", "mine", "model=broken", "acquisition=sobol", *TINY)
    assert code == 2
    assert cause in err


def test_a_named_tuple_that_predicts_is_not_taken_for_gps():
    class Constant(NamedTuple):
        level: float

        def predict(self, x):
            return np.full((len(x), 1), self.level), np.ones((len(x), 1))

    model = fit_model(np.eye(3), np.arange(3.0)[:, None], 1, lambda data: Constant(2.0))
    assert not model.has_gps
    assert model.predict(np.eye(3))[0].tolist() == [[2.0]] * 3


def test_the_modern_protocol_is_its_three_keys_and_a_key_beside_it_wins():
    keys = ["model=robust", "working_reference=problem", "recommendation.rule=expected"]
    papers = ["model=paper", "working_reference=paper", "recommendation.rule=mean"]
    assert only("protocol=Modern") == only(*keys) != only()
    assert only("protocol=modern", *papers) == only(*papers, "protocol=modern") == only()
    assert planned("protocol=paper,modern") == [only(), only(*keys)]
    assert len({only(key).name for key in ["seed=0", "working_reference=range", *keys]}) == 5


def test_without_a_reference_point_of_its_own_a_problem_gets_the_range():
    config = only("problem=hartmann6", "protocol=modern").config
    assert config.values["working_reference"] == "range"


def test_the_table_says_which_protocol_each_run_used(command):
    line = ["run", "-m", "protocol=paper,modern", "acquisition=sobol", "budget=0", *TINY]
    assert command(*line)[0] == 0
    table = load_results("runs")[["model", "working_reference", "recommendation_rule"]]
    expected = [["paper", "paper", "mean"], ["robust", "problem", "expected"]]
    assert sorted(table.to_numpy().tolist()) == expected
