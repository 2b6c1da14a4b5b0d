"""The tutorial, typed in as a reader would, with jes installed from a wheel."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile

import manual
import pandas as pd
import pytest
from command_line import only, planned, write
from stored_runs import store_scores

from jes import load_results
from jes.analysis.runs import shipped_study

PAGE = manual.page("tutorial")
COMMANDS = [shlex.split(line) for line in manual.commands(PAGE)]
# All the commands share one process, since each would spend seconds on the same imports.
TYPIST = """
import shlex, sys, jes
from jes.cli.main import main
if __name__ == "__main__":
    assert jes.__file__.startswith(sys.argv[1])
    for line in sys.argv[2:]:
        assert main(shlex.split(line)) == 0, line
"""
pytestmark = pytest.mark.xdist_group("tutorial")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder into which the wheel has been unpacked."""
    source, site = map(tmp_path_factory.mktemp, ("source", "site"))
    # The build leaves files behind, so it is given a copy.
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info")
    for name in ("jes", "analysis", "baselines", "conf", "problems", "results/main", "leaderboard"):
        shutil.copytree(manual.ROOT / name, source / name, ignore=ignored)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(manual.ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    [wheel] = source.glob("dist/*.whl")
    assert wheel.stat().st_size < 20e6
    with zipfile.ZipFile(wheel) as file:
        file.extractall(site)
    return site


def typed(commands, site, home):
    command = [sys.executable, "-c", TYPIST, str(site), *map(shlex.join, commands)]
    environment = os.environ | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"}
    done = subprocess.run(command, cwd=home, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_carries_the_shipped_runs_and_the_licences_of_its_scripts(site):
    shipped = [path for folder in shipped_study.folders() for path in folder.rglob("*.parquet")]
    assert sorted(path.name for path in site.rglob("*.parquet")) == sorted(x.name for x in shipped)
    assert not any((site / "jes" / name).exists() for name in ("results", "tests"))
    assert len(list(site.glob("jes/analysis/explore/vendor/*.LICENSE"))) == 2


def test_it_ends_with_a_styled_ablation_an_igd_table_and_a_critical_difference(site, tmp_path):
    write(manual.files(PAGE), tmp_path)
    shorter = {
        "run": ["budget=1", "output=first"],
        "sweep": ["problem=zdt2,snar", "seed=0,1", "budget=2", "launcher.workers=1"],
        "report": ["--seed", "0,1"],
    }
    commands = [[*arguments, *shorter.get(arguments[0], [])] for arguments in COMMANDS]
    printed = typed(commands, site, tmp_path)
    assert "this report took Lucky dip. To test another" in printed
    assert len(pd.read_csv(tmp_path / "report/tables/summary.csv")) == 2 * (4 + 7)
    assert "marine" not in (tmp_path / "report/index.html").read_text(encoding="utf-8").lower()

    summary = pd.read_csv(tmp_path / "paper/tables/summary.csv")
    assert set(summary["quantity"]) == {"IGD+"}
    assert list(summary["method"].unique()) == [
        "Ours",
        *(f"Ours (features={n})" for n in (5, 20, 100)),
    ]
    assert "the archived runs of JES, NEHVI and Quasi-random have no curve" in printed
    for name in ("ablation_features", "critical_difference"):
        assert b"DejaVuSerif" in (tmp_path / f"paper/figures/{name}.pdf").read_bytes()


def test_the_readers_method_is_run_and_ranked_on_the_leaderboard(site, tmp_path):
    write(manual.files(PAGE), tmp_path)
    sweep = (
        "sweep --config-dir mine experiment=leaderboard acquisition=lucky problem=suzuki seed=0,1"
    )
    commands = [[*sweep.split(), "launcher.workers=1"], ["leaderboard", "runs"]]
    printed = " ".join(typed(commands, site, tmp_path).split())
    _, table = printed.split("on Suzuki coupling of leaderboard, at a budget of 30, with 2 shared")
    for method in "Lucky dip", "NEHVI", "Optuna GP", "Optuna TPE", "Ax", "BayBE":
        assert re.search(rf"{method} \d+\.\d\d \[", table), method


def test_a_method_is_ranked_on_the_suite(site, tmp_path):
    config = only("problem=zdt1", "acquisition=bax", "protocol=modern").config
    for seed in range(2):
        scores = dict.fromkeys(["hv_discrepancy", "hv_discrepancy_evaluated"], (1e3, 1e3))
        store_scores(tmp_path / "runs", config, seed, scores, [0, 50])
    assert typed([["leaderboard", "runs"]], site, tmp_path).count("BAX comes 13th of 13") == 2


def test_its_figures_come_from_the_sweep_and_the_code_that_it_shows(tmp_path):
    write(manual.files(PAGE), tmp_path)
    [sweep] = [arguments[3:] for arguments in COMMANDS if arguments[0] == "sweep"]
    specs = planned(*sweep, folder=tmp_path / "mine")
    archived = load_results(manual.ROOT / "results/.tutorial").groupby("run")["spent"].max()
    assert archived.to_dict() == {spec.name: spec.budget for spec in specs}
