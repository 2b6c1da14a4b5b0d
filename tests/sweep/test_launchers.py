import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jes.errors import JesError
from jes.sweep.launcher_settings import read_launcher
from jes.sweep.slurm.environment import overruled_variables
from jes.sweep.slurm.launcher import _Executor, chain_limits
from jes.sweep.slurm.limits import array_limit
from jes.sweep.start import check_launcher


@pytest.mark.parametrize(
    ("launcher", "message"),
    [
        ({"name": "slrum"}, "did you mean 'slurm'"),
        ({"name": "local", "worker": 2}, "no setting 'worker'; did you mean 'workers'"),
        ({"name": "local", "workers": 0}, "launcher.workers must be a whole number of at least 1"),
        ({"name": "slurm", "runs_per_job": 1.5}, "launcher.runs_per_job must be a whole number"),
        ({"name": "slurm", "time": "2h"}, "launcher.time must be whole minutes"),
        ({"name": "slurm", "memory": 4}, "launcher.memory must be a whole number with a unit"),
        ({"name": "slurm", "setup": [{"a": "b"}]}, "launcher.setup must be a list of shell lines"),
        ({"name": "slurm", "options": ["qos"]}, "launcher.options must be a mapping"),
        ({"name": "slurm", "options": {"--array": "0-9"}}, "cannot hold 'array'"),
    ],
)
def test_a_bad_setting_is_refused_by_name(launcher, message):
    with pytest.raises(JesError, match=message):
        read_launcher(launcher)


@pytest.mark.parametrize(
    "answer",
    [b"Submitted batch job 12\n", b"12\n", "12;cluster", "Quota: 3 of 5 GB\n12\n"],
)
def test_a_jobs_id_is_found_in_each_of_sbatchs_answers(answer):
    assert _Executor._get_job_id_from_submission_command(answer) == "12"


def test_without_slurm_its_launcher_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(JesError, match="launcher=slurm needs SLURM"):
        check_launcher({"name": "slurm"}, tmp_path)


@pytest.mark.parametrize(
    ("config", "limit"),
    [
        ("MaxArraySize            = 1001\nMaxJobCount = 5", 1001),
        ("MaxArraySize = 100001\nSchedulerParameters = bf_continue,max_array_tasks=500", 500),
        ("MaxArraySize = 0", 1),
    ],
)
def test_an_array_keeps_to_each_of_the_sites_limits(config, limit):
    assert array_limit(config) == limit


@pytest.mark.parametrize(
    ("launcher", "variable", "overruled"),
    [
        ({}, "SBATCH_PARTITION", False),
        ({"partition": "cpu"}, "SBATCH_PARTITION", True),
        ({}, "SBATCH_TIMELIMIT", True),
        ({"time": None}, "SBATCH_TIMELIMIT", False),
        ({"memory": None}, "SBATCH_MEM_PER_CPU", False),
        ({"options": {"mem_per_cpu": "1G"}}, "SBATCH_MEM_PER_NODE", True),
        ({"options": {"gpus-per-node": 1}}, "SBATCH_GPUS", True),
        ({"options": {"bb": "capacity=1G"}}, "SBATCH_BURST_BUFFER", True),
        ({"options": {"export": "ALL"}}, "SBATCH_EXPORT", True),
        ({}, "SBATCH_CLUSTERS", True),
        ({}, "SLURM_CLUSTERS", False),  # squeue reads it too, and so looks in the right place
    ],
)
def test_a_variable_is_overruled_only_by_a_setting(launcher, variable, overruled, monkeypatch):
    monkeypatch.setenv(variable, "1")
    options = read_launcher({"name": "slurm", **launcher}).job_options
    assert (variable in overruled_variables(options)) == overruled


@settings(max_examples=100)
@given(st.integers(1, 30), st.integers(1, 50), st.integers(1, 200))
def test_the_chains_of_arrays_allow_as_many_jobs_as_the_cap_and_no_more(arrays, size, cap):
    limits = chain_limits(arrays, size, cap)
    assert min(limits) >= 1
    assert sum(min(limit, size) for limit in limits) == min(cap, arrays * size)
