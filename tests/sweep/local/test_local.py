"""`jes sweep` on real local processes."""

import os
import pty
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from command_line import TINY, finish, planned, wait_until
from stored_runs import made_up_spec

from jes.run import user_code
from jes.sweep.local import jobs
from jes.sweep.saved_plan import add_to_plan
from jes.sweep.start import start_sweep

pytestmark = [
    pytest.mark.xdist_group("local"),
    pytest.mark.skipif(not Path("/proc/self").exists(), reason="processes are found in /proc"),
]
GRID = ("problem=steady", "acquisition=jes_lb,sobol", "seed=0,1,2", "budget=4")
PAIR = ("problem=faulty,steady", "acquisition=sobol", "budget=4")


@pytest.mark.parametrize("workers", [1, 2])
def test_any_number_of_workers_gives_the_numbers_of_jes_run(user, undisturbed, workers):
    user.hold_after(0)
    process = user.start("sweep", *GRID, f"launcher.workers={workers}")
    user.held(workers)
    assert user.counts() == {"running": workers, "pending": 6 - workers}
    user.release()
    text = finish(process)
    assert not user.processes()
    assert user.numbers() == undisturbed(*GRID).numbers()
    assert len(set(user.calls)) == workers
    assert "6 of 6 runs done" in text
    assert "\x1b" not in text


def test_a_sweep_killed_several_times_ends_with_the_numbers_of_an_undisturbed_one(
    user, undisturbed
):
    for calls in (5, 13, 17):
        user.hold_after(calls + 2)
        goal = len(user.calls) + calls
        process = user.start("sweep", *GRID, "launcher.workers=2")
        wait_until(lambda goal=goal: len(user.calls) >= goal, pause=0.001)
        os.killpg(process.pid, signal.SIGKILL)
        finish(process, -signal.SIGKILL)
        wait_until(lambda: not user.processes())
        counts = user.counts()
        assert sum(counts.values()) == 6
        assert counts.keys() <= {"done", "interrupted", "pending"}
    user.release()
    user.jes("sweep", *GRID, "launcher.workers=1")
    assert user.numbers() == undisturbed(*GRID).numbers()


@pytest.mark.parametrize(
    ("send", "number", "code"),
    [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -signal.SIGKILL)],
    ids=["Ctrl-C", "SIGKILL to the command alone"],
)
def test_no_worker_outlives_the_command_and_their_work_is_kept(user, send, number, code):
    user.hold_after(5)
    process = user.start("sweep", *GRID, "launcher.workers=2")
    user.held(2)
    saved = user.journals()
    send(process.pid, number)
    assert "Traceback" not in finish(process, code)
    wait_until(lambda: not user.processes())
    assert user.counts() == {"interrupted": 2, "pending": 4}
    assert user.journals() == saved != {}


def test_two_sweeps_at_once_compute_each_run_once(user, undisturbed):
    user.hold_after(0)
    sweeps = [user.start("sweep", *GRID, "launcher.workers=1") for _ in range(2)]
    user.held(2)
    user.release()
    for process in sweeps:
        finish(process)
        assert user.counts() == {"done": 6}
    assert user.numbers() == undisturbed(*GRID).numbers()
    assert len(user.calls) == len(undisturbed(*GRID).calls)


def test_a_sweep_takes_over_a_run_whose_process_dies(user):
    user.hold_after(3)
    other = user.start("run", "problem=steady", "acquisition=sobol", "budget=4")
    user.held()
    sweep = user.start("sweep", *PAIR)
    user.held(2)
    other.kill()
    user.release()
    finish(sweep)
    assert user.counts() == {"done": 2}


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("segfault", "Segmentation fault"),
        ("os._exit", "exited with code 0"),
        ("sys.exit", "exit"),
    ],
)
def test_a_failing_run_stops_no_other_and_is_named(user, fault, cause):
    (user.conf / "fault").write_text(fault)
    text = user.jes("sweep", *PAIR, "launcher.workers=1", code=1)
    assert user.counts() == {"done": 1, "failed": 1}
    (failure,) = user.status()["failures"]
    assert failure["run"].startswith("faulty/")
    assert cause in failure["error"]
    assert f"{failure['run']}: {failure['error']}" in text
    assert "the simulator's last words" in Path(failure["log"]).read_text()


def test_repeating_the_command_retries_only_the_run_that_failed(user, undisturbed):
    (user.conf / "fault").write_text("raise")
    assert "division by zero" in user.jes("sweep", *PAIR, "launcher.workers=1", code=1)
    (user.conf / "fault").unlink()
    before = len(user.calls)
    assert "1 of 1 run done" in user.jes("sweep", *PAIR)
    assert len(user.calls) - before == 8  # four steps, and the recommendation after each
    assert user.numbers() == undisturbed(*PAIR).numbers()


def test_a_job_that_is_killed_fails_its_run_and_is_replaced(user):
    user.hold_after(3)
    process = user.start("sweep", *PAIR, "launcher.workers=1")
    (worker,) = user.held()
    job = int(Path(f"/proc/{worker}/stat").read_text().rpartition(")")[2].split()[1])
    os.kill(job, signal.SIGKILL)
    wait_until(lambda: worker not in user.processes())
    user.release()
    assert "the worker was killed" in finish(process, 1)
    assert user.counts() == {"done": 1, "failed": 1}


def test_the_jobs_that_windows_uses_give_the_same_numbers_and_outlive_a_crash(
    user, undisturbed, monkeypatch
):
    monkeypatch.setattr(jobs, "IS_WINDOWS", True)
    monkeypatch.setattr(sys, "path", list(sys.path))
    specs = planned(*PAIR, *TINY, folder=user.conf)
    user_code.forget_modules()
    (user.conf / "fault").write_text("segfault")
    assert start_sweep(specs, user.output, {"name": "local", "workers": 1}) == 1
    (failure,) = user.status()["failures"]
    assert "Segmentation fault" in failure["error"]
    (steady,) = (spec.name for spec in specs if spec.config.problem == "steady")
    assert user.numbers()[steady] == undisturbed(*PAIR).numbers()[steady]


def test_truncated_files_are_named_and_made_good(user, undisturbed):
    shutil.copytree(undisturbed(*PAIR).output, user.output)
    add_to_plan([made_up_spec()], user.output)
    first, second = user.journals()
    for path in (first, second.with_name("run.json"), user.output / ".sweeps/plan.json"):
        os.truncate(path, path.stat().st_size // 2)
    assert user.counts() == {"interrupted": 1, "failed": 1}
    untouched = second.read_bytes()
    text = user.jes("sweep", *PAIR, "launcher.workers=1")
    for name in ("iterations.jsonl", "run.json", "plan.json"):
        assert f"{name} is truncated" in text
    assert user.numbers() == undisturbed(*PAIR).numbers()
    assert second.read_bytes() == untouched
    assert user.counts() == {"done": 2}


def test_a_full_disk_is_named_and_harms_no_other_run(user, undisturbed):
    (disk := user.output / "faulty").mkdir(parents=True)
    size = f"size={2 * os.sysconf('SC_PAGESIZE')}"  # the header, and the first iterations
    mount = subprocess.run(["mount", "-t", "tmpfs", "-o", size, "tmpfs", disk], capture_output=True)
    if mount.returncode:
        pytest.skip(f"cannot mount a small disk: {mount.stderr.decode().strip()}")
    try:
        text = user.jes("sweep", *PAIR, "launcher.workers=1", code=1)
        assert re.search(r"seed0/(iterations.jsonl|run.json): No space left on device", text)
        assert "Traceback" not in text
        rows = user.table().problem.value_counts()
        assert 0 < rows["faulty"] < rows["steady"] == 5
        subprocess.run(["mount", "-o", "remount,size=1m", disk], check=True)
        user.jes("sweep", *PAIR)
        assert user.numbers() == undisturbed(*PAIR).numbers()
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_terminal_shows_progress_failures_and_the_time_remaining(user):
    (user.conf / "fault").write_text("raise")
    user.environment |= {"TERM": "xterm", "COLUMNS": "120"}
    user.hold_after(9)  # partway through the second run
    screen, terminal = pty.openpty()
    process = user.start("sweep", *PAIR, "launcher.workers=1", stdout=terminal)
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as pixels, suppress(OSError):  # noqa: PTH123
        while b"0 of 2 runs done, 1 failed, about" not in shown:
            shown += pixels.read(4096)
        user.release()
        while more := pixels.read(4096):
            shown += more
    finish(process, 1)
    assert b" left" in shown
    assert b"1 of 2 runs done, 1 failed, in" in shown
