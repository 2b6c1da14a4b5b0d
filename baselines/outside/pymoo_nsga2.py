"""pymoo's NSGA-II behind `ask` and `tell`."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from jes.acquisition.task import Task
from jes.arrays import Array, Float
from jes.checks import whole


class PymooNSGA2:
    """The initial design is the first population, and each batch is one generation's offspring.

    Args:
        task: The kind of run.
        seed: The algorithm's seed.
        population: How many points survive each generation. None means as many as the design has.
    """

    def __init__(self, task: Task, seed: int, population: int | None = None) -> None:
        self._population = None if population is None else whole("population", population, 2)
        self._problem = Problem(task.dim, task.objectives, task.constraints, xl=0.0, xu=1.0)
        self._algorithm = NSGA2().setup(self._problem, seed=seed, termination=NoTermination())

    def objection(self, task: Task) -> None:
        return None

    def ask(self, count: int) -> Float[Array, "count D"]:
        self._algorithm.n_offsprings = count
        return self._algorithm.ask().get("X")

    def tell(self, x: Float[Array, "n D"], y: Float[Array, "n O"]) -> None:
        """A failed point does not join the population."""
        if not self._algorithm.is_initialized:
            self._algorithm.pop_size = self._population or len(x)
        succeeded, objectives = ~np.isnan(y).any(axis=1), self._problem.n_obj
        if succeeded.any():
            x, y = x[succeeded], y[succeeded]
            self._algorithm.tell(Population.new(X=x, F=-y[:, :objectives], G=y[:, objectives:]))
