"""The points of the unit cube that may be evaluated, and how they are searched.

The design, the methods, the Pareto samples and the recommendation reach a space through its
`Domain` alone. A new kind of domain needs only `project`, and may improve on the rest.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jes.acquisition.search.continuous import Acquisition, Search, refine
from jes.acquisition.search.moves import maximize_by_moves
from jes.arrays import Array, Bool, Float
from jes.numerics.random import sobol
from jes.pareto.solvers.nsga2 import Functions
from jes.space.space import Space

# From functions, their number of objectives and a generator to each function's best points.
Solver = Callable[[Any, int, np.random.Generator], list[Array]]


@dataclass(frozen=True)
class Domain(ABC):
    """The allowed points of a `space`.

    One that is `practical` departs from the paper's search: its design tries every option, and a
    finite space offers no point twice while another is left.
    """

    space: Space
    practical: bool = field(default=False, kw_only=True)

    @property
    def offers_once(self) -> bool:
        """Whether a point that has been tried is a wasted repeat, even if there is noise."""
        return self.practical and all(each.levels < math.inf for each in self.space.inputs)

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
        return self.project(self.space.spread(sobol(count, self.space.dim, rng)))

    def next_draws(
        self, tried: Float[Array, "n D"], count: int, rng: np.random.Generator
    ) -> Float[Array, "_ D"]:
        """The draws that come after those which have been `tried`. Some may repeat those."""
        return self.draw(len(tried) + count, rng)[len(tried) :]

    def movable(self, stepped: bool) -> Bool[Array, "D"]:
        """The coordinates that can follow a gradient, with those of `stepped` inputs or without."""
        return self.space.coordinates_of_numbers(stepped)

    def raw_points(self, search: Search) -> Iterator[Array]:
        """The allowed batches, end to end, among which a search chooses its starts."""
        dim = self.space.dim
        for chunk in search.raw_chunks(dim):
            points = chunk.reshape(-1, dim)
            spread = self.space.spread(points) if search.around is None else points
            yield self.project(spread).reshape(chunk.shape)

    def refine(
        self, acquisition: Acquisition, starts: Float[Array, "k qD"]
    ) -> Float[Array, "k qD"]:
        """Where the function's gradient leads from each start. The ends are projected later."""
        return refine(acquisition, starts)[0]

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
