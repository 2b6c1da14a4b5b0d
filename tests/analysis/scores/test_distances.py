"""IGD+ and the additive epsilon of real runs, beside pymoo's."""

import json

import numpy as np
import pytest
from pymoo.indicators.epsilon import Epsilon
from pymoo.indicators.igd_plus import IGDPlus
from stored_runs import run_config, store_scores

import jes
from jes.analysis.report.build import compare_runs
from jes.analysis.runs.selection import Selection
from jes.analysis.scores.run_status import unequal_designs
from jes.cli.main import main
from jes.errors import JesError
from jes.store.export import export_archive

pytestmark = pytest.mark.xdist_group("distances")
OBJECTIVES = {"marine": 4, "constrained_branin_currin": 2}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    quick = ["acquisition=sobol", "budget=4", "recommendation.generations=20", f"output={folder}"]
    for problem in OBJECTIVES:
        assert main(["run", f"problem={problem}", *quick]) == 0
    assert main(["run", "problem=marine", "initial=9", "recommendation.every=3", *quick]) == 0
    return folder


def scored(*folders, **flags):
    selected, scores, standings = compare_runs(folders, None, Selection(**flags))
    return scores, standings, "\n".join(selected.notes)


def by_pymoo(indicator, problem, maximised):
    """Both problems minimise all their objectives."""
    front, count = jes.reference_front(problem).to_numpy(), OBJECTIVES[problem]
    values = np.array(maximised, float)
    points = -values[(values[:, count:] <= 0).all(axis=1), :count]
    points, front = ((x - front.min(axis=0)) / np.ptp(front, axis=0) for x in (points, front))
    return {"igd_plus": IGDPlus, "epsilon": Epsilon}[indicator](front)(points)


@pytest.mark.parametrize("scored_set", ["recommendation", "evaluated"])
@pytest.mark.parametrize("indicator", ["igd_plus", "epsilon"])
def test_every_point_of_a_curve_agrees_with_pymoo(runs, indicator, scored_set):
    scores, _, _ = scored(runs, indicator=indicator, scored_set=scored_set)
    curves = scores.curves(scores.scored_settings)
    assert curves["setting"].nunique() == 3
    for setting, curve in curves.groupby("setting"):
        lines = (runs / setting / "seed0/iterations.jsonl").read_text().splitlines()
        expected, evaluated, recommended = [], [], []
        for entry in map(json.loads, lines):
            evaluated += entry["true"]
            recommended = entry["recommended_values"] or recommended
            values = evaluated if scored_set == "evaluated" else recommended
            expected.append(by_pymoo(indicator, curve["problem"].iloc[0], values))
        assert curve["mean"].tolist() == pytest.approx(expected, abs=1e-9, rel=0)


def test_an_archive_gives_the_last_recommendation_and_says_what_it_lacks(runs, tmp_path):
    export_archive([runs], tmp_path)
    _, of_folders, notes = scored(runs, tmp_path, indicator="igd_plus")
    assert "archive" not in notes
    scores, of_archive, notes = scored(tmp_path, indicator="igd_plus")
    assert of_archive.finals["value"].tolist() == of_folders.finals["value"].tolist()
    assert "have no curve, and a score only at their own budget" in notes
    assert of_archive.anytime.empty
    assert not any(map(scores.has_curve, scores.scored_settings.index))
    with pytest.raises(JesError, match="an archive does not keep the evaluated points"):
        scored(tmp_path, indicator="igd_plus", scored_set="evaluated")
    with pytest.raises(JesError, match="an archived run is scored only at its end"):
        scored(tmp_path, indicator="igd_plus", budget=2)


def test_without_a_front_the_best_points_stand_in_and_an_empty_set_is_worst(tmp_path):
    fronts = {"jes_lb": [[0, -4], [-2, 0]], "nehvi": [[-2, -2]], "pes": [[-40, -4]], "sobol": []}
    for name, front in fronts.items():
        front = np.reshape(front, (-1, 2)).astype(float)
        store_scores(tmp_path, run_config(acquisition=name), 0, {"hv": [1, 1]}, front=front)
    store_scores(tmp_path, run_config("line"), 0, {"hv": [1, 1]}, objectives=1)
    _, standings, notes = scored(tmp_path, indicator="epsilon")
    values = standings.finals.set_index("acquisition")["value"].to_dict()
    assert values == {"jes_lb": 0, "nehvi": 1, "pes": 20, "sobol": 20}
    assert "beam, Additive epsilon: it has no reference front" in notes
    assert "no feasible point (2 in all)" in notes
    assert "line has one objective" in notes


def test_designs_of_different_sizes_are_warned_of(runs):
    [warning] = unequal_designs(scored(runs)[0])
    assert warning.startswith(
        "Marine: the methods had different initial designs (9 points for Sobol ("
    )
    assert "14 points for Sobol)" in warning


def test_a_reference_front_is_in_the_problems_units_and_directions():
    front = jes.reference_front("ZDT2").to_numpy()
    assert front[:, 1] == pytest.approx(1 - front[:, 0] ** 2)
    assert (front.min(), front.max()) == pytest.approx((0, 1))
    for name, cause in (("hartmann6", "one objective"), ("zdt22", "did you mean 'zdt2'")):
        with pytest.raises(JesError, match=cause):
            jes.reference_front(name)
