"""The points of the unit cube that may be evaluated, and how they are searched.

The design, the methods, the Pareto samples and the recommendation reach a space through its
`Domain` alone. A new kind of domain needs only `project`, and may improve on the rest.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from jes.acquisition.search.continuous import Search, raw_chunks
from jes.acquisition.search.moves import maximize_by_moves
from jes.arrays import Array, Bool, Float
from jes.numerics.random import sobol
from jes.pareto.solvers.nsga2 import Functions
from jes.space.inputs import Space

# From functions, their number of objectives and a generator to each function's best points.
Solver = Callable[[Any, int, np.random.Generator], list[Array]]


@dataclass(frozen=True)
class Domain(ABC):
    """The allowed points of a `space`."""

    space: Space

    @property
    def is_whole_cube(self) -> bool:
        """Whether every point is allowed."""
        return False

    @abstractmethod
    def project(self, points: Float[Array, "k D"]) -> Float[Array, "k D"]:
        """For each point, an allowed one that is near it. An allowed point stays where it is."""

    def allows(self, points: Float[Array, "k D"]) -> Bool[Array, "k"]:
        return np.isclose(self.project(points), points).all(axis=1)

    def draw(self, count: int, rng: np.random.Generator) -> Float[Array, "count D"]:
        """Allowed points, spread over the domain. A larger count only adds rows."""
        return self.project(sobol(count, self.space.dim, rng))

    def movable(self, stepped: bool) -> Bool[Array, "D"]:
        """The coordinates that can follow a gradient, with those of `stepped` inputs or without."""
        return self.space.coordinates_of_numbers(stepped)

    def raw_points(self, search: Search) -> Iterator[Array]:
        """The allowed batches, end to end, among which a search chooses its starts."""
        dim = self.space.dim
        for chunk in raw_chunks(search.raw_points, search.q * dim, search.q, search.rng):
            yield self.project(chunk.reshape(-1, dim)).reshape(chunk.shape)

    def maximize(self, search: Search) -> tuple[Float[Array, "qD"], float]:
        """The best batch that is found, and its value. That is −∞ if all were excluded."""
        return maximize_by_moves(self, search)

    def solve(
        self, solver: Solver, functions: Functions, objectives: int, rng: np.random.Generator
    ) -> list[Array]:
        """For each function, allowed points among which its Pareto set lies.

        The solver's own points are not projected until the end. They can drift within a level's
        cell, from whose edge a small mutation reaches the next.
        """
        projected = Changed(functions, lambda x, evaluate: evaluate(self.project(x)))
        return [self.project(population) for population in solver(projected, objectives, rng)]


@dataclass(frozen=True)
class Changed:
    """Functions whose points are moved, or which have further constraints.

    `change` gives the new values, from all the functions' points in one table and a way to
    evaluate such a table.
    """

    functions: Functions
    change: Callable[[Array, Callable[[Array], Array]], Array]

    @property
    def dim(self) -> int:
        return self.functions.dim

    def __len__(self) -> int:
        return len(self.functions)

    def __call__(self, x: Float[Array, "S n D"]) -> Float[Array, "S n _"]:
        def evaluate(points: Array) -> Array:
            return np.concatenate(self.functions(points.reshape(x.shape)))

        values = self.change(x.reshape(-1, self.dim), evaluate)
        return values.reshape(*x.shape[:2], values.shape[1])

    def only(self, index: int) -> "Changed":
        return Changed(self.functions.only(index), self.change)
