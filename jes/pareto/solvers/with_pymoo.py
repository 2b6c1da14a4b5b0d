"""NSGA-II as the paper ran it. pymoo is slow to import, so only `solver=pymoo` loads this."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from jes.arrays import Array, Float

Function = Callable[[Float[Array, "n D"]], Float[Array, "n O"]]


class Maximised(Problem):
    """A function on the unit cube, whose constraints follow its objectives, for pymoo."""

    def __init__(self, function: Function, dim: int, objectives: int) -> None:
        constraints = function(np.zeros((1, dim))).shape[1] - objectives
        super().__init__(dim, objectives, constraints, xl=0.0, xu=1.0)
        self._function = function

    def _evaluate(self, x: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
        values = self._function(x)
        out["F"], out["G"] = -values[:, : self.n_obj], values[:, self.n_obj :]


def solve(function: Any, objectives: int, settings: Any, seed: int) -> Float[Array, "_ D"]:
    """One function's last population, which is smaller if pymoo finds only duplicates."""
    problem = Maximised(lambda x: function(x[None])[0], function.dim, objectives)
    algorithm = NSGA2(pop_size=settings.population, n_offsprings=settings.offspring)
    return minimize(problem, algorithm, ("n_gen", settings.generations), seed=seed).pop.get("X")
