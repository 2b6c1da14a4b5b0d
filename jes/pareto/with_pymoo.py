"""NSGA-II as the paper ran it. pymoo is slow to import, so only `solver=pymoo` loads this."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from jes.arrays import Array, Float


def solve(
    function: Callable[[Float[Array, "1 n D"]], Float[Array, "1 n O"]],
    dim: int,
    objectives: int,
    population: int,
    generations: int,
    offspring: int,
    seed: int,
) -> Float[Array, "population D"]:
    """The last population."""
    constraints = function(np.zeros((1, 1, dim))).shape[-1] - objectives

    class Negated(Problem):
        def _evaluate(self, x: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
            (values,) = function(x[None])
            out["F"], out["G"] = -values[:, :objectives], values[:, objectives:]

    problem = Negated(n_var=dim, n_obj=objectives, n_ieq_constr=constraints, xl=0.0, xu=1.0)
    algorithm = NSGA2(pop_size=population, n_offsprings=offspring)
    return minimize(problem, algorithm, ("n_gen", generations), seed=seed).pop.get("X")
