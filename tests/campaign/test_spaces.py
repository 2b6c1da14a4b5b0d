"""Rules, lists, conditions, plates, targets and known errors, through `jes.Optimizer`."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import jes
from jes.errors import JesError

QUICK = {"acquisition.raw_points": 128, "acquisition.starts": 2, "recommendation.generations": 10}
SQUARE = {"a": [0, 1], "b": [0, 1]}


def test_a_mixture_is_kept_by_every_evaluation_and_recommendation():
    def taste(x):
        return {"y": -((x["a"] - 0.2) ** 2) - (x["b"] - 0.5) ** 2}

    parts = SQUARE | {"c": [0, 1]}
    done = jes.optimize(taste, parts, {"y": "max"}, 12, rules=["a + b + c == 1"], **QUICK)
    best = done.recommend()
    np.testing.assert_allclose(pd.concat([done.data, best])[list(parts)].sum(axis=1), 1)
    assert best.c.item() == pytest.approx(0.3, abs=0.05)
    with pytest.warns(UserWarning, match='row 0 breaks the rule "a \\+ b \\+ c == 1"'):
        done.tell({"a": 1, "b": 1, "c": 1, "y": 5})
    assert len(done.data) == 13
    assert done.recommend()[list(parts)].sum(axis=1).item() == pytest.approx(1)


def test_a_candidates_other_columns_come_along_but_not_its_results():
    rows = pd.DataFrame(np.random.default_rng(0).random((40, 2)), columns=["a", "b"])
    rows = rows.assign(code=[f"C{i}" for i in range(40)], y=rows.a - rows.b)
    by_code = rows.set_index("code")
    done = jes.optimize(
        lambda x: {"y": by_code.y[x["code"]]}, ["a", "b"], {"y": "max"}, 9, candidates=rows, **QUICK
    )
    assert done.data.code.is_unique
    asked = done.ask(2)
    assert list(asked) == list(done.pending) == ["a", "b", "code"]
    assert asked[["a", "b"]].values.tolist() == by_code.loc[asked.code, ["a", "b"]].values.tolist()
    done.tell(asked[["a", "b"]].assign(y=by_code.y[asked.code].to_numpy()))
    assert done.data.code[-2:].tolist() == asked.code.tolist()
    assert done.recommend().code.item() == by_code.y.idxmax()


def test_an_inactive_input_is_empty_in_suggestions_and_may_be_so_in_results():
    inputs = {
        "kind": {"choices": ["dry", "wet"]},
        "soap": {"range": [0, 5], "when": "kind == 'wet'"},
    }
    optimizer = jes.Optimizer(inputs | {"a": [0, 1]}, {"y": "max"}, **QUICK)
    asked = optimizer.ask(8)
    assert (asked.soap.isna() == (asked.kind == "dry")).all()
    optimizer.tell(asked.assign(y=asked.a - asked.soap.fillna(0)))
    assert optimizer.pending.empty
    optimizer.tell([{"kind": "dry", "a": 1, "y": 1}, {"kind": "dry", "soap": 2, "a": 0, "y": 0}])
    assert optimizer.recommend().soap.isna().all()
    with pytest.raises(JesError, match="soap"):
        optimizer.tell({"kind": "wet", "a": 1, "y": 1})


@pytest.mark.parametrize("count", [0, 12], ids=["design", "model"])
def test_a_plate_shares_one_input_and_has_another_fixed_for_that_batch_alone(count):
    inputs = SQUARE | {"heat": [20, 120], "kind": {"choices": ["A", "B", "C"]}}
    optimizer = jes.Optimizer(inputs, {"y": "max", "z": "min"}, **QUICK)
    if count:
        rows = optimizer.ask(count)
        optimizer.tell(rows.assign(y=rows.a + (rows.kind == "A"), z=rows.a + rows.b))
    plate = optimizer.ask(6, same="Heat", fixed={"kind": "B"})
    assert (plate.heat.nunique(), set(plate.kind)) == (1, {"B"})
    assert pdist(plate[["a", "b"]], "chebyshev").min() > 0.005
    assert set(optimizer.ask(3).kind) != {"B"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"same": ["aa"]}, "did you mean 'a'"),
        ({"fixed": {"a": 2}}, "its range is 0 to 1"),
        ({"fixed": ["a"]}, "values by name"),
        ({"n": 385}, "the limit is 384"),
    ],
)
def test_a_faulty_request_is_refused_and_nothing_is_pending(arguments, message):
    optimizer = jes.Optimizer(SQUARE, {"y": "max"}, initial=3)
    optimizer.tell([{"a": a, "b": a, "y": a} for a in (0, 0.5, 1)])
    with pytest.raises(JesError, match=message):
        optimizer.ask(**arguments)
    assert optimizer.pending.empty


def test_a_choice_counts_once_against_the_limit_on_inputs():
    inputs = {name: {"choices": list(range(150))} for name in "ab"}
    assert len(jes.Optimizer(inputs, {"y": "max"}).ask(6).drop_duplicates()) == 6


def test_a_target_is_approached_and_the_output_itself_is_predicted():
    done = jes.optimize(
        lambda x: {"pH": 14 * x["a"] ** 2}, SQUARE, {"pH": {"target": 7}}, 10, **QUICK
    )
    assert done.predict({"a": [0.3, 0.9], "b": [0.5, 0.5]}).pH.tolist() == pytest.approx(
        [1.26, 11.34], abs=0.3
    )
    assert 14 * done.recommend().a.item() ** 2 == pytest.approx(7, abs=0.1)


def test_a_measurement_with_a_large_standard_error_counts_for_little():
    a = np.linspace(0, 1, 9)
    rows = pd.DataFrame(
        {"a": a, "y": np.sin(3 * a) + 2 * (a == 0.5), "y se": 0.01 + 3 * (a == 0.5)}
    )

    def at_the_middle(**settings):
        optimizer = jes.Optimizer({"a": [0, 1]}, {"y": "min"}, **settings)
        optimizer.tell(rows)
        return optimizer.predict({"a": 0.5}).iloc[0]

    assert at_the_middle(standard_errors={"y": "y se"}).y == pytest.approx(np.sin(1.5), abs=0.03)
    assert abs(at_the_middle().y - np.sin(1.5)) > 0.1
    assert at_the_middle(standard_errors={"y": 10}).y_sd > 2 * at_the_middle().y_sd


@pytest.mark.parametrize(
    ("errors", "message"),
    [({"yy": 1}, "did you mean 'y'"), ({"y": -1}, "standard_errors.y"), ({"y": "a"}, "told apart")],
)
def test_faulty_standard_errors_are_refused(errors, message):
    with pytest.raises(JesError, match=message):
        jes.Optimizer(SQUARE, {"y": "max"}, standard_errors=errors)
