"""Ax and BayBE in our loop, against the same libraries used alone."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from ax.api.client import Client
from ax.api.configs import RangeParameterConfig
from baybe import Campaign
from baybe.objectives import ParetoObjective
from baybe.parameters import CategoricalParameter, CustomDiscreteParameter
from baybe.searchspace import SearchSpace
from baybe.targets import NumericalTarget
from command_line import only, planned
from small_runs import assert_same, column, problem_of, run, two_bowls

import jes
from jes.baselines.outside.ax_client import AxClient
from jes.baselines.outside.baybe_campaign import BaybeCampaign
from jes.errors import JesError
from jes.numerics.global_generators import seeded
from jes.numerics.random import design
from jes.run.build import build_setup
from jes.run.loop import iterate
from jes.space.reader import read_space

pytestmark = pytest.mark.filterwarnings("ignore")


def shipped(name, *overrides):
    return build_setup(only(f"acquisition={name}", *overrides).config).optimizer.method


def test_ax_proposes_what_it_would_alone():
    client = Client(random_seed=3)
    client.configure_experiment([RangeParameterConfig(x, (0, 1), "float") for x in ("x0", "x1")])
    client.configure_optimization("objective0, objective1")
    client.configure_generation_strategy(initialize_with_center=False)

    def complete(trial, point):
        values = two_bowls(np.array([point]))[0].tolist()
        client.complete_trial(trial, {"objective0": values[0], "objective1": values[1]})

    for x0, x1 in design(3, 6, 2).tolist():
        complete(client.attach_trial({"x0": x0, "x1": x1}), [x0, x1])
    theirs = []
    for _ in range(2):
        ((trial, parameters),) = client.get_next_trials(1).items()
        theirs.append([parameters["x0"], parameters["x1"]])
        complete(trial, theirs[-1])
    ours = column(run(shipped("ax"), 2, problem_of(noise=0), seed=3, initial=6))[6:]
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_baybe_proposes_what_it_would_alone_on_a_list_with_descriptors():
    sizes = pd.DataFrame({"ligand": list("abcde"), "size": [0, 0.1, 0.4, 0.7, 1]})
    rows = pd.DataFrame([(x, y) for x in "abcde" for y in "pqr"][1:], columns=["ligand", "base"])
    inputs = {
        "ligand": {"choices": list("abcde"), "descriptors": sizes},
        "base": {"choices": list("pqr")},
    }
    space = read_space(inputs, candidates=rows)
    x = space.to_unit_cube(space.candidates.values[::3])
    y = np.random.default_rng(0).normal(size=(len(x), 2))
    ours = BaybeCampaign(jes.Task(space.dim, 2), 0)
    ours.use_space(space)
    ours.tell(x, y)

    parameters = [
        CustomDiscreteParameter("ligand", sizes.set_index("ligand")),
        CategoricalParameter("base", list("pqr")),
    ]
    objective = ParetoObjective([NumericalTarget("u"), NumericalTarget("v")])
    theirs = Campaign(SearchSpace.from_dataframe(rows, parameters), objective)
    theirs.add_measurements(rows[::3].assign(u=y[:, 0], v=y[:, 1]))
    with seeded(1):
        expected = theirs.recommend(2).to_dict("records")
    with seeded(1):
        assert list(space.records(space.from_unit_cube(ours.ask(2)))) == expected


@pytest.mark.parametrize("name", ["ax", "baybe"])
def test_they_take_every_kind_of_input_and_failures_and_resume_exactly(name):
    inputs = {
        "a": {"range": [1, 100], "log": True},
        "n": {"range": [1, 3], "step": 1},
        "c": {"choices": ["x", "y"]},
        "v": {"values": [1, 5], "when": "c == 'x'"},
        "fixed": [2, 2],
    }
    space = read_space(inputs)

    def partial(x):
        return np.where(x[:, :1] > 0.7, np.nan, two_bowls(x)[:, :1])

    problem = problem_of(partial, space.dim, space=space, allow_failures=True)

    def go(budget, history=()):
        return run(shipped(name), budget, problem, history=history, initial=8)

    whole = go(2)
    assert np.isnan(whole[0].observed).any()
    assert len(np.unique(column(whole), axis=0)) == 10
    assert_same(go(2, go(1)), whole)


class Listener:
    """An optimiser that keeps the tasks that it is built for."""

    tasks = []  # noqa: RUF012

    def __init__(self, task, seed):
        self.tasks.append(task)

    def tell(self, x, y):
        pass

    def ask(self, count):
        return np.full((count, 4), 0.5)


@pytest.mark.parametrize(
    ("protocol", "point"), [("modern", (5.5, -5.0)), ("practical", None), ("paper", None)]
)
def test_an_optimiser_learns_the_reference_point_only_under_a_protocol_that_tells_it(
    protocol, point, monkeypatch
):
    monkeypatch.setattr("jes.baselines.outside.ax_client.AxClient", Listener)
    monkeypatch.setattr(Listener, "tasks", [])
    line = "problem=snar", "acquisition=ax", f"protocol={protocol}", "recommendation.rule=none"
    list(iterate(build_setup(only(*line).config), 0, 1))
    assert {task.reference_point for task in Listener.tasks} == {point}


@pytest.mark.parametrize("kind", [AxClient, BaybeCampaign])
def test_they_aim_beyond_the_reference_point_that_they_are_told(kind):
    x = np.array([[0.0], [0.1], [0.4], [0.5], [0.6], [0.9], [1.0]])
    chosen = []
    for point in (0.6, -0.1), (-0.1, 0.6):
        optimizer = kind(jes.Task(1, 2, reference_point=point), 0)
        optimizer.tell(x, np.hstack([x, 1 - x]))
        with seeded(0):
            chosen.append(optimizer.ask(1).item())
    assert chosen[0] > 0.6 > 0.4 > chosen[1]


def test_ax_keeps_to_a_constraint():
    x = np.array([[0.0], [0.1], [0.2], [0.5], [0.8], [1.0]])
    optimizer = AxClient(jes.Task(1, 1, constraints=1), 0)
    optimizer.tell(x, np.hstack([x, x - 0.4]))
    assert 0.3 < optimizer.ask(1).item() < 0.45


@pytest.mark.parametrize(
    ("overrides", "complaint"),
    [
        ("baybe problem=osy", "does not handle constraints"),
        ("ax problem=mixture", "cannot keep to rules"),
        ("ax acquisition.options.methd=fast", "methd"),
        ("baybe acquisition.options.allow=true", "allow"),
    ],
)
def test_what_they_cannot_do_is_refused_while_planning(overrides, complaint):
    with pytest.raises(JesError, match=complaint):
        planned(*f"acquisition={overrides}".split())


def test_without_the_libraries_a_refusal_says_how_to_install_each(tmp_path):
    script = (
        "import sys; sys.modules.update(ax=None, baybe=None); from jes.cli.main import main;"
        "print([main(['run', f'acquisition={name}']) for name in ('ax', 'baybe')])"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"[2, 2]"
    assert b"pip install ax-platform" in done.stderr
    assert b"pip install baybe" in done.stderr
