import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from stored_runs import made_up_spec, store_run

from jes.cli.status import main
from jes.errors import JesError
from jes.store.folder import STATES
from jes.store.results import load_study
from jes.store.writer import open_run
from jes.sweep.remaining_work import find_remaining_work
from jes.sweep.saved_plan import add_to_plan
from jes.sweep.slurm.queue import read_array_runs
from jes.sweep.start import start_sweep

SPECS = [made_up_spec(seed, acquisition="pes" if seed else "[bold]") for seed in range(5)]


@pytest.fixture
def output(tmp_path):
    """One run in each state."""
    add_to_plan(SPECS, tmp_path)
    store_run(tmp_path, SPECS[0])
    store_run(tmp_path, SPECS[1], upto=1)
    store_run(tmp_path, SPECS[3], upto=1)
    store_run(tmp_path, SPECS[4], upto=1, error="it broke")
    with open_run(SPECS[1], tmp_path):
        yield tmp_path


def counts(folder, capsys):
    assert main([str(folder), "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    return [document[state] for state in STATES]


def test_runs_are_counted_by_problem_and_method_and_failures_are_explained(output, capsys):
    assert counts(output, capsys) == [1, 1, 1, 1, 1]
    main([str(output)])
    text = capsys.readouterr().out
    assert [line.split() for line in text.splitlines()[:4]] == [
        ["problem", "acquisition", *STATES],
        ["beam", "[bold]", "1", "0", "0", "0", "0"],
        ["beam", "pes", "0", "1", "1", "1", "1"],
        ["all", "1", "1", "1", "1", "1"],
    ]
    assert "it broke" in text
    assert str(output / SPECS[4].name / "log.txt") in text


def test_runs_planned_for_an_earlier_version_of_the_users_code_are_not_pending(tmp_path, capsys):
    def with_code(spec, digest):
        values = {**spec.config.values, "code": {"problem": digest}}
        return replace(spec, config=replace(spec.config, values=values))

    add_to_plan([with_code(spec, "old") for spec in SPECS], tmp_path)
    add_to_plan([with_code(SPECS[1], "new")], tmp_path)
    add_to_plan([with_code(SPECS[2], "new")], tmp_path)
    assert counts(tmp_path, capsys) == [0, 0, 3, 0, 0]  # the first has another method, and stays


def test_a_finished_run_is_pending_again_once_a_larger_budget_is_planned(tmp_path, capsys):
    store_run(tmp_path, made_up_spec(budget=3))
    add_to_plan([made_up_spec(budget=9)], tmp_path)
    assert counts(tmp_path, capsys) == [0, 0, 1, 0, 0]
    add_to_plan([made_up_spec(budget=2)], tmp_path)
    assert counts(tmp_path, capsys) == [1, 0, 0, 0, 0]


def test_a_sweep_leaves_to_other_processes_only_what_they_will_finish(output):
    work = find_remaining_work(SPECS, output)
    assert (work.done, work.in_progress, work.to_do) == (SPECS[:1], SPECS[1:2], SPECS[2:])
    longer = [made_up_spec(1, budget=9, acquisition="pes")]
    assert find_remaining_work(longer, output).to_do == longer


def test_a_new_label_reaches_finished_runs_without_computing_them_again(tmp_path):
    store_run(tmp_path, spec := made_up_spec())
    renamed = replace(spec.config, labels={"problem": "Girder", "acquisition": "JES"})
    assert start_sweep([replace(spec, config=renamed)], tmp_path, {"name": "local"}) == 0
    assert load_study(tmp_path).settings == {renamed.name: renamed}


def test_the_first_format_of_a_plan_still_opens(capsys):
    assert counts(Path(__file__).parents[1] / "store/format_1/runs", capsys) == [1, 0, 1, 0, 1]


def test_the_first_format_of_an_arrays_runs_still_opens():
    jobs = read_array_runs(Path(__file__).parents[1] / "store/format_1/array")
    assert jobs == [[["beam/jes_lb/q1-70acf3ad1f/seed1", 2, 1]]]


def test_a_missing_folder_is_an_error(tmp_path):
    with pytest.raises(JesError, match="nowhere does not exist"):
        main([str(tmp_path / "nowhere")])


def test_status_imports_no_numerical_library(output):
    code = "import sys, jes.cli.main as m; m.main(sys.argv[1:]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, "status", output], text=True)
    assert "jes.sweep.status" in modules.split()
    assert not {"torch", "numba", "pandas", "numpy"} & set(modules.split())
