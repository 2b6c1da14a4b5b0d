from importlib.resources import files

import numpy as np
import pytest
from hydra import compose, initialize_config_dir
from hydra.utils import instantiate

import jes
from jes.acquisition.conformance import TASKS

FOLDER = files("jes.conf") / "acquisition"
NAMES = sorted(path.name.removesuffix(".yaml") for path in FOLDER.iterdir())
SMALL = {
    "raw_points": 64,
    "starts": 2,
    "pareto_samples": 3,
    "pareto_points": 3,
    "mc_samples": 16,
    "one_shot_iterations": 5,
    "rounds": 10,
}


def shipped(name):
    with initialize_config_dir(str(FOLDER), version_base=None):
        config = dict(compose(name))
    del config["label"], config["line_style"]
    return instantiate({key: SMALL.get(key, value) for key, value in config.items()})


@pytest.mark.parametrize("name", NAMES)
def test_every_shipped_method_conforms(name):
    tasks = [task for task in TASKS if task.q < 3 or not name.startswith("botorch")]
    if name.startswith("botorch"):  # they are slow, so their batches are smaller
        tasks += [jes.Task(3, objectives, q=2) for objectives in (2, 3, 4)]
    checked = jes.check_method(shipped(name), tasks)
    covered = {(task.objectives, task.q > 1) for task in checked}
    assert covered >= {(objectives, batch) for objectives in (2, 3, 4) for batch in (False, True)}


@pytest.mark.parametrize("family", ["jes", "mes"])
@pytest.mark.parametrize("estimate", ["0", "lb", "lb2", "mc"])
def test_entropy_methods_take_constraints_and_two_estimates_decouple(family, estimate):
    method = shipped(f"{family}_{estimate}")
    assert method.objection(jes.Task(3, 2, constraints=1)) is None
    decouples = method.objection(jes.Task(3, 2, decoupled=True)) is None
    assert decouples == (estimate in ("0", "lb2"))


def uniform(step):
    return step.rng.random((step.q, step.dim))


def alters_data(step):
    step.model.y[0] = 0
    return uniform(step)


@pytest.mark.parametrize(
    ("method", "complaint"),
    [
        (lambda step: uniform(step) + 1, "not on the unit cube"),
        (lambda step: uniform(step) * np.nan, "not on the unit cube"),
        (lambda step: uniform(step)[:1], "not q × D = 3 × 3"),
        (lambda step: None, "returned None"),
        (lambda step: "left", "not an array"),
        (lambda step: np.full((step.q, step.dim), 0.5), "repeated a point"),
        (lambda step: np.random.default_rng().random((step.q, step.dim)), "did not repeat"),
        (lambda step: step.maximize(lambda x: x), "one value for each"),
        (alters_data, "altered the observations"),
    ],
)
def test_the_suite_names_each_fault(method, complaint):
    with pytest.raises(AssertionError, match=complaint):
        jes.check_method(method)


def test_a_plain_function_is_not_given_constraints_or_decoupling():
    checked = jes.check_method(uniform)
    assert checked == [task for task in TASKS if task == jes.Task(3, task.objectives, q=task.q)]


def test_a_method_that_chooses_a_fidelity_is_tried_with_one():
    def careless(step):
        return uniform(step) + (step.fidelity is not None)

    careless.chooses_fidelity = True
    with pytest.raises(AssertionError, match=r"unit cube.*multi_fidelity=True"):
        jes.check_method(careless)


def test_a_decoupled_proposal_has_two_parts():
    def wordy(step):
        return uniform(step), 0, "why"

    wordy.objection = lambda task: None
    with pytest.raises(AssertionError, match="returned 3 things"):
        jes.check_method(wordy, [jes.Task(3, 2, decoupled=True)])
