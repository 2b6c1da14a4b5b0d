"""`jes report --with-study`, in a checkout and from a wheel."""

import os
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from command_line import only
from manual import ROOT
from stored_runs import run_config, store_scores

from jes.analysis.report.build import compare_runs
from jes.analysis.runs import shipped_study
from jes.analysis.runs.selection import Selection
from jes.errors import JesError
from jes.store.export import export_archive

MAIN = ["Sobol", "TSEMO", "NParEGO", "NEHVI", "PES", "MES-LB", "JES-LB"]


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
    [path] = (tmp_path / "study").iterdir()
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(JesError, match=path.name):
        compare_runs([tmp_path / "runs"], None, Selection(with_study=True))


def test_a_wheel_carries_the_study_and_draws_one_problem_outside_the_checkout(tmp_path):
    source, site, home = (tmp_path / name for name in ("source", "site", "home"))
    # The build leaves files behind, so it is given a copy.
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info")
    for name in ("jes", "analysis", "baselines", "conf", "problems", "results", "leaderboard"):
        shutil.copytree(ROOT / name, source / name, ignore=ignored)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    [wheel] = source.glob("dist/*.whl")
    assert wheel.stat().st_size < 15e6
    with zipfile.ZipFile(wheel) as file:
        file.extractall(site)
    shipped = [
        path.name for folder in shipped_study.folders() for path in folder.rglob("*.parquet")
    ]
    assert sorted(path.name for path in site.rglob("*.parquet")) == sorted(shipped)
    assert not any((site / "jes" / name).exists() for name in ("results", "tests"))

    for problem in ("zdt2", "snar"):
        own = run_config(problem, "mine", label="Mine")
        own.values["problem"] = only(f"problem={problem}").config.values["problem"]
        store(home / "runs", own)
    program = (
        "import sys; from jes.analysis.runs import shipped_study; from jes.cli.main import main; "
        "print(*shipped_study.folders()); sys.exit(main())"
    )
    command = [sys.executable, "-c", program, "report", "runs", "--with-study", "--problem", "snar"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(site / "jes/archives/main"))
    assert "On SnAr at a budget of 20, Mine " in done.stdout
    table = pd.read_csv(home / "report/tables/final_scores.csv")
    assert table[["case", "method"]].to_numpy().tolist() == [["SnAr", x] for x in [*MAIN, "Mine"]]
    page = (home / "report/index.html").read_text(encoding="utf-8").lower()
    assert not any(name in page for name in ("zdt2", "penicillin", "marine"))
