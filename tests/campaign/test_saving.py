"""`Optimizer.save` and `load`, and any sequence of them with ask, tell and cancel."""

import json
import pickle
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from pandas.testing import assert_frame_equal

import jes
from jes.errors import JesError

QUICK = {"acquisition.raw_points": 32, "acquisition.starts": 1, "acquisition.mc_samples": 16}
SQUARE = {"a": [0, 1], "b": [0, 1]}
SPACES = {
    "box": {"inputs": SQUARE},
    "rules": {
        "inputs": {
            "a": [0, 1],
            "b": {"values": [0.1, 0.2, 0.7]},
            "kind": {
                "choices": ["Co", "CO", "Ni"],
                "retired": [7],
                "descriptors": pd.DataFrame({"kind": ["Co", "CO", "Ni", "7"], "m": [1, 3, 2, 9]}),
            },
            "soap": {"range": [1, 5], "log": True, "when": "kind == 'Ni'"},
        },
        "rules": ["a + b <= 1"],
    },
    "list": {
        "inputs": ["a", "b"],
        "candidates": pd.DataFrame(
            np.random.default_rng(0).random((80, 2)), columns=["a", "b"]
        ).assign(code=[f"{i:03}" for i in range(80)]),
    },
}


def reloaded(optimizer, **keys):
    with tempfile.TemporaryDirectory() as folder:
        optimizer.save(path := Path(folder, "campaign.json"))
        return jes.Optimizer.load(path, **keys)


class Lab(RuleBasedStateMachine):
    """One optimiser is saved and loaded at will, its twin never, and two lists keep the books."""

    @initialize(space=st.sampled_from(list(SPACES)))
    def start(self, space):
        self.pair = [
            jes.Optimizer(objectives={"y": "max"}, initial=3, **SPACES[space], **QUICK)
            for _ in "ab"
        ]
        self.pending, self.told = [], []
        self.ask(4)
        for _ in range(3):
            self.tell(0, "measured")

    @rule(count=st.integers(1, 3))
    def ask(self, count):
        asked, twins = (each.ask(count) for each in self.pair)
        assert_frame_equal(asked, twins, check_exact=True)
        self.pending += asked.to_dict("records")

    @precondition(lambda self: self.pending)
    @rule(place=st.integers(0, 9), outcome=st.sampled_from(["measured", "rounded", "failed"]))
    def tell(self, place, outcome):
        self.told.append(row := self.pending.pop(place % len(self.pending)))
        if outcome == "rounded":
            row["a"] = np.floor(1000 * row["a"]) / 1000
        for each in self.pair:
            each.tell(row | {"y": "failed" if outcome == "failed" else row["a"] * row["b"]})

    @precondition(lambda self: self.pending)
    @rule(place=st.integers(0, 9))
    def cancel(self, place):
        row = self.pending.pop(place % len(self.pending))
        for each in self.pair:
            each.cancel(row)

    @rule()
    def tell_a_result_that_was_never_asked_for(self):
        self.told.append(row := self.told[0] | {"a": -0.5})
        for each in self.pair:
            each.tell(row | {"y": 0})

    @rule()
    def be_refused(self):
        with pytest.raises(JesError):
            self.pair[0].tell([x | {"y": 1} for x in self.pending] + [self.told[0] | {"y": "high"}])
        with pytest.raises(JesError):
            self.pair[0].cancel([*self.pending, self.told[0] | {"a": -3}])

    @rule()
    def save_and_load(self):
        self.pair[0] = reloaded(self.pair[0])

    @invariant()
    def the_books_balance(self):
        own, twin = self.pair
        assert own.pending.a.tolist() == [row["a"] for row in self.pending]
        assert own.data.a.tolist() == [row["a"] for row in self.told]
        assert not own.pending.duplicated().any()
        assert_frame_equal(own.data, twin.data, check_exact=True)


TestLab = Lab.TestCase
TestLab.settings = settings(max_examples=12, stateful_step_count=10)


def test_all_settings_and_other_columns_come_back():
    optimizer = jes.Optimizer(
        objectives={"z": "min", "y": {"target": 0.3}},
        constraints={"w": {"min": 0, "max": 9}},
        reference_point={"y": 2, "z": 3},
        standard_errors={"y": "y se", "z": 0.1},
        seed=2**62 + 1,
        initial=5,
        **SPACES["rules"],
        **QUICK | {"recommendation.generations": 5},
    )
    rows = optimizer.ask(7)[:6]
    notes = {
        "day": date(2026, 1, 2),
        "at": pd.Timestamp("2026-01-02 03:04"),
        "é": np.inf,
        "y se": 0.2,
    }
    optimizer.tell(rows.assign(y=rows.a, z=rows.b, w=rows.a + 1, **notes))
    loaded = reloaded(optimizer)
    assert loaded.data.at[0, "at"] == notes["at"]
    assert_frame_equal(loaded.data.drop(columns="at"), optimizer.data.drop(columns="at"))
    for answer in (jes.Optimizer.recommend, jes.Optimizer.ask):
        assert_frame_equal(answer(loaded), answer(optimizer), check_exact=True)


def test_a_file_of_format_1_still_loads():
    optimizer = jes.Optimizer.load(Path(__file__).with_name("saved_format_1.json"))
    assert optimizer.data.to_dict("list") == {
        "heat": [40.0, 60.0],
        "kind": ["A", "B"],
        "yield": [1.5, "failed"],
        "code": ["007", "008"],
        "who": ["Ana", "Bo"],
    }
    assert optimizer.pending.code.tolist() == ["009"]
    assert optimizer.ask().code.tolist() == ["010"]


def test_an_optimiser_can_still_be_pickled():
    optimizer = jes.Optimizer(SQUARE, {"y": "max"}, initial=3, **QUICK)
    optimizer.tell(optimizer.ask(3).assign(y=[1, 2, 3]))
    optimizer.ask()
    assert_frame_equal(pickle.loads(pickle.dumps(optimizer)).ask(), optimizer.ask())


def test_a_method_of_ones_own_must_be_given_again():
    def corner(step):
        return np.ones((1, 2))

    optimizer = jes.Optimizer(SQUARE, {"y": "max"}, acquisition=corner, initial=3)
    optimizer.tell(optimizer.ask(3).assign(y=[1, 2, 3]))
    with pytest.raises(JesError, match="your own code as acquisition"):
        reloaded(optimizer)
    assert reloaded(optimizer, acquisition=corner).ask().values.tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-20], "damaged"),
        (lambda text: text.replace("0.25", "0.26"), "damaged or edited"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade jes"),
        (lambda text: "[]", "not a file that Optimizer.save wrote"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, change, message):
    optimizer, path = jes.Optimizer(SQUARE, {"y": "max"}), tmp_path / "campaign.json"
    optimizer.tell({"a": 0.25, "b": 0, "y": 1})
    optimizer.save(path)
    text = path.read_text()
    path.write_text(
        json.dumps(json.loads(text), sort_keys=True, indent=1), "utf-16", newline="\r\n"
    )
    assert_frame_equal(jes.Optimizer.load(path).data, optimizer.data)
    path.write_text(change(text))
    with pytest.raises(JesError, match=message):
        jes.Optimizer.load(path)
