import shlex

import pytest
from command_line import only, planned, write

MISTAKES = {
    "rnu": "did you mean 'run'?",
    "problem=zdt2": "`jes run problem=zdt2`",
    "run problem=snra": "unknown problem 'snra'; did you mean 'snar'?",
    "run problem=mine/beam.yaml": "--config-dir",
    "run problme=zdt2": "did you mean 'problem'?",
    "run method=pes": "did you mean 'acquisition'?",
    "run acquisition=jes_lbb": "did you mean 'jes_lb'?",
    "run acquisition.epsilon=0.1": "did you mean 'epsilon'?",
    "run acquisition.pareto_sample=3": "did you mean 'acquisition.pareto_samples'?",
    "run acquisition.S=3": "did you mean 'acquisition.pareto_samples'?",
    "run +acquisition.nothing=3": "unknown key 'acquisition.nothing'",
    "run acquisition=sobol acquisition.pareto_samples=3": "acquisition=jes_lb has it",
    "run acquisition.pareto_samples=2.5": "pareto_samples must be a whole number",
    "run acquisition._target_=absent.Method": "there is no module 'absent'",
    "run solver.generation=5": "did you mean 'solver.generations'?",
    "run recommendation.sise=3": "did you mean 'recommendation.size'?",
    "run recommendation={sise:3}": "did you mean 'size'?",
    "run recommendation.population=1": "recommendation: population must be",
    "run problem.noise=3": "did you mean 'problem.noise_std'?",
    "run problem.noise_std=[1,2,3]": "noise_std has length 3",
    "run problem.noise_std=[1,": "a bracket is not closed",
    "run protocol=moden": "did you mean 'modern'?",
    "run working_reference=ranges": "did you mean 'range'?",
    "run recommendation.rule=3": "must be one of mean, expected",
    "run q=0": "q must be a whole number from 1 to 32, not 0",
    "run q=true": "not true",
    "run budget=-1": "budget must be a whole number of at least 0",
    "run budget=": "has no value",
    "run budget 3": "write KEY=VALUE",
    "run seed=0..9": "'seed=range(10)'",
    "run epsilon=2": "from 0 to 1",
    "run decoupled=maybe": "true or false",
    "run decoupled=true": "jes_lb cannot run on zdt2",
    "run decoupled=true q=2 acquisition=jes_lb2": "q must be 1",
    "run output=${absent}": "'absent' not found",
    "run seed=0,1": "`jes sweep`",
    "run experiment=main": "`jes sweep`",
    "run launcher=slurm": "`jes sweep`",
    "run -m q=1,0": "not 0",
    "run hydra.absent=1": "hydra.absent",
    "run --budget 3": "settings take no dashes",
    "run --config-dir absent": "absent does not exist",
    "sweep --dryrun": "did you mean '--dry-run'?",
    "sweep experiment=mian": "did you mean 'main'?",
    "sweep seed=rnage(3)": "did you mean 'range'?",
    "sweep seed=range(0)": "gives no values",
    "sweep seed=range(0,5,0)": "a step other than 0",
    "sweep epsilon=interval(0,1)": "use range",
    "sweep problem=glob(absent*)": "gives no values",
    "sweep problem=zdt2,disc_brake acquisition=jes_lb,pes": "pes cannot run on disc_brake",
    "sweep launcher.partition=cpu": "launcher=slurm has it",
    "sweep launcher.workers=0 --dry-run": "launcher.workers must be",
    "sweep launcher.workers=1,2": "launcher must be the same for all the runs",
    "sweep problem=zdt2,snar output=${problem.name}": "output must be the same for all the runs",
    "sweep seed=0,1 output=${seed}": "all seeds share",
}
PAST_A_LIMIT = {
    "run problem.function.dim=201": "201 inputs, and the limit is 200",
    "run q=33": "from 1 to 32",
    "run budget=5487": "5,501 observations, and the limit is 5,500",
    "run decoupled=true acquisition=jes_0 problem.costs=[0.01,1]": "10,014 observations",
    "sweep seed=range(1000000000)": "the limit is 100,000",
    "sweep seed=range(50001) q=1,2": "100,002 runs",
}


@pytest.mark.parametrize(("line", "cause"), (MISTAKES | PAST_A_LIMIT).items())
def test_a_mistake_gets_one_line_with_its_cause_and_nothing_is_written(refusal, line, cause):
    assert cause in refusal(*shlex.split(line))


def test_an_output_that_is_a_file_is_refused(refusal):
    write({"notes": "text"})
    assert "notes is a file" in refusal("run", "output=notes/runs")


def test_the_limits_themselves_are_accepted():
    assert only("problem.function.dim=50", "q=32", "budget=2000").budget == 2000
    assert len(planned("seed=range(100000)")) == 100_000


@pytest.mark.parametrize(("objectives", "constraints"), [(7, 0), (2, 13)])
def test_too_many_outputs_are_refused_and_one_fewer_is_not(refusal, objectives, constraints):
    def overrides(m, k):
        values = f"directions={['min'] * m}", f"reference_point={[1] * m}", f"constraints={k}"
        return ["problem=wide", *(f"problem.{value}" for value in values)]

    write({"mine/problem/wide.yaml": "function: numpy.sin\nbounds: [[0, 1]]"})
    line = refusal("run", "--config-dir", "mine", *overrides(objectives, constraints))
    assert line.endswith("the limit is 12" if constraints else "the limit is 6")
    assert only(*overrides(min(objectives, 6), min(constraints, 12)), folder="mine")
