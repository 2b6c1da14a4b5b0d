"""The published tables, the mixture and the problem with a hundred inputs."""

import numpy as np
import pandas as pd
import pytest
from manual import page
from scipy.optimize import minimize
from shipped_problems import allowed_points, hypervolume, settings, shipped

from jes.blackbox.build import shipped_front
from jes.errors import JesError
from jes.problems import tables
from jes.problems.synthetic import mixture, sparse_dtlz2

SIZES = {
    "arylation": 1728,
    "concrete": 146,
    "dye_lasers": 3458,
    "redoxmers": 1408,
    "suzuki": 352,
    "translation": 767,
}


@pytest.mark.parametrize("name", tables.NAMES)
def test_a_table_gives_the_rows_medians_and_front_that_pandas_finds(name):
    problem = shipped(name)
    space, outputs = problem.space, list(problem.outputs.names)
    data = pd.read_csv(tables.FOLDER / name / "data.csv")
    assert list(data) == [*space.names, *outputs]
    means = data.groupby(list(space.names), sort=False).mean()
    rows = space.candidates.values
    assert len(rows) == SIZES[name]
    assert list(zip(*space.columns(rows).values(), strict=True)) == means.index.tolist()
    gains = means.to_numpy() * problem.signs
    np.testing.assert_allclose(problem.function(space.to_unit_cube(rows)), gains, rtol=1e-9)
    np.testing.assert_allclose(problem.reference_point, np.median(gains, axis=0))
    expected = hypervolume(gains, problem.reference_point)
    assert problem.max_hv == pytest.approx(expected, rel=1e-9)
    np.testing.assert_array_equal(shipped_front(settings(name)), problem.front)


@pytest.mark.parametrize("name", tables.NAMES)
def test_a_table_has_its_credit_and_licence_and_says_how_it_was_made(name):
    notice = (tables.FOLDER / name / "NOTICE").read_text()
    assert "Permission is hereby granted" in (tables.FOLDER / name / "LICENSE").read_text()
    [credit] = [x.removeprefix("Credit: ") for x in notice.splitlines() if x.startswith("Credit")]
    row = next(row for row in page("problems").splitlines() if row.startswith(f"| `{name}` |"))
    assert credit.lower().rstrip(".") in row.lower()
    assert ("Computed" in row) == notice.startswith("Computed") != ("Measured" in row)


@pytest.mark.parametrize("name", [*tables.NAMES, "mixture", "sparse_dtlz2"])
def test_the_page_has_the_hypervolume(name):
    fronts = page("problems").partition("## Reference fronts")[2].splitlines()
    [row] = [row for row in fronts if row.startswith(f"| `{name}` |")]
    assert float(row.split("|")[3].replace(",", "")) == pytest.approx(shipped(name).max_hv, 1e-5)


def test_a_row_that_a_table_lacks_has_no_value():
    problem = shipped("concrete")
    with pytest.raises(JesError, match="the table has no such row"):
        problem.function(np.full((1, problem.dim), 0.3))


@pytest.mark.parametrize("budget", [2.2, 3, 4.5, 6])
def test_the_mixtures_front_has_what_slsqp_finds_within_a_budget(budget):
    found = minimize(
        lambda x: -np.log(mixture.evaluate(x[None])[0, 0]),
        np.full(5, 0.2),
        bounds=mixture.PARTS.values(),
        constraints=[
            {"type": "eq", "fun": lambda x: x.sum() - 1},
            {"type": "ineq", "fun": lambda x: budget - mixture.evaluate(x[None])[0, 1]},
        ],
        tol=1e-12,
    )
    durability, cost = np.sort(shipped("mixture").front * [1, -1], axis=0).T
    assert np.interp(budget, cost, np.log(durability)) == pytest.approx(-found.fun, abs=1e-4)


def test_the_mixtures_points_and_pareto_set_sum_to_one_within_their_bounds():
    problem = shipped("mixture")
    for x in (mixture.pareto_set(), problem.space.from_unit_cube(allowed_points(problem, 200))):
        np.testing.assert_allclose(x.sum(axis=1), 1, atol=1e-12)
        assert ((x >= problem.bounds[:, 0]) & (x <= problem.bounds[:, 1])).all()


def test_few_of_a_hundred_inputs_matter_and_the_centre_is_far_from_the_front():
    problem = shipped("sparse_dtlz2")
    position, weights, best = sparse_dtlz2.structure(problem.dim)
    assert np.sort(weights)[-10:].sum() > 0.95 * weights.sum()
    assert np.abs(best - 0.5).min() >= 0.2
    optimal = np.tile(best, (200, 1))
    optimal[:, position] = np.linspace(0, 1, 200)
    reached = hypervolume(problem.function(optimal), problem.reference_point)
    assert 0.995 < reached / problem.max_hv < 1
    centre = problem.function(np.full((1, problem.dim), 0.5))
    assert hypervolume(centre, problem.reference_point) < 0.1 * problem.max_hv
