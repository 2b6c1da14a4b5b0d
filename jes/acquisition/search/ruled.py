"""The domain of a space with rules, such as a mixture's.

A linear rule is met by projection onto the polytope that it leaves. Any other is met by trial: a
point that breaks it is drawn again, or moved towards one that is known to meet it.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice

import numpy as np
from scipy.spatial.distance import cdist

from jes.acquisition.search.continuous import Acquisition, Search
from jes.acquisition.search.domain import Changed, Domain, Solver
from jes.acquisition.search.linear_rules import LinearRules
from jes.arrays import Array, Bool, Float
from jes.errors import JesError
from jes.numerics.random import sobol, sobol_chunks
from jes.pareto.solvers.nsga2 import Functions
from jes.prose import listed
from jes.space.space import Space

_CHUNK = 1024
_MOST_CHUNKS = 256  # So many are tried before the rules are taken to leave nothing.
_ANCHORS = 256
_LEAST_SHARE = 0.02  # Of the box. Where linear rules leave more, Sobol points are simply sifted.
_BISECTIONS = 10
_BROKEN = 1e3  # As a violation, this outweighs those of the standardised outputs.
_HERDED = 128
_ASCENT_STEPS, _FIRST_MOVE, _LEAST_MOVE = 40, 0.1, 1e-4


class Ruled(Domain):
    """`check` raises `JesError` if nothing meets the rules."""

    def check(self) -> None:
        if not len(self._anchors):
            raise nothing_satisfies(self.space, f"none of {_CHUNK * _MOST_CHUNKS:,} points tried")

    def project(self, points: Float[Array, "k D"]) -> Float[Array, "k D"]:
        points, allowed = self._repaired(points)
        if not allowed.all():
            outside = points[~allowed]
            inside = self._anchors[cdist(outside, self._anchors).argmin(axis=1)]
            for _ in range(_BISECTIONS):
                halfway = (inside + outside) / 2
                repaired, found = self._repaired(halfway)
                inside[found], outside[~found] = repaired[found], halfway[~found]
            points[~allowed] = inside
        return points

    def allows(self, points: Float[Array, "k D"]) -> Bool[Array, "k"]:
        is_snapped = np.isclose(self.space.snap(points), points).all(axis=1)
        return is_snapped & self.space.allows(self.space.from_unit_cube(points))

    def draw(self, count: int, rng: np.random.Generator) -> Float[Array, "count D"]:
        points = self._uniform(max(count, _CHUNK), rng)
        if not self._sifts:  # They are random, and lack the evenness of Sobol points.
            points[:_CHUNK] = _herded(points[:_CHUNK])
        return points[:count]

    def raw_points(self, search: Search) -> Iterator[Array]:
        """Projected points lie on the faces, where uniform ones never do and the best often are."""
        count, dim = search.raw_points * search.q, self.space.dim
        on_faces = self._repaired(self.space.spread(sobol(count // 4 + 1, dim, search.rng)))
        points = np.vstack([on_faces[0][on_faces[1]], self._uniform(count, search.rng)])[:count]
        batches = search.rng.permutation(points).reshape(search.raw_points, -1)
        yield from np.array_split(batches, -(-count // _CHUNK))

    def refine(
        self, acquisition: Acquisition, starts: Float[Array, "k qD"]
    ) -> Float[Array, "k qD"]:
        """Projected gradient ascent, with the step lengths of Barzilai and Borwein (1988)."""
        points, (values, slopes) = starts.copy(), acquisition(starts, True)
        lengths = _FIRST_MOVE / np.maximum(np.abs(slopes).max(axis=1), 1e-300)
        moving = np.arange(len(points))
        for _ in range(_ASCENT_STEPS):
            ahead = points[moving] + lengths[moving, None] * slopes[moving]
            trials, allowed = self._repaired(ahead.reshape(-1, self.space.dim))
            trials = trials.reshape(ahead.shape)
            new_values, new_slopes = acquisition(trials, True)
            moves = trials - points[moving]
            better = allowed.reshape(len(ahead), -1).all(axis=1) & (new_values > values[moving])
            bends = (moves * (slopes[moving] - new_slopes)).sum(axis=1)
            secants = np.minimum(
                (moves**2).sum(axis=1) / np.maximum(bends, 1e-300), 10 * lengths[moving]
            )
            lengths[moving] = np.where(better, secants, lengths[moving] / 3)
            gone = moving[better]
            points[gone], values[gone], slopes[gone] = (
                trials[better],
                new_values[better],
                new_slopes[better],
            )
            if not len(moving := moving[np.abs(moves).max(axis=1) > _LEAST_MOVE]):
                break
        return points

    def solve(
        self, solver: Solver, functions: Functions, objectives: int, rng: np.random.Generator
    ) -> list[Array]:
        """The solver sees a broken rule as a constraint, which costs less than mending it."""

        def under_rules(x: Array, evaluate: Callable[[Array], Array]) -> Array:
            points, allowed = self._repaired(x)
            return np.column_stack([evaluate(points), np.where(allowed, -1.0, _BROKEN)])

        populations = solver(Changed(functions, under_rules), objectives, rng)
        return [self.project(population) for population in populations]

    def _repaired(
        self, points: Float[Array, "k D"]
    ) -> tuple[Float[Array, "k D"], Bool[Array, "k"]]:
        """The points, snapped and moved onto the linear rules, and which then meet every rule."""
        values = self._linear.met(self.space.decode(np.clip(points, 0, 1)))
        return np.clip(self.space.to_unit_cube(values), 0, 1), self.space.allows(values)

    def _uniform(self, count: int, rng: np.random.Generator) -> Float[Array, "count D"]:
        """Where the rules leave very little, points between known ones make up the number."""
        found = _gathered(self._allowed_chunks(rng), count, most_chunks=50 * -(-count // _CHUNK))
        if missing := count - len(found):
            one, other = self._anchors[rng.integers(len(self._anchors), size=(2, missing))]
            between = one + rng.random((missing, 1)) * (other - one)
            found = np.vstack([found, self.project(between)])
        return found

    def _allowed_chunks(self, rng: np.random.Generator) -> Iterator[Array]:
        space = self.space
        for chunk in sobol_chunks(2**24, space.dim, _CHUNK, _CHUNK, rng):
            decoded = space.decode(space.spread(chunk))
            if self._sifts:
                values = space.conditions.without_inactive(decoded)
            else:
                values = self._linear.met(self._linear.scattered(decoded, rng))
            yield np.clip(space.to_unit_cube(values[space.allows(values)]), 0, 1)

    @cached_property
    def _sifts(self) -> bool:
        if not (rules := self.space.conditions.linear):
            return True
        uniform = sobol(_CHUNK, self.space.dim, np.random.default_rng(0))
        values = self.space.from_unit_cube(self.space.spread(uniform))
        has_equality = any(rule.relation == "==" for rule in rules)
        return not has_equality and self.space.allows(values).mean() >= _LEAST_SHARE

    @cached_property
    def _anchors(self) -> Float[Array, "_ D"]:
        """Some allowed points, which depend on the space alone."""
        return _gathered(self._allowed_chunks(np.random.default_rng(0)), _ANCHORS, _MOST_CHUNKS)

    @cached_property
    def _linear(self) -> LinearRules:
        return LinearRules(self.space)


def nothing_satisfies(space: Space, subject: str = "no point") -> JesError:
    held = [space.names[column] for column, _ in space.held]
    rules = " and ".join(f'"{rule}"' for rule in space.rules)
    wanted = (
        f"satisfies the rule{'s' if len(space.rules) > 1 else ''} {rules}" if rules else "exists"
    )
    return JesError(
        f"{subject} within the inputs' ranges {wanted}"
        + (f" with {listed(held)} held at the given value" if held else "")
    )


def _gathered(chunks: Iterator[Array], count: int, most_chunks: int) -> Array:
    found: list[Array] = []
    for chunk in islice(chunks, most_chunks):
        found.append(chunk)
        if sum(map(len, found)) >= count:
            break
    return np.vstack(found)[:count]


def _herded(points: Float[Array, "n D"]) -> Float[Array, "n D"]:
    """The points, in an order whose first few stand for them all.

    Each next point is the one that lowers the energy distance between the two sets most.
    """
    distances = cdist(points, points)
    to_all, to_chosen, order = distances.mean(axis=1), np.zeros(len(points)), [0]
    for count in range(2, _HERDED + 1):
        to_chosen += distances[order[-1]]
        to_chosen[order[-1]] = -np.inf
        order.append(int((to_all - to_chosen / count).argmin()))
    return np.vstack([points[order], np.delete(points, order, axis=0)])
