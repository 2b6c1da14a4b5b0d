import random
from dataclasses import replace

import moocore
import numpy as np
import pytest
import torch
from small_runs import two_bowls

import jes
from jes.baselines.botorch_adapter.method import BoTorch
from jes.errors import JesError
from jes.numerics.global_generators import seeded
from jes.numerics.random import design, sobol_normal
from jes.surrogate.model import fit_model
from jes.surrogate.robust import RobustGP

MULTI = "botorch.acquisition.multi_objective"
NEHVI = f"{MULTI}.qNoisyExpectedHypervolumeImprovement"
JES = f"{MULTI}.joint_entropy_search.qLowerBoundMultiObjectiveJointEntropySearch"
HVKG = f"{MULTI}.qHypervolumeKnowledgeGradient"
SMALL = {"raw_points": 32, "starts": 2, "mc_samples": 16, "pareto_samples": 2, "pareto_points": 2}


@pytest.mark.parametrize(
    ("function", "task"),
    [
        (f"{MULTI}.qExpectedHypervolumeImprovement", jes.Task(3, 2, constraints=1)),
        (f"{MULTI}.ExpectedHypervolumeImprovement", jes.Task(3, 2)),
        ("botorch.acquisition.qLogNoisyExpectedImprovement", jes.Task(3, 1, constraints=1)),
        ("botorch.acquisition.LogExpectedImprovement", jes.Task(3, 1)),
    ],
)
def test_functions_that_we_do_not_ship_conform_too(function, task):
    assert jes.check_method(BoTorch(function=function, **SMALL), [task]) == [task]


def test_constraints_are_feasible_at_or_below_zero(make_step):
    step = make_step(constraints=1, count=40)
    method = BoTorch(function=NEHVI, mc_samples=32)
    x = step.rng.random((200, 2))
    with seeded(0):
        values, _ = method.for_search(method.prepare(step)(x[:0]))(x, False)
    mean, variance = (part[:, 2] for part in step.model.predict(x))
    violating = mean > 4 * np.sqrt(variance)
    assert values[violating].max() < 1e-3 * values[~violating].max()


@pytest.mark.parametrize("function", [JES, NEHVI, HVKG])
def test_warming_up_leaves_no_trace_in_the_global_generators(make_step, function):
    def state():
        numpy = np.random.get_state()  # noqa: NPY002
        return random.getstate(), numpy[1].tolist(), numpy[2], torch.get_rng_state().tolist()

    before = state()
    BoTorch(function=function, **SMALL).warm_up(make_step())
    assert state() == before


@pytest.mark.parametrize(
    ("function", "task", "reason"),
    [
        (JES, jes.Task(3, 2, constraints=1), "does not handle constraints"),
        (HVKG, jes.Task(3, 2, constraints=1), "does not handle constraints"),
        (HVKG, jes.Task(3, 2, decoupled=True), "does not handle decoupled evaluations"),
        (NEHVI, jes.Task(3, 1), "needs at least two objectives"),
        (f"{MULTI}.ExpectedHypervolumeImprovement", jes.Task(3, 2, q=2), "does not handle batches"),
        ("botorch.acquisition.qSimpleRegret", jes.Task(3, 2), "handles only one objective"),
    ],
)
def test_it_objects_to_what_the_function_cannot_do(function, task, reason):
    assert BoTorch(function=function).objection(task) == reason


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({}, "must name a BoTorch AcquisitionFunction"),
        ({"function": "botorch.models.SingleTaskGP"}, "must name a BoTorch AcquisitionFunction"),
        ({"function": NEHVI, "options": {"prune": True}}, "did you mean 'prune_baseline'"),
        ({"function": NEHVI, "options": {"ref_point": [0, 0]}}, "cannot set 'ref_point'"),
        ({"function": NEHVI, "options": [1]}, "options must map"),
        ({"function": "botorch.acquisition.qUpperConfidenceBound"}, "needs 'beta'"),
    ],
)
def test_bad_settings_are_named(settings, complaint):
    with pytest.raises(JesError, match=complaint):
        BoTorch(**settings)


@pytest.fixture
def warped_step(make_step):
    """A step on two bowls, of which the second spans ten decades."""
    x = design(0, 24, 2)
    observed = two_bowls(x)
    observed[:, 1] = -(10 ** (-8 * observed[:, 1]))
    model = fit_model(x, observed, 2, RobustGP(), lambda _: np.array([-1.0, -100.0]))
    assert np.isfinite(model.scaling.warp.knee[1])
    return replace(make_step(), model=model)


def test_hypervolumes_are_taken_in_the_problems_units_under_a_warp(warped_step):
    model, x = warped_step.model, 0.5 + 0.3 * design(1, 6, 2)
    method = BoTorch(function=f"{MULTI}.qExpectedHypervolumeImprovement", mc_samples=512)
    with seeded(0):
        values, _ = method.for_search(method.prepare(warped_step)(x[:0]))(x, False)

    def volume(points):
        return moocore.hypervolume(points, ref=[-1, -100], maximise=True)

    mean, variance = model.predict(x)
    draws = model.to_units(
        mean + np.sqrt(variance) * sobol_normal(512, 2, warped_step.rng)[:, None]
    )
    gains = [[volume(np.vstack([model.observed, y])) for y in draw] for draw in draws]
    expected = np.mean(gains, axis=0) - volume(model.observed)
    unit = np.prod(model.scaling.scale)
    np.testing.assert_allclose(values * unit, expected, atol=0.02 * expected.max())


@pytest.mark.parametrize(
    ("function", "fallbacks"),
    [(NEHVI, 0), (HVKG, 0), (f"{MULTI}.ExpectedHypervolumeImprovement", 1)],
)
def test_a_function_that_cannot_undo_a_warp_counts_a_fallback(warped_step, function, fallbacks):
    BoTorch(function=function, one_shot_iterations=3, **SMALL)(warped_step)
    assert len(warped_step.fallbacks) == fallbacks
