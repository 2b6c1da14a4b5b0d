"""Which clock the figures and claims about cost use, and which iterations they count."""

import numpy as np
import pytest
from stored_runs import run_config, store_scores

from jes.analysis.claims.findings_page import findings_page
from jes.analysis.figures import curves, times
from jes.analysis.report import captions
from jes.analysis.scores import timings
from jes.analysis.scores.study_scores import StudyScores
from jes.store.results import load_study


def read(folder):
    scores = StudyScores(load_study(folder))
    return scores, scores.scored_settings


def test_a_step_is_not_the_initial_design_but_the_total_time_includes_that(tmp_path):
    store_scores(tmp_path, run_config(q=2), 0, np.ones(3), seconds=1.0)
    store_scores(tmp_path, run_config(q=2), 1, np.ones(3), seconds=3.0)
    study = read(tmp_path)
    assert timings.box_plots(*study)[["low", "median", "high"]].to_numpy().tolist() == [[1, 2, 3]]
    shares = timings.stage_shares(*study)[["sampling", "search", "other"]]
    assert shares.to_numpy() == pytest.approx(0.2)
    assert timings.against_time(*study)["seconds"].tolist() == pytest.approx([0.03, 2.06, 4.09])
    assert timings.total_time(study[0]).endswith("took 8.2 seconds of wall time.")


@pytest.mark.parametrize(
    "last_step, clock, median, total", [(1.0, "CPU time", 1, 2.09), (np.nan, "wall time", 5, 10.09)]
)
def test_cpu_time_is_used_only_if_every_iteration_has_it(tmp_path, last_step, clock, median, total):
    store_scores(tmp_path, run_config(), 0, np.ones(3), seconds=5.0, cpu_seconds=1.0)
    other = run_config(acquisition="sobol")
    store_scores(tmp_path, other, 0, np.ones(3), seconds=5.0, cpu_seconds=[1.0, last_step])
    study = read(tmp_path)
    boxes = timings.box_plots(*study)
    assert boxes["median"].tolist() == [median, median]
    assert clock in captions.about_step_times(boxes)
    against_time = timings.against_time(*study)
    assert against_time["seconds"].iloc[-1] == pytest.approx(total)
    for figure in (times.step_times(boxes), curves.by_case(against_time, "seconds")):
        assert figure.axes[0].get_xlabel().lower().startswith(clock.lower())
    assert timings.stage_shares(*study)["other"].tolist() == pytest.approx([0.2, 0.2])


def test_a_very_slow_step_is_counted_and_shown(tmp_path):
    store_scores(tmp_path, run_config(), 0, np.ones(11), cpu_seconds=[500.0] + [1.0] * 9)
    study = read(tmp_path)
    boxes = timings.box_plots(*study)
    assert boxes[["least", "high", "most"]].to_numpy().tolist() == [[1, 1, 500]]
    assert times.step_times(boxes).axes[0].get_xlim()[1] > 500
    assert timings.against_time(*study)["seconds"].iloc[-1] == pytest.approx(509.33)


def test_each_claim_about_cost_uses_cpu_time_if_all_its_own_runs_have_it(tmp_path):
    for seed in range(2):
        cpu = {"jes_lb": [7.0, 1.0], "nehvi": 2.0, "pes": np.nan if seed else 8.0}
        for method, cpu_seconds in cpu.items():
            config = run_config("snar", method)
            store_scores(tmp_path, config, seed, np.ones(3), [0, 50, 100], cpu_seconds=cpu_seconds)
    sections = findings_page(load_study(tmp_path), "").split("\n## JES costs ")
    _, against_nehvi, against_mes, against_pes = sections
    assert "compared by CPU time" in against_nehvi
    assert "| SnAr | 2.00× " in against_nehvi
    assert "compared by wall time" in against_pes
    assert "| SnAr | 1.00× " in against_pes
    assert "no data" in against_mes
