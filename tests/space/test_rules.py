"""The text of rules and of `when`: what it means, and how its faults are named."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jes.errors import JesError
from jes.space.reader import read_space

INPUTS = {
    "a": [0, 10],
    "yield": [0, 10],
    "water (%)": {"range": [0, 10], "step": 1},
    "solvent": {"choices": ["THF", "DMF", "it's"]},
    "other": {"choices": ["DMF", "water"]},
    "size": {"choices": [16, 32]},
    "dry": {"choices": [True, False]},
    "extra": {"range": [1, 5], "when": "solvent == 'DMF'"},
}
ROW = np.array([[0.1, 0.2, 3, 0, 0, 1, 0, np.nan]])


@pytest.mark.parametrize(
    ("rule", "truth"),
    [
        ("a + yield == 0.3", True),
        ("a + yield > 0.3", False),
        ("a + yield ≤ 0.3", True),
        ("0 < a < yield < 0.15", False),
        ("-`water (%)` ** 2 < -8", True),
        ("2 ** -1 * a / 0.05 >= 1", True),
        ("`water (%)` in [1, 3,]", True),
        ("`water (%)` not in [-1, 3]", False),
        ("not (solvent == 'THF' and a > 0.05)", False),
        ("solvent in [\"it's\", 'DMF'] or dry", True),
        ("‘THF’ != solvent", False),
        ("solvent != other", True),
        ("size * a > 3 and size == 32 and dry == true", True),
        ("a + extra <= 0.1", True),
        ("(a > 0) + (yield > 0) + (extra > 0) == 2", True),
        ("a / (`water (%)` - 3) < 1", False),
    ],
)
def test_a_rule_means_what_it_says(rule, truth):
    assert read_space(INPUTS, [rule]).broken_rules(ROW) == [[] if truth else [rule]]


ARITHMETIC = st.recursive(
    st.sampled_from(["a", "b", "2", "0.5"]),
    lambda parts: st.one_of(
        st.tuples(parts, st.sampled_from("+-*"), parts).map(" ".join),
        parts.map("({})".format),
        parts.map("-{}".format),
    ),
)


@given(ARITHMETIC, ARITHMETIC)
def test_arithmetic_and_its_linear_form_agree_with_pythons(left, right):
    rule, values = f"a + {left} <= {right}", np.random.default_rng(0).random((20, 2))
    expected = [eval(rule, {"a": a, "b": b}) for a, b in values]
    excess = np.array([eval(f"a + {left} - ({right})", {"a": a, "b": b}) for a, b in values])
    space, clear = read_space({"a": [0, 1], "b": [0, 1]}, rule), np.abs(excess) > 1e-9
    assert (space.allows(values) == expected)[clear].all()
    for weights, _, limit in space.conditions.linear:
        np.testing.assert_allclose(values @ weights - limit, excess, atol=1e-9)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("yeild < 1", "no input 'yeild'.*'yield'"),
        ("water (%) < 1", r"`water \(%\)` in backticks"),
        ("solvent == THF", "goes in quotes"),
        ("solvent == 'TFH'", "no option 'TFH'.*'THF'"),
        ("solvent < 3", "is a choice"),
        ("a == 'THF'", "not a number"),
        ("a = 1", "write =="),
        ("a ^ 2 < 1", r"write \*\*"),
        ("a + yield", "needs a comparison"),
        ("a < ", "it ends where"),
        ("(a < 1", r"'\)' should come"),
        ("solvent == 'THF", "never closed"),
        ("1 < 2", "names no input"),
        ("__import__('os').getcwd() == 1", "no functions"),
        ("a.real < 1", "out of place"),
        ("(" * 2000 + "a < 1" + ")" * 2000, "nested too deeply"),
        ("a" + " + a" * 2000 + " < 1", "too long"),
        ("a * yield == 1", "exact value of the continuous input 'a'"),
        ("solvent != 'THF' or a == 1", "exact value of the continuous input 'a'"),
        (3, "must be a condition"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_faulty_rule_is_named_with_its_cause(rule, message):
    with pytest.raises(JesError, match=message):
        read_space(INPUTS, [rule])


@given(st.text("a+-*/()<=>'`[], 1e.notinrd", max_size=12))
def test_any_text_is_a_rule_or_a_clear_error(text):
    try:
        allowed = read_space(INPUTS, [text]).allows(ROW)
    except JesError as error:
        assert "rule" in str(error)
    else:
        assert allowed.shape == (1,)


def test_a_cycle_of_when_is_named():
    inputs = {"a": {"range": [0, 1], "when": "b > 0"}, "b": {"range": [0, 1], "when": "a > 0"}}
    with pytest.raises(JesError, match=r"cycle: (a → b → a|b → a → b)"):
        read_space(inputs)


def test_an_input_that_depends_on_an_inactive_one_is_inactive_whatever_their_order():
    space = read_space(
        {
            "child": {"choices": ["x", "y"], "when": "parent < 3"},
            "parent": {"range": [1, 5], "when": "on"},
            "on": {"choices": [True, False]},
        }
    )
    values = space.from_unit_cube(np.array([[0.9, 0.0, 0.1], [0.9, 1.0, 0.1], [0.9, 0.0, 0.9]]))
    assert space.columns(values)["child"] == ["y", None, None]
    told = np.array([[1, 2, 1], [0, 4, 1], [np.nan, np.nan, 1]])
    assert len(np.unique(space.to_unit_cube(told), axis=0)) == 1
