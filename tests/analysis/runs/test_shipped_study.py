"""`jes report --with-study`. The tutorial's test runs it from a wheel."""

import pytest
from command_line import only
from stored_runs import store_scores

from jes.analysis.report.build import compare_runs
from jes.analysis.runs import shipped_study
from jes.analysis.runs.selection import Selection
from jes.errors import JesError
from jes.store.export import export_archive


def store(folder, config, seeds=2, budget=20):
    for seed in range(seeds):
        store_scores(folder, config, seed, [1.0] * (1 + budget // 20), range(0, budget + 1, 20))


@pytest.fixture
def small_study(tmp_path, monkeypatch):
    """In place of the shipped study: two methods on two problems, under two protocols."""
    for problem in ("zdt2", "snar"):
        for line in ("acquisition=sobol", "acquisition=jes_lb", "protocol=modern"):
            store(tmp_path / "made", only(f"problem={problem}", line).config, seeds=7, budget=100)
    export_archive([tmp_path / "made"], tmp_path / "study")
    monkeypatch.setattr(shipped_study, "folders", lambda: [tmp_path / "study"])


@pytest.mark.parametrize(
    "line, problems, tested, others",
    [
        ("acquisition=nehvi", [], "NEHVI", ["Sobol", "JES-LB"]),
        ("acquisition=nehvi protocol=modern", [], "NEHVI (modern)", ["JES-LB (modern)"]),
        ("acquisition=nehvi model=robust", [], "NEHVI (model=robust)", []),
        ("acquisition=nehvi problem.noise_scale=2", [], "NEHVI", []),
        ("acquisition=nehvi problem=marine", ["snar"], "JES-LB", ["Sobol"]),
    ],
)
def test_only_the_users_problems_and_protocol_are_added(
    tmp_path, small_study, line, problems, tested, others
):
    overrides = line.split() if "problem=" in line else ["problem=snar", *line.split()]
    store(tmp_path / "runs", only(*overrides).config)
    selection = Selection(problems=problems, with_study=True)
    selected, scores, standings = compare_runs([tmp_path / "runs"], None, selection)
    assert set(scores.settings["problem"]) == {"snar"}
    assert (standings.tested_method, standings.tests["against"].tolist()) == (tested, others)
    assert any("The study has no runs of SnAr" in note for note in selected.notes) == (not others)


def test_the_users_runs_set_the_budget_and_a_run_in_both_counts_once(tmp_path, small_study):
    for method in ("sobol", "nehvi"):
        store(tmp_path / "runs", only("problem=snar", f"acquisition={method}").config)
    _, _, standings = compare_runs([tmp_path / "runs"], None, Selection(with_study=True))
    found = standings.summary[["method", "seeds", "budget"]].to_numpy().tolist()
    assert found == [["Sobol", 7, 20], ["NEHVI", 2, 20], ["JES-LB", 7, 20]]


def test_a_damaged_file_of_the_study_is_named(tmp_path, small_study):
    store(tmp_path / "runs", only("problem=snar").config)
    [path] = (tmp_path / "study").glob("*.parquet")
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(JesError, match=path.name):
        compare_runs([tmp_path / "runs"], None, Selection(with_study=True))
