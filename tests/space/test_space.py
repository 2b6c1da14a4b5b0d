"""Named inputs, and their coordinates on the unit cube."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jes.errors import JesError
from jes.numerics.random import design
from jes.space.description import read_inputs
from jes.space.space import Space

INPUTS = {
    "temperature": [30, 120],
    "time": {"range": [0.1, 100], "log": True},
    "stages": {"range": [1, 8], "step": 1},
    "dose": {"range": [0, 0.75], "step": 0.1},
    "width": {"range": [1, 1000], "step": 1, "log": True},
    "solvent": {"choices": ["DMF", "THF", "water"]},
    "stirred": {"choices": [False, True]},
    "pressure": [2, 2],
}


def space_of(inputs):
    return Space.described(read_inputs("inputs", inputs))


SPACE = space_of(INPUTS)


def test_a_design_covers_each_kind_of_input_evenly():
    columns = SPACE.columns(SPACE.from_unit_cube(design(0, 1024, SPACE.dim)))
    assert (SPACE.dim, SPACE.varying) == (9, 7)
    assert np.unique(columns["stages"], return_counts=True)[1].tolist() == [128] * 8
    assert {type(value) for value in columns["stages"] + columns["width"]} == {int}
    assert sorted(set(columns["dose"])) == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert np.histogram(columns["time"], [0.1, 1, 10, 100])[0] == pytest.approx([341] * 3, abs=2)
    assert 15 < np.median(columns["width"]) < 35
    assert [columns["solvent"].count(x) for x in ("DMF", "THF", "water")] == pytest.approx(
        [341] * 3, abs=20
    )
    assert columns["stirred"].count(True) == 512
    assert set(columns["pressure"]) == {2}


@given(st.lists(st.floats(0, 1), min_size=9, max_size=9))
def test_a_snapped_point_is_that_of_the_values_that_are_evaluated(coordinates):
    point = np.array([coordinates])
    values, snapped = SPACE.from_unit_cube(point), SPACE.snap(point)
    assert ((SPACE.bounds[:, 0] <= values) & (values <= SPACE.bounds[:, 1])).all()
    np.testing.assert_array_equal(SPACE.from_unit_cube(snapped), values)
    np.testing.assert_allclose(SPACE.to_unit_cube(values), snapped, atol=1e-14)
    changes = SPACE.from_unit_cube(SPACE.neighbours(snapped[0])) != values
    assert (changes.sum(axis=1) == 1).all()
    assert changes.any(axis=0).tolist() == [False, False, True, True, True, True, True, False]


def test_a_description_keeps_its_order_through_json_with_sorted_keys():
    stored = json.loads(json.dumps(SPACE.description, sort_keys=True))
    assert space_of(stored) == SPACE
    assert SPACE.names == tuple(INPUTS)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (["DMF", "THF"], r"write \{choices"),
        ([1, 2, 3], r"write \{choices"),
        ([5, 2], "is reversed"),
        ({"rnage": [1, 2]}, "did you mean 'range'"),
        ({"step": 1}, "needs a range"),
        ({"range": [0, 1], "log": True}, "must lie above 0"),
        ({"range": [0, 1], "step": 2}, "more than the width"),
        ({"range": [0, 1], "step": 0}, "step must be positive"),
        ({"range": [0, 1], "step": 1e-20}, "too fine"),
        ({"choices": ["a"], "step": 1}, "cannot have `step`"),
        ({"choices": ["THF", "THF "]}, "cannot be told apart"),
        ({"choices": [1, 1.0]}, "two options that are equal"),
        ({"choices": []}, "empty list"),
        ({"choices": ["a", None]}, "quote it"),
    ],
)
def test_a_mistaken_input_is_refused_by_name(entry, message):
    with pytest.raises(JesError, match=rf"inputs\.dose.*{message}"):
        space_of({"dose": entry})
