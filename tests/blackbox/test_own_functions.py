"""A user's plain function: what it may return, how it may fail, and what makes no difference."""

import sys
from types import ModuleType

import numpy as np
import pytest
import torch
from small_runs import SAMPLES, run

from jes.acquisition.joint.method import JES
from jes.blackbox.build import build_problem
from jes.blackbox.failures import at_chosen
from jes.errors import JesError
from jes.metrics.scores import Scorer

BOUNDS = np.array([[10.0, 50.0], [0.3, 0.9]])
POINTS = np.array([[0.0, 0.0], [0.5, 1.0], [1.0, 0.25]])


@pytest.fixture
def own(monkeypatch):
    module = ModuleType("mine")
    monkeypatch.setitem(sys.modules, "mine", module)

    def build(evaluate, **changes):
        module.evaluate = evaluate
        usual = {
            "bounds": BOUNDS.tolist(),
            "directions": ["min", "max"],
            "reference_point": [60, 0],
        }
        return build_problem({"function": "mine.evaluate"} | usual | changes)

    return build


def test_inputs_stay_within_the_bounds_and_minimised_outputs_are_negated(own):
    problem = own(lambda x: x)  # 0.3 + (0.9 - 0.3) rounds to more than 0.9
    assert problem.function(POINTS[:2]).tolist() == [[-10, 0.3], [-30, 0.9]]
    assert problem.reference_point.tolist() == [-60, 0]
    assert problem.max_hv is problem.front is None


@pytest.mark.parametrize(
    "convert", [np.ndarray.tolist, np.asfortranarray, lambda y: torch.tensor(y, requires_grad=True)]
)
def test_lists_and_tensors_are_accepted(own, convert):
    expected = own(lambda x: x).function(POINTS)
    values = own(convert).function(POINTS)
    np.testing.assert_array_equal(values, expected)
    assert values.flags.c_contiguous


def test_one_objective_may_be_a_vector_and_one_point_may_be_squeezed(own):
    single = own(lambda x: x[:, 0].squeeze(), directions="max", reference_point=None)
    assert single.function(POINTS).tolist() == [[10], [30], [50]]
    assert single.function(POINTS[:1]).tolist() == [[10]]
    assert own(np.squeeze).function(POINTS[:1]).tolist() == [[-10, 0.3]]


def test_a_function_may_overwrite_its_input_and_reuse_its_output(own):
    buffer = np.empty((3, 2))

    def untidy(x):
        buffer[:] = x
        x[:] = -1
        return buffer

    problem, points = own(untidy, directions=["max", "max"]), POINTS.copy()
    first = problem.function(points)
    problem.function(points[::-1])
    assert first[:, 0].tolist() == [10, 30, 50]
    np.testing.assert_array_equal(points, POINTS)


def test_arguments_beside_a_target_are_bound_or_make_the_function(own):
    function = {"_target_": "mine.evaluate", "gain": 2}
    for evaluate in (lambda x, gain: gain * x, lambda gain: lambda x: gain * x):
        assert own(evaluate, function=function).function(POINTS[:1]).tolist() == [[-20, 0.6]]


def test_the_function_is_not_called_to_build_or_for_no_points(own):
    assert own(lambda x: pytest.fail("called")).function(POINTS[:0]).shape == (0, 2)


def diverges(x):
    failed, x[:] = (x[:, 0] == 30).any(), 0
    if failed:
        raise RuntimeError("the mesh\ndiverged")
    return x


@pytest.mark.parametrize(
    ("evaluate", "cause", "place"),
    [
        (diverges, r"RuntimeError: the mesh diverged \(test_own_functions.py, line", "[30.0, 0.9]"),
        (lambda x: np.where(x == 30, np.nan, x), "returned NaN", "[30.0, 0.9]"),
        (lambda x: np.where(x == 30, np.inf, x), "returned an infinity", "[30.0, 0.9]"),
        (lambda x: x.T, r"shape \(2, 3\) instead of \(3, 2\)", "[10.0, 0.3]"),
        (lambda x: x[:, 0], r"shape \(3,\) instead of \(3, 2\)", "[10.0, 0.3]"),
        (lambda x: None, r"real numbers \(None\)", "[10.0, 0.3]"),
        (lambda x: x + 1j, "complex numbers", "[10.0, 0.3]"),
        (lambda x: {"cost": x}, "real numbers", "[10.0, 0.3]"),
        (lambda x: [[1, 2], [3]], "real numbers", "[10.0, 0.3]"),
    ],
)
def test_a_failure_gives_the_cause_and_the_input_on_one_line(own, evaluate, cause, place):
    with pytest.raises(JesError, match=cause) as failure:
        at_chosen(own(evaluate), POINTS)
    assert f"at the input {place}" in str(failure.value)
    assert "\n" not in str(failure.value)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import a_missing_library", "No module named 'a_missing_library'"),
        ("def evaluate(:", r"SyntaxError.*broken.py, line 1"),
        ("\n1 / 0", r"ZeroDivisionError.*broken.py, line 2"),
    ],
)
def test_a_module_that_cannot_be_imported_says_why(tmp_path, monkeypatch, source, cause):
    (tmp_path / "broken.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(JesError, match=f"importing broken raised .*{cause}"):
        build_problem({"function": "broken.evaluate"})


def beam(x):
    return np.column_stack([x[:, 0] * x[:, 1], np.sin(x[:, 0] / 15) + x[:, 1], x[:, 0] - 45])


def history(problem):
    return run(JES(**SAMPLES), 3, problem)


@pytest.mark.parametrize(
    ("inputs", "outputs"),
    [
        ([1, 1], [-1, -1, 1]),
        ([2**30, 2**-30], [1, 1, 1]),
        ([1, 1], [2**30, 2**-30, 2**30]),
        ([2**-30, 2**30], [-(2**-30), 2**30, 2**-30]),
    ],
)
def test_negating_or_scaling_by_powers_of_two_gives_the_same_run(own, inputs, outputs):
    def variant(inputs, outputs):
        inputs, outputs = np.array(inputs, float), np.array(outputs, float)
        return own(
            lambda x: beam(x / inputs) * outputs,
            bounds=(BOUNDS * inputs[:, None]).tolist(),
            directions=np.where(outputs[:2] * [-1, 1] > 0, "max", "min").tolist(),
            reference_point=(outputs[:2] * [50, -1]).tolist(),
            noise_std=(np.abs(outputs) * [0.3, 0.02, 0.1]).tolist(),
            constraints=1,
        )

    plain, changed = history(variant([1, 1], [1, 1, 1])), history(variant(inputs, outputs))
    assert len(plain) == 4
    for before, after in zip(plain, changed, strict=True):
        np.testing.assert_array_equal(after.inputs, before.inputs)
        np.testing.assert_array_equal(after.recommended_inputs, before.recommended_inputs)
        np.testing.assert_array_equal(after.observed, before.observed * np.abs(outputs))
        assert after.scores["hv"] == before.scores["hv"] * abs(outputs[0] * outputs[1]) > 0


def test_without_a_best_hypervolume_only_the_hypervolume_is_scored(own):
    problem = own(lambda x: x)
    values = problem.function(POINTS[:1])
    scores = Scorer(problem)(values, values, values)
    known = {key: x for key, x in scores.items() if not np.isnan(x)}
    assert known == {"hv": 15.0, "hv_in_sample": 15.0, "hv_evaluated": 15.0}
