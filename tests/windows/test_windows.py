"""The commands in Windows Python. `make test-windows` runs these under Wine."""

import os
import sys

import pandas as pd
import pytest
from command_line import finish, wait_until, write
from user_folder import UserFolder

import jes

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="`make test-windows` runs them")
GRID = ("problem=steady", "acquisition=jes_lb,sobol", "'seed=range(3)'", "budget=4")
CAMPAIGN = "inputs: {T (°C): [20, 80], pH: [2, 9]}\nobjectives: {yield: max, cost (€): min}\n"
RESULTS = "T (°C),pH,yield,cost (€)\r\n" + "".join(
    f"{20 + 7 * i},{2 + 3 * i % 7},{i * (9 - i)},{i + 3 * i % 7}\r\n" for i in range(8)
)


@pytest.fixture
def user(tmp_path):
    with UserFolder(tmp_path / "Müller's lab") as user:
        yield user


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    with UserFolder(tmp_path_factory.mktemp("undisturbed")) as user:
        user.jes("run", "-m", *GRID)
    return user


def is_alive(pid):
    import _winapi

    try:
        process = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, pid)
    except OSError:
        return False
    return _winapi.WaitForSingleObject(process, 0) == _winapi.WAIT_TIMEOUT


def test_suggest_writes_its_table_and_its_page(user):
    write({"campaign.yaml": CAMPAIGN, "results.csv": RESULTS}, user.folder)
    outputs = ("--out", "next.csv", "--report", "page")
    user.jes("suggest", "results.csv", "--campaign", "campaign.yaml", "-n", "2", *outputs)
    assert pd.read_csv(user.folder / "next.csv")["T (°C)"].between(20, 80).tolist() == [True, True]
    assert "T (°C)" in (user.folder / "page/index.html").read_text(encoding="utf-8")


def test_a_campaign_is_saved_over_its_file_and_loaded(tmp_path):
    optimizer = jes.Optimizer({"T (°C)": [20, 80]}, {"yield": "max"})
    for _ in range(2):
        optimizer.ask()
        optimizer.save(tmp_path / "campaign.json")
    assert jes.Optimizer.load(tmp_path / "campaign.json").ask().equals(optimizer.ask())


def test_a_file_that_another_program_has_open_is_kept_and_named(user, undisturbed):
    write({"table.csv": "old"}, user.folder)
    with (user.folder / "table.csv").open():
        refusal = user.jes("export", undisturbed.output, "--out", "table.csv", code=2)
    assert "is it open in another program?" in refusal
    assert sorted(os.listdir(user.folder)) == ["mine", "table.csv"]  # noqa: PTH208
    assert (user.folder / "table.csv").read_text() == "old"


def test_a_run_turns_a_second_process_away_and_continues_after_a_kill(user, undisturbed):
    run = ("run", "problem=steady", "acquisition=jes_lb", "budget=4")
    user.hold_after(5)
    process = user.start(*run)
    user.held()
    assert user.counts() == {"running": 1}
    assert "another process is already running" in user.jes(*run, code=2)
    process.kill()
    finish(process, 1)
    user.release()
    assert "continuing from 1" in user.jes(*run)
    assert user.numbers().items() <= undisturbed.numbers().items()


def test_a_sweep_on_two_workers_is_killed_and_resumed_to_the_numbers_of_jes_run(user, undisturbed):
    user.hold_after(15)
    process = user.start("sweep", *GRID, "launcher.workers=2")
    workers = user.held(2)
    assert user.counts()["running"] == 2
    process.kill()
    finish(process, 1)
    wait_until(lambda: not any(map(is_alive, workers)))
    counts = user.counts()
    assert (counts["interrupted"], sum(counts.values())) == (2, 6)
    user.release()
    user.jes("sweep", *GRID, "launcher.workers=2")
    assert user.counts() == {"done": 6}
    assert user.numbers() == undisturbed.numbers()


def test_a_worker_that_dies_fails_only_its_run(user):
    (user.conf / "fault").write_text("os._exit")
    pair = ("problem=faulty,steady", "acquisition=sobol", "budget=2", "launcher.workers=1")
    assert "exited with code 0" in user.jes("sweep", *pair, code=1)
    assert user.counts() == {"done": 1, "failed": 1}
    assert "the simulator's last words" in next(user.output.glob("faulty/**/log.txt")).read_text()


def test_a_report_is_drawn_twice_and_from_a_supplement(user, undisturbed):
    user.jes("export", undisturbed.output, "--out", "archive", "--with-code")
    assert (user.folder / "archive/code/mine/controlled_problem.py").exists()
    for source in (undisturbed.output, "archive"):
        user.jes("report", source, "--out", "report")
    assert len(pd.read_csv(user.folder / "report/tables/summary.csv")) == 2
    page = (user.folder / "report/index.html").read_text(encoding="utf-8")
    assert "figures/" in page
    assert "figures\\" not in page
