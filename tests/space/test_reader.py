"""Uneven levels, large choices, descriptors and candidates, as users describe them."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from jes.errors import JesError
from jes.space.reader import read_space, space_as_json, space_from_json

MIXES = pd.DataFrame(
    {
        "id": ["007", "008", "009", "010", "011"],
        "cement": [300.1, 350.7, 410.3, 350.7, 300.1],
        "sand": ["fine", "None", "fine", "fine", "fine"],
        "price": [3, 4, 5, 6, 7],
    }
)


@pytest.mark.parametrize("log", [False, True])
def test_uneven_levels_keep_their_distances_and_are_equally_likely(log):
    space = read_space({"c": {"values": [1000, 1, 2], "log": log}})
    points = space.to_unit_cube(np.array([[1.0], [2.0], [1000.0]]))
    assert points[1, 0] == pytest.approx(np.log(2) / np.log(1000) if log else 1 / 999)
    drawn = space.from_unit_cube(space.spread(np.linspace(0, 0.999, 9)[:, None]))
    assert space.columns(drawn) == {"c": [1] * 3 + [2] * 3 + [1000] * 3}


def test_a_list_is_read_from_a_file_beside_the_one_that_names_it(tmp_path):
    MIXES.to_csv(tmp_path / "mixes.csv", index=False)
    space = read_space(["cement", "sand"], "cement < 400", "mixes.csv", tmp_path)
    values = space.from_unit_cube(space.to_unit_cube(space.candidates.values))
    assert space.columns(values) == {
        "cement": [300.1, 350.7, 350.7],
        "sand": ["fine", "None", "fine"],
    }
    assert space.other_columns(values) == {"id": ["007", "008", "010"], "price": [3, 4, 6]}
    assert space.fixing({"sand": "fine"}).size == 2


def test_a_space_comes_back_from_json_whole():
    table = pd.DataFrame({"sand": ["fine", "None", "old"], "grain": [1.0, 2.0, 4.0]})
    sand = {"retired": ["old"], "descriptors": table}
    inputs = {"cement": {"when": "sand == 'fine'"}, "sand": sand}
    space = read_space(inputs, ["cement < 400"], MIXES)
    again = space_from_json(json.loads(json.dumps(space_as_json(space), allow_nan=False)))
    assert (again.inputs, again.rules) == (space.inputs, space.rules)
    np.testing.assert_array_equal(again.candidates.values, space.candidates.values)
    assert again.other_columns(space.candidates.values)["id"] == ["007", "008", "010"]
    assert read_space(space.description).inputs == space.inputs


def test_many_descriptors_become_a_few_coordinates_at_the_same_distances():
    numbers = np.random.default_rng(0).normal(size=(6, 40)) * np.logspace(-3, 3, 40)
    table = pd.DataFrame(numbers, index=list("fedcba")).assign(smiles="CC", charge=0)
    space = read_space({"ligand": {"choices": list("abcde"), "descriptors": table}})
    assert space.features.kinds == ("choice", "descriptors")
    coordinates = space.to_unit_cube(np.arange(5.0)[:, None])[:, space.features.groups == 1]
    ratios = pdist(coordinates) / pdist(numbers[:0:-1] / numbers[1:].std(axis=0))
    assert coordinates.shape == (5, 4)
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-3)


def test_options_may_differ_only_in_case():
    assert read_space({"metal": {"choices": ["Co", "CO"]}}).fixing({"metal": "CO"}).held == (
        (0, 1),
    )


TWO = pd.DataFrame({"name": ["a", "b"], "size": [1.0, 2.0]})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([{"k": {"choices": list("abc"), "descriptors": TWO}}], "no row for 'c'"),
        ([{"k": {"choices": list("ab"), "descriptors": pd.concat([TWO, TWO])}}], "more than one"),
        ([{"k": {"choices": list("ab"), "descriptors": TWO.assign(size=1)}}], "options differ"),
        (
            [{"k": {"choices": list("ab"), "descriptors": TWO.assign(x=[1, None])}}],
            "no 'x' for 'b'",
        ),
        ([{"k": {"choices": ["a"], "retired": ["a"]}}], "no option left"),
        ([{"k": {"choices": list(range(1001))}}], "limit is 1,000"),
        ([{"k": {"values": [1, 2, 1]}}], "1 twice"),
        ([{"k": {"values": [1, 2], "step": 1}}], "cannot have `step`"),
        ([{"k": {"values": [0, 2], "log": True}}], "above 0"),
        ([["cement"]], "only if there are candidates"),
        ([["cemnet"], None, MIXES], "no column 'cemnet'.*'cement'"),
        ([{"cement": [300, 400]}, None, MIXES], "row 2.*410.3.*300 to 400"),
        ([{"price": {"values": [3, 4, 7]}}, None, MIXES], "row 2.*3, 4, 7"),
        ([{"sand": {"choices": ["None"]}}, None, MIXES], "row 0.*'fine'"),
        ([["x"], None, TWO.assign(x=[1, None])], "row 1.*no 'x'"),
        ([["cement"], "cement > 500", MIXES], "no candidate satisfies"),
    ],
)
def test_a_fault_is_named(arguments, message):
    with pytest.raises(JesError, match=message):
        read_space(*arguments)
