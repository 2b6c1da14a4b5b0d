"""What a campaign promises of its batches, warnings, pending points and recommendations."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist

import jes
from jes.errors import JesError
from jes.metrics.leave_one_out import leave_repeats_out
from jes.surrogate.model import fit_model
from jes.surrogate.robust import RobustGP

SQUARE, BOTH = {"a": [0, 1], "b": [0, 1]}, {"y": "max", "z": "max"}
QUICK = {"acquisition.raw_points": 128, "acquisition.starts": 3, "recommendation.generations": 30}
any_protocol = pytest.mark.parametrize("protocol", ["paper", "practical"])


def measured(count, seed=0):
    rows = pd.DataFrame(np.random.default_rng(seed).random((count, 2)).round(3), columns=["a", "b"])
    return rows.assign(y=rows.a - (rows.b - 0.5) ** 2, z=1 - rows.a**2 - (rows.b - 0.5) ** 2)


def told(rows, inputs=SQUARE, objectives=BOTH, **settings):
    optimizer = jes.Optimizer(inputs, objectives, **QUICK | settings)
    optimizer.tell(rows)
    return optimizer


@any_protocol
@pytest.mark.parametrize(
    "function", [lambda x: (x.a - 0.3) ** 2 + (x.b - 0.6) ** 2, lambda x: x.a + x.b]
)
def test_a_batch_keeps_its_distance_when_the_optimum_is_known(protocol, function):
    rows = measured(40)[["a", "b"]]
    optimizer = told(rows.assign(y=function(rows)), objectives={"y": "min"}, protocol=protocol)
    asked = pd.concat([optimizer.ask(5), optimizer.ask(2)])
    assert pdist(asked, "chebyshev").min() >= 0.01


def test_a_method_that_repeats_itself_still_gives_a_batch_of_distinct_rows():
    optimizer = jes.Optimizer(SQUARE, BOTH, acquisition=lambda step: np.full((step.q, 2), 0.5))
    optimizer.tell(measured(8))
    assert pdist(optimizer.ask(6), "chebyshev").min() >= 0.01


def test_an_unreachable_reference_point_is_named_and_the_batch_spreads_along_the_front():
    optimizer = told(measured(20), reference_point={"y": 5, "z": 0})
    with pytest.warns(UserWarning, match="nothing measured beats the reference point in 'y',"):
        optimizer.ask()
    optimizer = told(measured(20), reference_point={"y": 5, "z": 5})
    with pytest.warns(UserWarning, match="in 'y' and 'z'"):
        asked = optimizer.ask(6)
    assert np.ptp(asked.a) > 0.15
    assert asked.b.between(0.4, 0.6).all()


@pytest.mark.parametrize("count", [0, 7])
def test_a_noisy_grid_is_used_up_before_anything_repeats(count):
    grid = {"a": {"range": [0, 3], "step": 1}, "kind": {"choices": list("ABC")}}
    optimizer = jes.Optimizer(grid, {"y": "max"}, **QUICK)
    if count:
        optimizer.tell(optimizer.ask(count).assign(y=np.random.default_rng(0).normal(size=count)))
    with warnings.catch_warnings(action="error"):
        optimizer.ask(2), optimizer.ask(10 - count)
    assert not pd.concat([optimizer.data, optimizer.pending]).duplicated(["a", "kind"]).any()
    with pytest.warns(UserWarning, match="used up.*2 repeats"):
        assert len(optimizer.ask(2).drop_duplicates()) == 2


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        (measured(3).rename(columns={"z": "purity"}), {}, "'z' has no values; check its spelling"),
        (
            measured(8).assign(z=[1, 2] + [None] * 6),
            {},
            "'z' has only 2 values and a model needs 3",
        ),
        (measured(8), {"constraints": {"a + b": {"max": 1}}}, "'a \\+ b' has no values.*rules"),
        (measured(8), {"constraints": {"y": {"min": 2}}}, "is feasible.*the constraint on 'y'"),
        (
            measured(8),
            {"constraints": {"y": {"min": 0.6}, "z": {"min": 0.6}}},
            "all the constraints at once",
        ),
    ],
)
def test_what_keeps_suggestions_from_being_useful_is_named(rows, settings, message):
    with pytest.warns(UserWarning, match=message):
        told(rows, **settings).ask()


@pytest.mark.filterwarnings("error")
def test_a_sound_campaign_gets_no_warning_and_optimize_warns_only_of_its_end():
    told(measured(8), constraints={"y": {"min": 0}}, reference_point={"y": 0, "z": 0}).ask()
    values = iter([0, 0, 2, 0])
    jes.optimize(lambda x: {"y": next(values)}, SQUARE, {"y": "max"}, 4, {"y": {"min": 1}})
    with pytest.warns(UserWarning, match="used up"):
        jes.optimize(lambda x: {"y": 1}, {"a": {"choices": [1, 2]}}, {"y": "max"}, 3)


@pytest.mark.parametrize(
    ("change", "clears"),
    [
        ({}, True),
        ({"heat": 74.61}, True),
        ({"heat": 70}, True),
        ({"heat": 77.13}, False),
        ({"heat": 80}, False),
        ({"dose": 0.001}, True),
        ({"dose": 0.002}, False),
        ({"stages": 10}, False),
        ({"kind": "B"}, False),
        ({"pressure": 3}, False),
    ],
    ids=str,
)
def test_a_result_clears_only_the_pending_point_that_it_plausibly_is(change, clears):
    inputs = {
        "heat": [30, 120],
        "dose": {"range": [1e-4, 1], "log": True},
        "stages": {"range": [1, 20], "step": 1},
        "kind": {"choices": ["A", "B"]},
        "pressure": 2,
    }
    row = {"heat": 73.42, "dose": 0.00137, "stages": 11, "kind": "A"}
    optimizer = told(row, inputs)
    optimizer.tell(row | change | {"y": 1})
    assert optimizer.pending.empty == clears


def test_results_in_any_order_clear_their_own_points_and_a_candidate_is_not_its_neighbour():
    optimizer = told([{"a": 0.5, "b": 0.5}, {"a": 0.51, "b": 0.5}])
    optimizer.tell({"a": 0.509, "b": 0.5, "y": 1})
    assert optimizer.pending.a.tolist() == [0.5]
    optimizer = told({"a": 0.5}, ["a"], candidates=pd.DataFrame({"a": [0, 0.5, 0.501, 1]}))
    optimizer.tell({"a": 0.501, "y": 1})
    assert len(optimizer.pending) == 1


@any_protocol
@pytest.mark.parametrize("objectives", [BOTH, {"y": "max"}], ids=["two", "one"])
def test_recommended_designs_are_likely_feasible_and_still_near_the_limit(protocol, objectives):
    rows = measured(15)
    rows["load"] = rows.a + np.random.default_rng(1).normal(0, 0.1, len(rows))
    limit = {"load": {"max": 0.5}}
    best = told(rows, objectives=objectives, constraints=limit, protocol=protocol).recommend()
    assert (best.load + 1.28 * best.load_sd <= 0.5).all()
    assert (best.load + 1.28 * best.load_sd).max() > 0.47


def test_nothing_is_recommended_where_nothing_is_likely_feasible():
    with pytest.warns(UserWarning, match="no design is known"):
        assert told(measured(12), constraints={"y": {"min": 3}}).recommend().empty


def valley(x):
    return 100 * (x.b - x.a**2) ** 2 + (1 - x.a) ** 2


@any_protocol
def test_a_noiseless_recommendation_is_no_worse_than_what_was_measured(protocol):
    rows = pd.concat([15 * measured(30)[["a", "b"]] - 5, pd.DataFrame({"a": [1.01], "b": [1.02]})])
    rows, wide = rows.assign(y=valley(rows), z=rows.a), {"a": [-5, 10], "b": [-5, 10]}
    best = told(rows, wide, {"y": "min"}, protocol=protocol).recommend()
    assert best[["a", "b", "y"]].values.tolist() == rows[["a", "b", "y"]][-1:].values.tolist()
    front = told(rows, wide, {"y": "min", "z": "min"}, protocol=protocol).recommend()
    true = np.column_stack([valley(front), front.a])
    assert not (rows[["y", "z"]].to_numpy()[:, None] < true).all(axis=2).any()


def test_a_steep_valley_is_not_taken_for_noise_under_a_warp():
    rng = np.random.default_rng(0)
    a = np.append(rng.uniform(-3, 3, 30), rng.uniform(-5, 10, 6))
    rows = pd.DataFrame({"a": a, "b": np.append(a[:30] ** 2 + rng.normal(0, 0.2, 30), a[:-7:-1])})
    rows["y"] = valley(rows) * (1 + 0.5 * np.sin(500 * a))
    optimizer = told(rows, {"a": [-5, 10], "b": [-5, 10]}, {"y": "min"})
    assert optimizer._advice.model.noise.item() > 1e-3
    assert optimizer.recommend().a.item() == rows.a[rows.y.idxmin()]


def test_standard_errors_of_zero_say_that_a_rough_function_is_exact():
    rows = measured(30)[["a", "b"]]
    rows["y"] = rows.a + rows.b + 0.2 * np.sin(500 * rows.a)
    best = told(rows, objectives={"y": "max"}, standard_errors={"y": 0}).recommend()
    assert best[["a", "b", "y"]].values.tolist() == rows.nlargest(1, "y").values.tolist()
    assert told(rows, objectives={"y": "max"}).recommend().a.item() not in set(rows.a)


def test_a_noiseless_recommendation_still_beats_the_measurements_where_the_model_is_sure():
    rows = measured(25)
    [best] = told(rows.assign(y=rows.z), objectives={"y": "max"}).recommend().to_dict("records")
    assert 1 - best["a"] ** 2 - (best["b"] - 0.5) ** 2 > max(0.999, rows.z.max())


def test_better_rows_at_another_value_of_a_fixed_input_do_no_harm():
    def peak(x):
        return 5 * x.p - ((x.a - 0.8 + 0.3 * (x.p - 1)) ** 2 + (x.b - 0.5) ** 2)

    rows = pd.concat([measured(12).assign(p=1), measured(20, seed=1).assign(p=3)])
    optimizer = told(rows.assign(y=peak(rows)), SQUARE | {"p": 1}, {"y": "max"})
    for table in (optimizer.recommend(), optimizer.ask()):
        assert (table.p == 1).all()
        assert cdist(table[["a", "b"]], [[0.8, 0.5]]).max() < 0.1


def test_repeats_are_left_out_together_as_in_a_gp_without_them():
    rows = pd.concat([measured(10), measured(4), measured(2) + 0.001])
    noise = np.random.default_rng(0).normal(0, 0.05, (len(rows), 1))
    [gp] = fit_model(rows[["a", "b"]].to_numpy(), rows[["y"]].to_numpy() + noise, 1).gps
    covariance = gp.kernel(gp.x, gp.x) + gp.noise * np.eye(len(rows))
    for i, (error, variance) in enumerate(zip(*leave_repeats_out(gp), strict=True)):
        rest = rows.index != rows.index[i]
        weights = np.linalg.solve(covariance[rest][:, rest], covariance[rest, i])
        assert error == pytest.approx(gp.y[i] - gp.constant - weights @ (gp.y[rest] - gp.constant))
        assert variance == pytest.approx(covariance[i, i] - weights @ covariance[rest, i])


def test_duplicated_rows_do_not_flatter_the_cross_validation():
    rows = measured(15).assign(z=np.random.default_rng(3).normal(size=15), w=1.0)
    table = told(pd.concat([rows, rows]), constraints={"w": {"max": 2}}).cross_validate()
    assert table.r2["y"] > 0.95
    assert table.r2["z"] < 0.3
    assert table.rmse["z"] == pytest.approx(rows.z.std(), rel=0.3)
    assert np.isnan(table.r2["w"])
    assert table.measurements.tolist() == [30] * 3
    with pytest.raises(JesError, match="too little data"):
        told(rows[:2]).cross_validate()


def test_the_model_is_fitted_once_for_each_set_of_results(monkeypatch):
    sizes, fit = [], RobustGP.__call__
    monkeypatch.setattr(RobustGP, "__call__", lambda *own: sizes.append(len(own[1].x)) or fit(*own))
    optimizer = told(measured(10), protocol="modern")
    optimizer.cancel(optimizer.ask(2)[:1])
    optimizer.recommend(), optimizer.ask(), optimizer.cross_validate()
    optimizer.tell(measured(1, seed=1))
    optimizer.predict(measured(2))
    assert sizes == [10, 11]
