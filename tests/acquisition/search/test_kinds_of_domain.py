"""Lists and rules: the draws, the searches, and that nothing ever leaves them."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from scipy.optimize import LinearConstraint, minimize
from scipy.stats import beta, ks_2samp, kstest
from small_runs import METHODS

from jes.acquisition.search.choice_of_domain import practical_domain
from jes.acquisition.search.continuous import Search, by_differences
from jes.acquisition.stopwatch import Stopwatch
from jes.baselines.sobol import Sobol
from jes.campaign.precision import settable
from jes.errors import JesError
from jes.numerics.polytope import Polytope
from jes.optimizer.bayesian import BayesianOptimizer
from jes.optimizer.recommendation import Recommender
from jes.pareto.solvers.nsga2 import NSGA2
from jes.space.reader import read_space
from jes.surrogate.model import fit_model
from jes.surrogate.paths import sample_paths

PARTS = {name: [0, 1] for name in "abcde"}
MIXTURE = "a + b + c + d + e == 1"


def drawn(inputs, rules, count):
    space = read_space(inputs, rules)
    return space.from_unit_cube(practical_domain(space).draw(count, np.random.default_rng(0)))


@pytest.mark.parametrize("seed", range(5))
def test_a_projection_is_the_nearest_point_that_scipy_finds(seed):
    rng = np.random.default_rng(seed)
    normals, x = rng.normal(size=(3, 6)), rng.normal(0.5, 1, (1, 6))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    limits, equalities = normals @ rng.random(6), np.array([True, False, False])
    ours, found = Polytope(normals, limits, equalities).project(x, 0 * x, 0 * x + 1)
    rules = [
        LinearConstraint(normals[:1], limits[0], limits[0]),
        LinearConstraint(normals[1:], ub=limits[1:]),
    ]
    theirs = minimize(
        lambda z: ((z - x) ** 2).sum(), x[0], bounds=[(0, 1)] * 6, constraints=rules, tol=1e-12
    )
    assert found.all()
    np.testing.assert_allclose(ours[0], theirs.x, atol=1e-5)


def test_a_mixture_is_drawn_uniformly_and_its_first_points_are_more_even_than_random_ones():
    values = drawn(PARTS, MIXTURE, 2000)
    np.testing.assert_allclose(values.sum(axis=1), 1, rtol=1e-12)
    assert min(kstest(part, beta(1, 4).cdf).pvalue for part in values.T) > 1e-3
    assert np.abs(values[:16].mean(axis=0) - 0.2).max() < 0.02  # One standard error is 0.04.
    np.testing.assert_array_equal(drawn(PARTS, MIXTURE, 7), values[:7])


def test_a_thin_region_is_drawn_as_rejection_sampling_draws_it():
    values = drawn(PARTS, [MIXTURE, "0.35 * a <= b <= 0.38 * a", "c >= 0.1"], 1000)
    a, b, c, *_ = simplex = np.random.default_rng(1).dirichlet(np.ones(5), 200_000).T
    kept = simplex[:, (0.35 * a <= b) & (b <= 0.38 * a) & (c >= 0.1)]
    assert min(ks_2samp(*pair).pvalue for pair in zip(values.T, kept, strict=True)) > 1e-3


def test_bounds_may_leave_a_mixture_a_single_point():
    values = drawn({"a": [0.25, 1], "b": [0.75, 1], "t": [0, 1]}, "a + b == 1", 8)
    np.testing.assert_allclose(values[:, :2], [[0.25, 0.75]] * 8)
    assert np.ptp(values[:, 2]) > 0.5


def test_a_mixture_in_steps_is_listed_in_full():
    inputs = {name: {"range": [0, 1], "step": 0.05} for name in PARTS}
    assert read_space(inputs, MIXTURE).size == 10_626  # 24 choose 4


@pytest.mark.parametrize(
    ("inputs", "rules"),
    [
        (PARTS, ["a + b >= 1.5", "a + b + c <= 1"]),
        (PARTS, ["a * a + b * b > 3"]),
        ({"a": {"range": [0, 9], "step": 3}, "b": {"values": [0, 3]}}, ["a + b == 7"]),
    ],
)
def test_rules_that_nothing_satisfies_are_refused(inputs, rules):
    with pytest.raises(JesError, match="satisfies the rule"):
        practical_domain(read_space(inputs, rules))


@pytest.mark.parametrize("seed", range(3))
def test_the_search_of_a_mixture_finds_the_optimum_that_scipy_finds(seed):
    rng = np.random.default_rng(seed)
    centre, weights = rng.random(5) - 0.1, 1 + 9 * rng.random(5)

    def function(x):
        return -(weights * (x - centre) ** 2).sum(-1)

    domain = practical_domain(read_space(PARTS, MIXTURE))
    point, _ = domain.maximize(Search(by_differences(function), 64, 3, rng))
    whole = LinearConstraint(np.ones(5), 1, 1)
    theirs = minimize(
        lambda x: -function(x), centre, bounds=[(0, 1)] * 5, constraints=whole, tol=1e-12
    )
    np.testing.assert_allclose(point, theirs.x, atol=2e-3)


def test_both_searches_of_a_list_are_exact():
    rng = np.random.default_rng(0)
    space = read_space(
        list("abc"), candidates=pd.DataFrame(rng.random((5000, 3)), columns=list("abc"))
    )
    domain, rows = practical_domain(space), space.to_unit_cube(space.candidates.values)
    paths = sample_paths(fit_model(rows[:9], rng.normal(size=(9, 3)), 2), 2, 32, rng)
    for values, population in zip(paths.at(rows), domain.solve(None, paths, 2, rng), strict=True):
        feasible = values[:, 2] <= 0
        front = NonDominatedSorting().do(-values[feasible, :2], only_non_dominated_front=True)
        assert set(map(tuple, rows[feasible][front])) <= set(map(tuple, population))
        assert len(population) < 300
    heights = np.sin(9 * rows).sum(axis=1)
    best, second = rows[np.argsort(-heights)[:2]]
    function = by_differences(lambda x: np.sin(9 * x).sum(axis=1))
    search = Search(function, 1, 3, rng, excluded=lambda x: (x == best).all(axis=1))
    np.testing.assert_array_equal(domain.maximize(search)[0], second)


def optimizer_of(space, method):
    recommender = Recommender(NSGA2(10, 3), 5)
    return BayesianOptimizer(
        2, method, NSGA2(10, 4), recommender, space=space, domain_of=practical_domain
    )


def observed_at(x):
    return -np.column_stack([((x - 0.1) ** 2).sum(1), ((x - 0.9) ** 2).sum(1)])


def offered(space, method, seed=0, q=2, same=(), fixed=None):
    """A design, a batch and a recommendation, as values."""
    optimizer = optimizer_of(space, method)
    x = optimizer.design(np.empty((0, space.dim)), 6, seed)
    model = optimizer.fit(x, observed_at(x))
    held = optimizer_of(space.fixing(fixed or {}), method)
    batch = held.propose(model, q, seed, 1, Stopwatch(), same).points
    best = optimizer.recommend(model, x[:0], seed, 1).inputs
    return [space.from_unit_cube(points) for points in (x, batch, best)]


# Each rule, and the same as an independent test of a table.
RULES = {
    "a + b + c == 100": lambda t: np.isclose(t.a + t.b + t.c.fillna(0), 100, rtol=1e-11, atol=0),
    "a <= 2 * b": lambda t: t.a <= 2 * t.b + 1e-9,
    "b + heat < 120": lambda t: t.b + t.heat < 120,
    "a * heat >= 900": lambda t: t.a * t.heat >= 900 - 1e-7,
    "not (kind == 'x' and heat > 50)": lambda t: ~((t.kind == "x") & (t.heat > 50)),
}
CONDITIONS = {"kind != 'y'": lambda t: t.kind != "y", "a > 30": lambda t: t.a > 30}
PART = st.sampled_from(
    [
        {"range": [5, 70]},
        {"range": [0, 80], "step": 5},
        {"range": [0, 60], "step": 0.1},
        {"values": [10, 25, 35, 60]},
        {"range": [1, 90], "log": True},
    ]
)
HEAT = st.sampled_from([{"range": [20, 90]}, {"values": [25, 40, 80]}])


@settings(max_examples=20, phases=[Phase.generate])
@given(
    st.tuples(PART, PART, PART, HEAT),
    st.sets(st.sampled_from(sorted(RULES)), max_size=4),
    st.sampled_from([None, *CONDITIONS]),
    st.sampled_from(["nehvi", "jes_lb", "tsemo", "pes", "hvkg"]),
    st.integers(0, 99),
)
def test_nothing_offered_breaks_a_rule_or_sets_an_inactive_input(entries, rules, when, name, seed):
    inputs = dict(zip(["a", "b", "c", "heat"], entries, strict=True))
    inputs |= {
        "c": inputs["c"] | {"when": when},
        "kind": {"choices": list("xyz"), "retired": ["w"]},
    }
    space = read_space(inputs, sorted(rules))
    assume(space.size > 0)
    for values in offered(space, METHODS[name], seed):
        for own in (values, settable(space, values)):
            table = pd.DataFrame(space.columns(own)).astype({"c": float})
            assert all(RULES[rule](table).all() for rule in rules)
            assert (table.c.notna() == (CONDITIONS[when](table) if when else True)).all()
            assert table.kind.isin(list("xyz")).all()
            for column, entry in zip(["a", "b", "c", "heat"], entries, strict=True):
                cells = table[column].dropna()
                if "values" in entry:
                    assert cells.isin(entry["values"]).all()
                else:
                    assert cells.between(*entry["range"]).all()
                if "step" in entry:
                    np.testing.assert_allclose(
                        cells / entry["step"], (cells / entry["step"]).round()
                    )


def test_printed_digits_keep_a_sum_keep_rows_apart_and_are_few():
    space = read_space({name: [0, 100] for name in "abc"}, "a + b + c == 100")
    values = np.array([[100 / 3] * 3, [33.3, 33.2, 33.5], [12.4999, 12.4999, 75.0002]])
    rounded = settable(space, values)
    assert rounded.tolist() == [[33, 33, 34], [33.3, 33.2, 33.5], [12, 13, 75]]


LIST = pd.DataFrame(np.random.default_rng(0).random((40, 2)), columns=["a", "b"]).assign(
    kind=list("xyzx") * 10
)


@pytest.mark.parametrize("method", [*METHODS.values(), Sobol()], ids=[*METHODS, "sobol"])
def test_every_method_keeps_to_a_list_and_offers_no_row_twice(method):
    space = read_space(list(LIST), candidates=LIST)
    design, batch, best = (set(map(tuple, values)) for values in offered(space, method))
    assert design | batch | best <= set(map(tuple, space.candidates.values))
    assert len(design | batch) == 8


@pytest.mark.parametrize("name", ["nehvi", "tsemo", "pes"])
def test_a_list_is_used_up_before_a_row_repeats(name):
    design, batch, _ = offered(read_space(list(LIST), candidates=LIST[:9]), METHODS[name], q=4)
    assert len(np.unique(np.vstack([design, batch]), axis=0)) == 9


@given(st.lists(st.integers(2, 12), min_size=1, max_size=3), st.booleans(), st.integers(0, 99))
def test_a_design_that_is_long_enough_tries_every_option(sizes, with_number, seed):
    inputs = {f"k{i}": {"choices": list(range(size))} for i, size in enumerate(sizes)}
    space = read_space(inputs | ({"t": [0, 1]} if with_number else {}))
    points = optimizer_of(space, Sobol()).design(np.empty((0, space.dim)), max(sizes), seed)
    assert [len(set(column)) for column in space.from_unit_cube(points).T[: len(sizes)]] == sizes


@pytest.mark.parametrize("name", ["nehvi", "jes_lb", "tsemo", "hvkg"])
def test_a_plate_shares_one_value_holds_another_and_keeps_to_the_rules(name):
    space = read_space(PARTS | {"kind": {"choices": list("xyz")}}, MIXTURE)
    _, batch, _ = offered(space, METHODS[name], q=3, same=["a"], fixed={"kind": "y", "b": 0.125})
    for values in (batch, settable(space.fixing({"b": 0.125}), batch)):
        table = pd.DataFrame(space.columns(values))
        assert (table.a.nunique(), set(table.b), set(table.kind)) == (1, {0.125}, {"y"})
        np.testing.assert_allclose(values[:, :5].sum(axis=1), 1, rtol=1e-11)


def test_a_plate_from_a_list_shares_a_value_that_has_enough_rows_left():
    rows = [*product([0.0], np.linspace(0, 1, 12)), *product([0.3, 0.5, 1.0], [0.1, 0.5, 0.9])]
    space = read_space(["heat", "x"], candidates=pd.DataFrame(rows, columns=["heat", "x"]))
    design, batch, _ = offered(space, METHODS["nehvi"], q=5, same=["heat"])
    assert set(batch[:, 0]) == {0}
    assert len(np.unique(np.vstack([design, batch]), axis=0)) == 11
