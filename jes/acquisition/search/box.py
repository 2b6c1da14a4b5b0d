"""The domain in which each input takes any of its values, whatever the others are."""

from dataclasses import replace

import numpy as np

from jes.acquisition.search.continuous import Search, maximize
from jes.acquisition.search.domain import Domain, Solver
from jes.arrays import Array, Float
from jes.pareto.solvers.nsga2 import Functions
from jes.space.space import Space
from jes.surrogate.paths import Paths


class Box(Domain):
    """If all inputs are continuous, its searches are the paper's."""

    @property
    def is_whole_cube(self) -> bool:
        return self.space.is_continuous

    def project(self, points: Float[Array, "k D"]) -> Float[Array, "k D"]:
        return self.space.snap(points)

    def maximize(self, search: Search) -> tuple[Float[Array, "qD"], float]:
        if self.is_whole_cube and not search.excludes_regions:
            return maximize(search, self.space.dim)
        return super().maximize(search)

    def solve(
        self, solver: Solver, functions: Functions, objectives: int, rng: np.random.Generator
    ) -> list[Array]:
        if self.is_whole_cube:
            return solver(functions, objectives, rng)
        if isinstance(functions, Paths) and (cells := self.space.cells) is not None:
            solved = solver(replace(functions, cells=cells), objectives, rng)  # This is compiled.
            return [self.project(population) for population in solved]
        return super().solve(solver, functions, objectives, rng)


def cube(dim: int) -> Box:
    return Box(Space.box([[0, 1]] * dim))
