"""The domain that is a list of rows. Both of its searches are one pass over them, in blocks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from jes.acquisition.search.continuous import Search, best_points
from jes.acquisition.search.domain import Domain, Solver
from jes.arrays import Array, Bool, Float, Int
from jes.pareto.dominance import front_rows, violation
from jes.pareto.solvers.nsga2 import Functions
from jes.space.candidates import Candidates

_FIRST_BLOCK, _LARGEST_BLOCK = 128, 2048
_POPULATION = 100  # Rows behind a short front fill it up to this many, as a solver's would.
_SENTRIES = 16


@dataclass(frozen=True)
class Finite(Domain):
    """Rows become points a block at a time, since choices can make points much the wider."""

    rows: Candidates

    @property
    def offers_once(self) -> bool:
        return True

    def project(self, points: Float[Array, "k D"]) -> Float[Array, "k D"]:
        return self._points(self.rows.nearest(self._values(points)))

    def allows(self, points: Float[Array, "k D"]) -> Bool[Array, "k"]:
        is_snapped = np.isclose(self.space.snap(points), points).all(axis=1)
        return is_snapped & (self.rows.find(self._values(points)) >= 0)

    def draw(self, count: int, rng: np.random.Generator) -> Float[Array, "count D"]:
        """The rows in a random order, and then again."""
        return self._points(np.resize(rng.permutation(len(self.rows)), count))

    def next_draws(
        self, tried: Float[Array, "n D"], count: int, rng: np.random.Generator
    ) -> Float[Array, "_ D"]:
        order = rng.permutation(len(self.rows))
        is_tried = np.isin(order, self.rows_of(tried))
        return self._points(np.resize(order[np.argsort(is_tried, kind="stable")], count))

    def rows_of(self, points: Float[Array, "n D"]) -> Int[Array, "_"]:
        """The indices of those of the points that are on the list."""
        return self.rows.find(self._values(points[self.allows(points)]))

    def movable(self, stepped: bool) -> Bool[Array, "D"]:
        return np.zeros(self.space.dim, bool)

    def maximize(self, search: Search) -> tuple[Float[Array, "qD"], float]:
        """Each point of a joint batch in turn gives way to the best row, beside the others."""
        batch = self._first_batch(search)
        for member in range(search.q):
            batches = (_with_member(batch, member, block) for block in self._blocks(search.q))
            leaders = best_points(search.screen, batches, search.starts)
            values = search.values(leaders)
            batch = leaders[values.argmax()].reshape(batch.shape)
        if values.max() == -np.inf and search.excluded is not None:  # The list is used up.
            return self.maximize(replace(search, excluded=None))[0], -np.inf
        return batch.ravel(), float(values.max())

    def solve(
        self, solver: Solver, functions: Functions, objectives: int, rng: np.random.Generator
    ) -> list[Array]:
        """Each function's exact Pareto set, with the next best rows if that is small."""
        best = [_BestRows(objectives) for _ in range(len(functions))]
        for points in self._blocks():
            values = functions(np.broadcast_to(points, (len(functions), *points.shape)))
            for own, block in zip(best, values, strict=True):
                own.add(block)
        return [self._points(own.rows) for own in best]

    def _first_batch(self, search: Search) -> Float[Array, "q D"]:
        """Random rows, which are not excluded if that can be helped."""
        if search.q == 1:
            return self._points(np.arange(1))
        points = self.draw(max(min(len(self.rows), search.raw_points), search.q), search.rng)
        if search.excluded is not None:
            points = points[np.argsort(search.excluded(points), kind="stable")]
        return points[: search.q]

    def _blocks(self, q: int = 1) -> Iterator[Array]:
        start = 0
        while start < len(self.rows):
            size = max(_FIRST_BLOCK, min(start, _LARGEST_BLOCK // q))
            yield self._points(slice(start, start + size))
            start += size

    def _points(self, rows: Array | slice) -> Float[Array, "k D"]:
        return self.space.to_unit_cube(self.rows.values[rows])

    def _values(self, points: Float[Array, "k D"]) -> Float[Array, "k N"]:
        return self.space.conditions.without_inactive(self.space.decode(points))


def _with_member(batch: Array, member: int, points: Array) -> Array:
    """The batch, end to end, with each of the points in the place of one member."""
    batches = np.tile(batch, (len(points), 1, 1))
    batches[:, member] = points
    return batches.reshape(len(points), -1)


class _BestRows:
    """The first fronts of all the values that have been added, and the rows that had them."""

    def __init__(self, objectives: int) -> None:
        self._objectives, self._seen = objectives, 0
        self.rows = np.empty(0, np.int64)
        self._values: list[Array] = []
        self._sentries = np.empty(
            (0, objectives)
        )  # Of the last front. What they beat is of no use.

    def add(self, values: Float[Array, "k O"]) -> None:
        beaten = np.ones((len(self._sentries), len(values)), bool)
        for m in range(self._objectives):
            beaten &= self._sentries[:, [m]] > values[:, m]
        new = np.flatnonzero(~beaten.any(axis=0))
        rows, self._seen = np.append(self.rows, self._seen + new), self._seen + len(values)
        values = np.vstack([*self._values, values[new]])
        kept = self._first_fronts(values)
        self.rows, self._values = rows[kept], [values[kept]]

    def _first_fronts(self, values: Array) -> Int[Array, "_"]:
        """If the feasible rows are too few, those that violate least make up the number."""
        rest = np.arange(len(values))
        while len(front := front_rows(values[rest], self._objectives)):
            last, rest = rest[front], np.delete(rest, front)
            if len(values) - len(rest) >= _POPULATION:
                self._sentries = values[last[:: -(-len(last) // _SENTRIES)], : self._objectives]
                return np.delete(np.arange(len(values)), rest)
        return np.sort(np.argsort(violation(values, self._objectives), kind="stable")[:_POPULATION])
