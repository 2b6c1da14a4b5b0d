"""`jes sweep` on a real one-node SLURM, whose arrays hold at most four jobs."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from command_line import wait_until, write
from user_folder import UserFolder

pytestmark = pytest.mark.xdist_group("slurm")
SANDBOX = Path(__file__).parents[3] / "scripts/slurm-sandbox"
GRID = ("problem=steady", "acquisition=jes_lb,sobol", "seed=0,1,2", "budget=4")
ONE = ("problem=steady", "acquisition=jes_lb", "seed=0", "budget=4")


class Cluster:
    def __init__(self, conf):
        self.environment = {"SLURM_CONF": str(conf)}

    def __call__(self, *command):
        return subprocess.check_output(command, env=os.environ | self.environment, text=True)

    def jobs(self, *filters):
        return self("squeue", "--noheader", "--array", "--format=%i", *filters).split()

    def await_requeue(self, job):
        """Spare the job most of its delay. SLURM fails one that restarts in the same second."""
        wait_until(lambda: job in self.jobs("--states=PENDING"), pause=0.2)
        self("scontrol", "update", f"JobId={job}", "StartTime=now+2", "TimeLimit=10")

    def drain(self):
        """Wait for the queue to empty. Returns the most jobs that were seen running at once."""
        peak = 0

        def empty():
            nonlocal peak
            peak = max(peak, len(self.jobs("--states=RUNNING")))
            return not self.jobs()

        wait_until(empty, pause=0.2)
        return peak


def free_ports():
    """The first of two in a row."""
    while True:
        with socket.socket() as first, socket.socket() as second:
            first.bind(("127.0.0.1", 0))
            try:
                second.bind(("127.0.0.1", first.getsockname()[1] + 1))
            except (OSError, OverflowError):
                continue
            return first.getsockname()[1]


@contextmanager
def sandbox(**variables):
    folder = tempfile.mkdtemp(prefix="jes-slurm-")  # pytest's own are too long for a socket
    sizes = {"SANDBOX_PORT": str(free_ports()), "SANDBOX_CPUS": "3", "SANDBOX_MAX_ARRAY": "4"}
    try:
        command = [SANDBOX, "start", folder]
        start = subprocess.run(
            command, env=os.environ | sizes | variables, capture_output=True, text=True
        )
        if start.returncode:
            pytest.skip(f"SLURM cannot start here: {start.stderr.strip()}")
        yield Cluster(Path(folder) / "slurm.conf")
    finally:
        subprocess.run([SANDBOX, "stop", folder], capture_output=True)
        shutil.rmtree(folder)


@pytest.fixture(scope="module")
def cluster():
    with sandbox() as cluster:
        yield cluster


@pytest.fixture
def user(tmp_path, cluster):
    with UserFolder(tmp_path, cluster.environment) as user:
        yield user
    cluster("scancel", "--me")
    cluster.drain()


def submit(user, *overrides, code=0):
    return user.jes("sweep", *overrides, "launcher=slurm", code=code)


def assert_as_undisturbed(user, undisturbed):
    numbers = user.numbers()
    assert user.counts() == {"done": 1}, user.status()
    assert numbers == {run: undisturbed(*GRID).numbers()[run] for run in numbers}


def test_more_runs_than_an_array_holds_are_submitted_once_and_keep_to_the_cap(
    user, cluster, undisturbed
):
    user.output = user.folder / """today's "best" runs #1"""
    user.hold_after(0)
    assert "Submitted 6 runs in 6 jobs" in submit(user, *GRID, "launcher.max_jobs=2")
    jobs = cluster.jobs()
    assert (len(jobs), len({job.partition("_")[0] for job in jobs})) == (6, 2)
    user.held(2)
    assert user.counts() == {"running": 2, "pending": 4}
    assert "Nothing to submit" in submit(user, *GRID)
    assert "left to it" in user.jes("sweep", *GRID)
    assert sorted(cluster.jobs()) == sorted(jobs)
    user.release()
    assert cluster.drain() == 2
    assert user.numbers() == undisturbed(*GRID).numbers()
    assert len(user.calls) == len(undisturbed(*GRID).calls)


def pre_empt(cluster):
    options = ("--partition=urgent", "--cpus-per-task=3", "--mem=1G", "--output=/dev/null")
    cluster("sbatch", *options, "--wrap=true")


@pytest.mark.parametrize(
    ("cause", "partition"),
    [
        ("requeue", "main"),
        ("pre-emption", "main"),
        ("pre-emption", "spare"),
        ("time limit", "main"),
    ],
)
def test_a_job_stopped_mid_run_goes_back_into_the_queue_and_continues(
    user, cluster, undisturbed, cause, partition
):
    user.hold_after(5)
    submit(user, *ONE, "launcher.time=10", f"launcher.partition={partition}")
    (worker,) = user.held()
    (job,), (saved,) = cluster.jobs(), user.journals().values()
    if cause == "requeue":
        cluster("scontrol", "requeue", job)
    elif cause == "pre-emption":
        pre_empt(cluster)
    else:  # SLURM looks at the clock every 30 seconds, so there is one look in these 44
        cluster("scontrol", "update", f"JobId={job}", "EndTime=now+44")
    cluster.await_requeue(job)
    assert user.counts() in ({"pending": 1}, {"running": 1})
    user.release()
    cluster.drain()
    assert_as_undisturbed(user, undisturbed)
    assert next(iter(user.journals().values())).startswith(saved)
    assert user.calls[-1] != str(worker)


def test_a_job_that_was_once_pre_empted_can_still_be_cancelled(user, cluster):
    user.hold_after(3)
    submit(user, *ONE, "launcher.partition=scavenge")
    user.held()
    (job,) = cluster.jobs()
    pre_empt(cluster)
    cluster.await_requeue(job)
    user.held(2)
    cluster("scancel", job)
    wait_until(lambda: not cluster.jobs("--states=RUNNING,COMPLETING"), pause=0.2)
    assert not cluster.jobs()
    assert user.counts() == {"interrupted": 1}


def test_a_job_too_short_for_one_iteration_fails_and_does_not_requeue_for_ever(user, cluster):
    user.hold_after(0)
    submit(user, *ONE)
    (job,) = cluster.jobs()
    for turn in (1, 2, 3):
        user.held(turn)
        cluster("scancel", "--signal=USR2", job)
        if turn < 3:
            cluster.await_requeue(job)
    cluster.drain()
    (failure,) = user.status()["failures"]
    assert "raise launcher.time" in failure["error"]


def wrap_sbatch(user, lines):
    """Put a script before sbatch, as sites do. It ends by calling the real one with `$@`."""
    write({"bin/sbatch": f'#!/bin/sh\n{lines}\nexec {shutil.which("sbatch")} "$@"\n'}, user.folder)
    (user.folder / "bin/sbatch").chmod(0o755)
    user.environment["PATH"] = f"{user.folder / 'bin'}:{os.environ['PATH']}"


def test_a_site_may_warn_with_usr1_and_have_sbatch_answer_with_a_bare_id(
    user, cluster, undisturbed
):
    wrap_sbatch(user, 'set -- --parsable "$@"')
    user.environment["SUBMITIT_PREEMPT_SIGNAL"] = "USR1"
    user.hold_after(5)
    text = submit(user, *ONE)
    user.held()
    (job,) = cluster.jobs()
    assert f"SLURM's ids: {job}\n" in text
    assert "--signal=USR1@15" in cluster("scontrol", "write", "batch_script", job, "-")
    cluster("scancel", "--signal=USR1", job)
    cluster.await_requeue(job)
    user.release()
    cluster.drain()
    assert_as_undisturbed(user, undisturbed)


@pytest.mark.parametrize("limit", ["AssocGrpSubmitJobsLimit", "QOSGrpSubmitJobsLimit"])
def test_a_groups_limit_on_queued_jobs_counts_as_a_full_queue(user, cluster, limit):
    """The sandbox has no accounting, which these limits need, so a script words the refusal."""
    wrap_sbatch(user, f'echo "sbatch: error: {limit}" >&2; exit 1')
    assert "the site's limit on queued jobs left no room for 1 run" in submit(user, *ONE, code=2)


def test_a_job_that_may_not_requeue_leaves_its_run_interrupted(user, cluster):
    user.hold_after(3)
    submit(user, *ONE)
    user.held()
    (job,) = cluster.jobs()
    cluster("scontrol", "update", f"JobId={job}", "Requeue=0")
    cluster("scancel", "--signal=USR2", job)
    cluster.drain()
    assert user.counts() == {"interrupted": 1}
    assert "scontrol failed" in next(user.output.rglob("*_log.out")).read_text()


def test_a_cancelled_job_stays_cancelled_until_the_command_is_repeated(user, cluster, undisturbed):
    user.hold_after(13)
    submit(user, *GRID, "launcher.runs_per_job=6")
    user.held()
    cluster("scancel", *cluster.jobs())
    cluster.drain()
    assert user.counts() == {"done": 1, "interrupted": 1, "pending": 4}
    assert "no SLURM job has 5 of the unfinished runs" in user.jes("status")
    user.release()
    assert "Submitted 5 runs in 2 jobs" in submit(user, *GRID, "launcher.runs_per_job=3")
    cluster.drain()
    assert user.numbers() == undisturbed(*GRID).numbers()


def test_skipped_runs_are_neither_submitted_nor_pending(user, cluster, undisturbed):
    text = submit(user, *ONE[:2], "seed=2,3", "budget=4", "--skip", undisturbed(*GRID).output)
    assert "1 skipped, 1 to do" in text
    assert "Submitted 1 run" in text
    cluster.drain()
    assert user.counts() == {"done": 1}
    assert user.table().seed.unique().tolist() == [3]


def test_a_larger_budget_for_a_run_in_the_queue_is_not_lost(user, cluster, undisturbed):
    user.hold_after(3)
    submit(user, *ONE[:-1], "budget=2")
    user.held()
    assert "Submitted 1 run" in submit(user, *ONE)
    assert "Nothing to submit" in submit(user, *ONE)
    user.release()
    assert cluster.drain() <= 1
    assert_as_undisturbed(user, undisturbed)


def test_a_crash_fails_one_run_of_a_job_and_that_run_can_be_retried_at_once(user, cluster):
    pair = ("problem=faulty,steady", "acquisition=sobol", "budget=4", "launcher.runs_per_job=2")
    (user.conf / "fault").write_text("segfault")
    user.hold_after(4)
    submit(user, *pair)
    user.held()
    assert user.counts() == {"failed": 1, "running": 1}
    (user.conf / "fault").unlink()
    assert "Submitted 1 run" in submit(user, *pair, "launcher.options={hold:true}")
    assert user.counts() == {"pending": 1, "running": 1}
    user.release()
    cluster("scontrol", "release", *cluster.jobs("--states=PENDING"))
    cluster.drain()
    assert user.counts() == {"done": 2}


def test_a_job_gets_its_own_settings_and_none_from_the_job_that_submits_it(user, cluster):
    user.environment |= {"SLURM_JOB_ID": "99999", "SLURM_MEM_PER_CPU": "9000"}
    user.hold_after(0)
    settings = ["partition=urgent", "account=lab", "time='1-02:00:00'", "memory=1500M"]
    settings += ["setup=['touch ready']", "options={comment:'a b',job_name:paper}"]
    submit(user, *ONE, *(f"launcher.{setting}" for setting in settings))
    user.held()
    shown = cluster("squeue", "--noheader", "--format=%P|%a|%l|%m|%k|%j")
    assert shown.startswith("urgent|lab|1-02:00:00|1500M|a b|paper-")
    assert (user.folder / "ready").exists()


def test_the_launchers_settings_beat_slurms_variables_which_fill_in_the_rest(user, cluster):
    overruled = {
        "SBATCH_ACCOUNT": "other",
        "SBATCH_ARRAY_INX": "1-3",
        "SBATCH_ERROR": "stray",
        "SBATCH_JOB_NAME": "other",
        "SBATCH_MEM_PER_CPU": "9000",
        "SBATCH_NO_REQUEUE": "1",
        "SBATCH_OPEN_MODE": "truncate",
        "SBATCH_OUTPUT": "stray",
        "SBATCH_PARTITION": "main",
        "SBATCH_SIGNAL": "KILL@60",
        "SBATCH_TIMELIMIT": "5",
        "SBATCH_WAIT": "1",
        "SLURM_MEM_PER_CPU": "9000",
        "SRUN_CPUS_PER_TASK": "64",
    }
    user.environment |= overruled | {"SBATCH_NETWORK": "theirs"}
    user.hold_after(0)
    settings = ("launcher.partition=urgent", "launcher.account=lab", "launcher.time=30")
    assert f"overrule {', '.join(overruled)}\n" in submit(user, *ONE, *settings)
    user.held()
    shown = cluster("scontrol", "show", "job", *cluster.jobs()).split()
    expected = "Partition=urgent Account=lab TimeLimit=00:30:00 MinMemoryNode=2G Requeue=1"
    assert {*expected.split(), "Network=theirs"} <= set(shown)
    assert "Nothing to submit" in submit(user, *ONE, *settings)
    assert len(cluster.jobs()) == 1
    assert not (user.folder / "stray").exists()


def test_a_job_runs_where_the_site_exports_no_environment(user, cluster, undisturbed):
    user.environment |= {"SBATCH_EXPORT": "NONE", "PRIVATE": "1"}
    submit(user, *ONE, "launcher.setup=['env > environment']")
    cluster.drain()
    assert_as_undisturbed(user, undisturbed)
    variables = (user.folder / "environment").read_text().splitlines()
    assert "OPENBLAS_NUM_THREADS=1" in variables
    assert "PRIVATE=1" not in variables


@pytest.mark.parametrize("runs_per_job", [1, 2])  # an array, and a job that is alone
def test_a_job_that_dies_before_its_runs_shows_in_status_with_its_log(user, cluster, runs_per_job):
    pair = (*ONE[:2], "seed=0,1", "budget=4", f"launcher.runs_per_job={runs_per_job}")
    submit(user, *pair, "launcher.setup=['echo no such module','exit 1']")
    cluster.drain()
    assert user.counts() == {"failed": 2}
    for failure in user.status()["failures"]:
        assert failure["error"].endswith("before it started a run: no such module")
        assert Path(failure["log"]).read_text() == "no such module\n"
    user.jes("run", *ONE[:-1], "budget=0")
    assert user.counts() == {"pending": 1, "failed": 1}
    assert "Submitted 2 runs" in submit(user, *pair, "launcher.options={hold:true}")
    cluster("scancel", "--me")
    assert user.counts() == {"pending": 2}


def test_what_fits_under_a_limit_on_queued_jobs_is_submitted_and_the_advice_fits_the_rest(tmp_path):
    many = (*ONE[:2], "seed=range(20)", "launcher.options={hold:true}")
    with (
        sandbox(SANDBOX_MAX_JOBS="8") as cluster,
        UserFolder(tmp_path, cluster.environment) as user,
    ):
        text = submit(user, *many, code=2)
        assert "Submitted 7 runs in 7 jobs" in text
        assert "no room for 13 runs" in text
        assert "launcher.runs_per_job=2 " in text
        assert "no room for 13 runs" in submit(user, *many, code=2)
        assert len(cluster.jobs()) == 7
        cluster("scancel", "--me")
        wait_until(lambda: not cluster.jobs("--states=all"), pause=0.2)
        rest = (*ONE[:2], "seed=range(7,20)", many[-1], "launcher.runs_per_job=2")
        assert "Submitted 13 runs in 7 jobs" in submit(user, *rest)


def test_a_refusal_by_sbatch_is_one_line(user, cluster):
    text = submit(user, *ONE, "launcher.partition=nowhere", code=2)
    assert "sbatch refused a job: invalid partition" in text.splitlines()[-1]
    assert "Traceback" not in text
    assert not cluster.jobs()
