"""Finding Pareto sets among the points of a `Domain` alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jes.acquisition.fidelity import held_paths
from jes.acquisition.sampling import Solver
from jes.arrays import Array, Float
from jes.pareto.solvers.nsga2 import Functions
from jes.surrogate.domain import Domain


def restricted(solver: Solver, domain: Domain) -> Solver:
    """A solver whose populations can be evaluated, and are not likely to fail."""
    if domain.is_whole_cube and not domain.held:
        return solver

    def solve(functions: Any, objectives: int, rng: np.random.Generator) -> list[Array]:
        if domain.held:  # They are still paths, which the compiled solver takes.
            functions = held_paths(functions, *domain.held)
        within: Any = functions if domain.is_whole_cube else _Within(functions, domain)
        return [domain.admitted(population) for population in solver(within, objectives, rng)]

    return solve


@dataclass(frozen=True)
class _Within:
    """Functions of the snapped points, with the risk of a failure as one more constraint.

    The solver's own points are not snapped. They can drift within a level's cell, from whose edge
    a small mutation reaches the next.
    """

    functions: Functions
    domain: Domain

    @property
    def dim(self) -> int:
        return self.functions.dim

    def __len__(self) -> int:
        return len(self.functions)

    def __call__(self, x: Float[Array, "S n D"]) -> Float[Array, "S n _"]:
        points = self.domain.snap(x.reshape(-1, self.dim))
        values = self.functions(points.reshape(x.shape))
        if self.domain.failure_model is None:
            return values
        risks = self.domain.excess_risk(points).reshape(len(x), -1, 1)
        return np.concatenate([values, risks], axis=2)

    def only(self, index: int) -> "_Within":
        return _Within(self.functions.only(index), self.domain)
