"""Meeting a space's linear rules by construction, on the levels that its inputs have."""

import math
from collections.abc import Callable, Mapping
from typing import cast

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.polytope import Polytope, UniformSampler
from jes.space.inputs import Number
from jes.space.space import Space

# From values to two rows of levels: the ones at or below them, and the next.
Around = Callable[[Array], Array]

# How far inside its limit a point is put, in shares of the ranges, so that rounding leaves it in.
_MARGINS = {"==": 0.0, "<=": 1e-13, "<": 1e-7}
_ROUNDS = 3  # A move can change which inputs are active, and then another is needed.


class LinearRules:
    """Works on the inputs that the rules name, each in shares of its range.

    Attributes:
        columns: Those inputs.
        levels: For those with steps or values, in the order in which they are rounded.
    """

    def __init__(self, space: Space) -> None:
        self._space, rules = space, space.conditions.linear
        weights = np.reshape([rule.weights for rule in rules], (len(rules), len(space.inputs)))
        self.columns = np.flatnonzero(weights.any(axis=0)).tolist()
        self._origins, self._ends = space.bounds[self.columns].T
        self._spans = np.where(self._ends > self._origins, self._ends - self._origins, 1.0)
        weights = weights[:, self.columns]
        lengths = np.linalg.norm(weights * self._spans, axis=1)
        limits = (np.array([rule.limit for rule in rules]) - weights @ self._origins) / lengths
        self._polytope = Polytope(
            np.ascontiguousarray(weights * self._spans / lengths[:, None]),
            limits - [_MARGINS[rule.relation] for rule in rules],
            np.array([rule.relation == "==" for rule in rules], bool),
        )
        numbers = {column: cast(Number, space.inputs[column]) for column in self.columns}
        discrete = [column for column, x in numbers.items() if 1 < x.levels < math.inf]
        # The coarsest are rounded first, so that the finer ones can make up for it.
        discrete.sort(key=lambda column: -(numbers[column].step or math.inf))
        self.levels: dict[int, Around] = {column: numbers[column].around for column in discrete}
        self._samplers: dict[bytes, UniformSampler] = {}

    def met(
        self, decoded: Float[Array, "k N"], levels: Mapping[int, Around] | None = None
    ) -> Float[Array, "k N"]:
        """Values near the `decoded` ones that meet the rules, as far as such are found.

        The inputs in `levels`, by default those with steps or values, are rounded in that order.
        """
        without_inactive = self._space.conditions.without_inactive
        values = without_inactive(decoded)
        for _ in range(_ROUNDS if self.columns else 0):
            inactive = np.isnan(values[:, self.columns])
            moved = self._nearest(decoded[:, self.columns], inactive, levels or self.levels)
            decoded = decoded.copy()
            decoded[:, self.columns] = np.where(inactive, decoded[:, self.columns], moved)
            values = without_inactive(decoded)
            if (np.isnan(values[:, self.columns]) == inactive).all():
                break
        return values

    def scattered(
        self, decoded: Float[Array, "k N"], rng: np.random.Generator
    ) -> Float[Array, "_ N"]:
        """The values, with those that the rules name drawn uniformly from what the rules leave.

        A row is dropped if they leave nothing, given which of its inputs are active.
        """
        inactive = np.isnan(self._space.conditions.without_inactive(decoded)[:, self.columns])
        patterns, which = np.unique(inactive, axis=0, return_inverse=True)
        decoded, kept = decoded.copy(), np.ones(len(decoded), bool)
        for index, pattern in enumerate(patterns):
            if pattern.tobytes() not in self._samplers:
                bounds = (self._shares(end[0]) for end in self._bounds(pattern[None]))
                self._samplers[pattern.tobytes()] = UniformSampler(self._polytope, *bounds)
            rows = np.flatnonzero(which.ravel() == index)
            sampler = self._samplers[pattern.tobytes()]
            kept[rows] = not sampler.is_empty
            drawn = self._origins + self._spans * sampler(len(rows), rng)
            decoded[rows[:, None], self.columns] = np.clip(drawn, self._origins, self._ends)
        return decoded[kept]

    def _nearest(self, values: Array, inactive: Array, levels: Mapping[int, Around]) -> Array:
        """Each input gets the nearer of two levels, or the other if the rest cannot follow."""
        lower, upper = self._bounds(inactive)
        values = self._projected(values, lower, upper)[0]
        for v in (self.columns.index(column) for column in levels if column in self.columns):
            wanted, is_free = values[:, v], lower[:, v] < upper[:, v]
            below, above = np.where(is_free, levels[self.columns[v]](wanted), lower[:, v])
            nearer = np.where(wanted - below <= above - wanted, below, above)
            lower[:, v] = upper[:, v] = nearer
            values, found = self._projected(values, lower, upper)
            if not found.all():
                other = np.where(nearer == below, above, below)
                lower[:, v] = upper[:, v] = np.where(found, nearer, other)
                values = self._projected(values, lower, upper)[0]
        return values

    def _bounds(self, inactive: Array) -> tuple[Array, Array]:
        """For each row. An inactive input is held at 0."""
        ends = np.array([self._origins, self._ends])
        for column, value in self._space.held:
            if column in self.columns and not math.isnan(value):
                ends[:, self.columns.index(column)] = value
        return np.where(inactive, 0.0, ends[0]), np.where(inactive, 0.0, ends[1])

    def _projected(self, values: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
        shares, found = self._polytope.project(*map(self._shares, (values, lower, upper)))
        return np.clip(self._origins + self._spans * shares, lower, upper), found

    def _shares(self, values: Array) -> Array:
        return (values - self._origins) / self._spans
