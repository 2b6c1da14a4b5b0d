"""A campaign's default beside Optuna's GP sampler, on formulas that the leaderboard leaves out.

They share each seed's design and noise, and neither is told the reference point.
"""

import time
from collections.abc import Iterator
from statistics import mean

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.samplers import BaseSampler, GPSampler
from scipy.stats import sem

from jes.blackbox.problem import Problem
from jes.campaign.optuna_sampler import OptunaSampler
from jes.metrics.hypervolume import score_set
from jes.numerics.random import design, stream
from jes.run.loop import default_initial
from scripts.bench.cases import shipped
from scripts.bench.results import Options, Row, row

_PROBLEMS = ["dtlz2", "branin_currin"]
_SEEDS = range(20)
_SUGGESTIONS = 30


def measure(options: Options) -> Iterator[Row]:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    for name in _PROBLEMS:
        yield compare(name, _SEEDS, _SUGGESTIONS)


def compare(name: str, seeds: range, suggestions: int) -> Row:
    """The ratio of the CPU times of a suggestion, and each side's share of the best hypervolume."""
    problem = shipped(name, "sobol").problem

    def both(seed: int, count: int) -> list[tuple[float, float]]:
        theirs = GPSampler(seed=seed, n_startup_trials=default_initial(problem))
        ours = OptunaSampler(seed)
        return [_study(problem, each, seed, count) for each in (ours, theirs)]

    both(seeds[0], 2)  # This compiles and imports.
    seconds, shares = np.array([both(seed, suggestions) for seed in seeds]).T
    ours, theirs = seconds.mean(axis=1)
    figures = {
        "ours (s)": ours,
        "Optuna (s)": theirs,
        "our share": shares[0].mean(),
        "Optuna's share": shares[1].mean(),
        "standard error of the difference": sem(shares[0] - shares[1]),
        "seeds won": f"{(shares[0] > shares[1]).sum()} of {len(seeds)}",
    }
    return row(name, theirs / ours, "×", **figures)


def _study(problem: Problem, sampler: BaseSampler, seed: int, count: int) -> tuple[float, float]:
    """The mean CPU time of a suggestion, and the share of the hypervolume that was evaluated."""
    study = optuna.create_study(directions=["maximize"] * problem.objectives, sampler=sampler)
    cube: dict[str, BaseDistribution] = {
        f"x{d}": FloatDistribution(0, 1) for d in range(problem.dim)
    }
    initial = design(seed, default_initial(problem), problem.dim)
    for point in initial.tolist():
        study.enqueue_trial(dict(zip(cube, point, strict=True)))
    times, values = [], []
    for k in range(len(initial) + count):
        start = time.process_time()
        trial = study.ask(cube)
        times.append(time.process_time() - start)
        values.append(problem.function(np.array([[trial.params[name] for name in cube]]))[0])
        noise = problem.noise_std * stream(seed, k, "noise").standard_normal(problem.objectives)
        study.tell(trial, (values[-1] + noise).tolist())
    assert problem.max_hv is not None
    return mean(times[len(initial) :]), score_set(problem, np.array(values))["hv"] / problem.max_hv
