"""The default campaign beside random points, on the published tables and on a mixture.

The campaign is told neither the reference point nor the noise. A score is the share of the best
hypervolume that its evaluations reach, without their noise.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import jes
from jes.acquisition.search.choice_of_domain import practical_domain
from jes.arrays import Array
from jes.blackbox.problem import Problem
from jes.metrics.hypervolume import score_set
from jes.numerics.random import stream
from jes.space.inputs import Choice
from scripts.bench.cases import shipped
from scripts.bench.results import Options, Row, row

_TABLES = ["arylation", "suzuki", "redoxmers", "dye_lasers", "translation", "concrete"]
_EVALUATIONS = 40
_POOL = 20_000  # Uniform points of a continuous space, of which the random ones are chosen.


def measure(options: Options) -> Iterator[Row]:
    warnings.simplefilter("ignore")
    for name in [*_TABLES, "mixture"]:
        yield compare(name, range(options.seeds))


def compare(name: str, seeds: range, **keys: Any) -> Row:
    problem = shipped(name, "sobol").problem
    domain = practical_domain(problem.space)
    pool = domain.draw(int(min(problem.space.size, _POOL)), np.random.default_rng(0))
    chance = (stream(seed, 0, "random").choice(pool, _EVALUATIONS, replace=False) for seed in seeds)
    random = np.array([_share(problem, problem.function(points)) for points in chance])
    ours = np.array([_share(problem, _campaign(problem, seed, keys)) for seed in seeds])
    figures = {
        "random share": random.mean(),
        "standard error": ours.std(ddof=1) / np.sqrt(len(seeds)),
        "seeds won": f"{(ours > random).sum()} of {len(seeds)}",
    }
    return row(name, ours.mean(), "", **figures)


def _campaign(problem: Problem, seed: int, keys: dict[str, Any]) -> Array:
    """The true values at the points that it evaluates."""
    space, names, values = problem.space, problem.outputs.names, []
    noise = stream(seed, 0, "noise")

    def measured(inputs: dict[str, Any]) -> dict[str, float]:
        cells = [
            each.options.index(inputs[each.name]) if isinstance(each, Choice) else inputs[each.name]
            for each in space.inputs
        ]
        values.append(problem.function(space.to_unit_cube(np.array([cells], float)))[0])
        return dict(zip(names, noise.normal(values[-1], problem.noise_std), strict=True))

    if space.candidates is not None:
        keys = keys | {"candidates": pd.DataFrame(space.columns(space.candidates.values))}
    objectives = dict.fromkeys(names, "max")
    inputs: Any = space.description
    jes.optimize(measured, inputs, objectives, _EVALUATIONS, seed=seed, rules=space.rules, **keys)
    return np.array(values)


def _share(problem: Problem, values: Array) -> float:
    assert problem.max_hv is not None
    return score_set(problem, values)["hv"] / problem.max_hv
