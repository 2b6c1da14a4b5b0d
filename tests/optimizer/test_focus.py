"""The nearer reference point of `working_reference=alternating`."""

from dataclasses import replace

import numpy as np
import pytest
from command_line import only

import jes
from jes.optimizer.focus import focused_in_turn
from jes.run.build import build_setup
from jes.run.loop import iterate
from jes.surrogate.attempts import Attempts
from jes.surrogate.model import fit_model
from jes.surrogate.reference import range_reference
from jes.surrogate.robust import RobustGP

X = np.linspace(0, 1, 21)[:, None]


def fitted(observed, objectives=2, x=X):
    return fit_model(x, observed, objectives, RobustGP(), range_reference)


def in_units(model):
    return model.scaling.to_units(model.reference_point)


def bowls(x):
    """The Pareto set is from 0.3 to 0.6, and the front's ends are at −0.09."""
    return -((x - [0.3, 0.6]) ** 2)


def test_the_near_point_lies_a_tenth_of_the_fronts_range_below_it_after_an_odd_number():
    np.testing.assert_allclose(in_units(focused_in_turn(fitted(bowls(X)))), -0.099, atol=2e-3)
    even = fitted(bowls(X[1:]), x=X[1:])
    assert focused_in_turn(even) is even


def test_the_margin_is_taken_in_the_problems_units_under_a_warp():
    observed = np.hstack([-np.exp(12 * X), X])
    model = fitted(observed)
    assert np.isfinite(model.scaling.warp.knee[0])
    expected = observed.min(axis=0) - 0.1 * np.ptp(observed, axis=0)
    np.testing.assert_allclose(in_units(focused_in_turn(model)), expected, rtol=0.03)


def test_points_that_are_infeasible_or_out_of_reach_do_not_count():
    constrained = fitted(np.hstack([bowls(X), X - 0.52]))
    attempts = Attempts(out_of_reach=tuple(range(11, 21)))
    unreachable = replace(fitted(bowls(X)), attempts=attempts)
    for model in constrained, unreachable:
        np.testing.assert_allclose(in_units(focused_in_turn(model)), [-0.044, -0.098], atol=2e-3)


@pytest.mark.parametrize(
    ("observed", "objectives"), [(np.hstack([bowls(X), X + 1]), 2), (bowls(X)[:, :1], 1)]
)
def test_nothing_changes_without_a_feasible_front_or_with_one_objective(observed, objectives):
    model = fitted(observed, objectives)
    assert focused_in_turn(model) is model


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("q=1", [False, True, False, True]),
        ("q=3", [False, False]),
        ("working_reference=range", [False] * 4),
    ],
)
def test_practical_runs_alternate_unless_they_choose_batches(line, expected):
    near = []

    def method(step):
        far = range_reference(step.model.observed)
        near.append(not np.allclose(in_units(step.model), far))
        return step.rng.random((step.q, step.dim))

    setup = build_setup(
        only("problem=snar", "protocol=practical", "recommendation.rule=none", line).config
    )
    setup = replace(setup, optimizer=replace(setup.optimizer, method=method))
    list(iterate(setup, 0, 6 if line == "q=3" else 4))
    assert near == expected


def test_a_campaign_keeps_the_point_that_it_is_given():
    seen = []

    def method(step):
        seen.append(in_units(step.model))
        return step.rng.random((1, 1))

    objectives = {"a": "max", "b": "max"}
    optimizer = jes.Optimizer(
        {"x": [0, 1]}, objectives, reference_point=[-2, -3], acquisition=method
    )
    optimizer.tell([{"x": x, "a": a, "b": b} for x, a, b in np.hstack([X, bowls(X)])])
    optimizer.ask(1)
    np.testing.assert_allclose(seen, [[-2, -3]])
