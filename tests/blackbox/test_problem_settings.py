"""One problem has one spelling, and what is wrong with a file is refused by name."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jes.blackbox.build import build_problem
from jes.blackbox.schema import KEYS, canonical
from jes.errors import JesError

PLAIN = {
    "function": "numpy.sin",
    "bounds": [[0.001, 50.0], [-2.0, 0.0]],
    "directions": ["min", "max"],
    "reference_point": [3.0, 0.0],
}


def test_spellings_of_one_problem_are_equal_as_json():
    other = {
        "reference_point": ("3", -0.0),
        "directions": ["Minimize", " MAXIMISE "],
        "bounds": [["1e-3", 50], ["−2", 0]],
        "function": "numpy:sin",
        "noise_std": None,
        "noise_scale": "1",
        "constraints": 0,
    }
    assert json.dumps(canonical(other)) == json.dumps(canonical(PLAIN))


def test_quoted_arguments_become_numbers_only_for_libraries():
    def function(target):
        return canonical({"function": {"_target_": target, "dim": "06"}})["function"]

    assert function("botorch.test_functions.DTLZ2")["dim"] == 6
    assert function("not_imported.make")["dim"] == "06"


anything = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["min", "1", "x", ""]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("a"), inner),
    max_leaves=6,
)


@pytest.mark.parametrize("key", KEYS)
@given(value=anything)
def test_any_value_is_refused_by_name_or_settles_at_once(key, value):
    try:
        once = canonical(PLAIN | {key: value})
        assert canonical(json.loads(json.dumps(once, allow_nan=False))) == once
        build_problem(once)
    except JesError as error:
        assert "problem." in str(error)
        assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"refrence_point": [1, 1]}, "no key 'refrence_point'; did you mean 'reference_point'"),
        ({"bounds": [[0, 1], [5, 2]]}, r"bounds\[1\] is reversed"),
        ({"bounds": [[1, 1], [2, 2]]}, "bounds holds every input fixed"),
        ({"bounds": [[-1e308, 1e308]]}, r"bounds\[0\] must have a finite width"),
        ({"bounds": [[0, 0, 0], [1, 1, 1]]}, r"bounds\[0\] must be one input's \[lower, upper\]"),
        ({"bounds": [[0, "inf"]]}, r"bounds\[0\] must be a finite number"),
        ({"bounds": None}, "bounds is missing"),
        ({"directions": None}, "directions is missing"),
        ({"directions": ["min", "mx"]}, r"directions\[1\] must be min or max.*mean 'max'"),
        ({"directions": "min, max"}, "directions is the text .* square brackets"),
        ({"reference_point": None}, "reference_point is missing"),
        ({"reference_point": [1, 2, 3]}, "reference_point has length 3 but needs 2"),
        ({"reference_point": ["0,5", 1]}, "write decimals with a point"),
        ({"reference_point": [True, 1]}, r"reference_point\[0\] must be a finite number"),
        ({"noise_std": [0.1]}, "noise_std has length 1 but needs 2"),
        ({"noise_std": [0.1] * 3, "constraints": 2}, "needs 2.* or 4 with the constraints"),
        ({"noise_std": -1}, "noise_std cannot be negative"),
        ({"costs": [1]}, "costs has length 1 but needs 2"),
        ({"costs": [1, 0]}, r"costs\[1\] must be positive"),
        ({"constraints": 1.5}, "constraints must be a whole number"),
        ({"optimum": 0}, "optimum is for one objective"),
        ({"function": None}, "function is missing"),
        ({"function": {"dim": 2}}, "a mapping with a _target_"),
        ({"function": "beam.py"}, "must be module.name"),
        ({"function": "no_such_file.f"}, "put no_such_file.py in the config folder"),
        ({"function": "fractions.Fractoin"}, "did you mean 'Fraction'"),
        ({"function": "math.pi"}, "must be a function, or a BoTorch or pymoo problem"),
    ],
)
def test_mistakes_are_refused_by_name(changes, message):
    with pytest.raises(JesError, match=message):
        build_problem(PLAIN | changes)


@pytest.mark.parametrize(
    ("noise", "expected"), [(1, [2, 2, 0]), ([1, 2], [2, 4, 0]), ([1, 2, 3], [2, 4, 6])]
)
def test_noise_reaches_constraints_only_if_it_is_listed_for_them(noise, expected):
    problem = build_problem(PLAIN | {"constraints": 1, "noise_std": noise, "noise_scale": 2})
    assert problem.noise_std.tolist() == expected


def test_one_objectives_best_value_is_given_in_its_own_direction():
    single = PLAIN | {"directions": "min", "reference_point": None}
    assert build_problem(single).optimum is None
    assert build_problem(single | {"optimum": 2}).optimum == -2
    assert build_problem(single | {"reference_point": 5, "max_hv": 3}).optimum == -2
