"""Maximising an acquisition function where some inputs are discrete, or some points ruled out.

Only points that can be evaluated are ever compared. After the screen, moves of the continuous
inputs by L-BFGS-B alternate with moves of one discrete input at a time.
"""

from collections.abc import Callable

import numpy as np

from jes.acquisition.search.continuous import (
    Acquisition,
    best_points,
    raw_chunks,
    refine,
    screen_of,
)
from jes.arrays import Array, Bool, Float
from jes.space.inputs import Space

_ROUNDS = 3
_CLIMBERS = 5  # How many of the best points go on to the discrete moves.
_MOST_MOVES = 30
# Where the end of a move by L-BFGS-B is ruled out, one of these shares of it may not be.
_SHARES = np.array([1.0, 0.8, 0.6, 0.4, 0.2])


def maximize_within(
    space: Space,
    excluded: Callable[[Array], Array],
    acquisition: Acquisition,
    dim: int,
    raw_points: int,
    starts: int,
    rng: np.random.Generator,
    q: int = 1,
) -> tuple[Float[Array, "D"], float]:
    """As `maximize`, among the snapped points of `space` that are not `excluded`.

    If all that were seen are excluded, one of them is returned with the value −∞.
    """
    search = _Search(space, excluded, acquisition, dim // q, q)
    chunks = map(search.snap, raw_chunks(raw_points, dim, q, rng))
    points = np.unique(best_points(search.screen, chunks, starts), axis=0)
    points, values = search.follow_gradients(points, search.values(points), stepped=True)
    for _ in range(0 if space.is_continuous else _ROUNDS):
        leaders = np.argsort(-values, kind="stable")[:_CLIMBERS]
        before = values[leaders]
        points, values = search.climb(points[leaders], before)
        points, values = search.follow_gradients(points, values, stepped=False)
        if np.allclose(values, before, rtol=1e-6, atol=0):
            break
    return points[values.argmax()], float(values.max())


class _Search:
    """The moves of a search. Each takes points and their values, and returns ones no worse."""

    def __init__(
        self,
        space: Space,
        excluded: Callable[[Array], Array],
        acquisition: Acquisition,
        dim: int,
        q: int,
    ) -> None:
        self.space = space if space.inputs else Space.box([[0, 1]] * dim)
        self.excluded = excluded
        self.acquisition = acquisition
        self.dim, self.q = dim, q

    def snap(self, x: Float[Array, "k qD"]) -> Float[Array, "k qD"]:
        return self.space.snap(x.reshape(-1, self.dim)).reshape(x.shape)

    def screen(self, x: Float[Array, "k qD"], threshold: float) -> Float[Array, "k"]:
        return np.where(self.excluded(x), -np.inf, screen_of(self.acquisition)(x, threshold))

    def values(self, x: Float[Array, "k qD"]) -> Float[Array, "k"]:
        return np.where(self.excluded(x), -np.inf, self.acquisition(x, False)[0])

    def follow_gradients(self, points: Array, values: Array, stepped: bool) -> tuple[Array, Array]:
        """Move the continuous inputs and, if `stepped`, the stepped ones. Then round those."""
        free: Bool[Array, "qD"] = np.tile(self.space.coordinates_of_numbers(stepped), self.q)
        if not free.any():
            return points, values

        def along_free(x: Array, gradient: bool) -> tuple[Array, Array]:
            value, slopes = self.acquisition(x, True)
            return value, slopes * free

        moves = refine(along_free, points)[0] - points
        trials = [
            self.snap(point + _SHARES[:, None] * move)
            for point, move in zip(points, moves, strict=True)
        ]
        return self._best_of(points, values, trials)

    def climb(self, points: Array, values: Array) -> tuple[Array, Array]:
        """Take the best change of one discrete input, until none is a gain."""
        points, values, moving = points.copy(), values.copy(), np.arange(len(points))
        for _ in range(_MOST_MOVES):
            before = values[moving]
            trials = [self._neighbours(point) for point in points[moving]]
            points[moving], values[moving] = self._best_of(points[moving], before, trials)
            if not len(moving := moving[values[moving] > before]):
                break
        return points, values

    def _neighbours(self, point: Float[Array, "qD"]) -> Float[Array, "k qD"]:
        found = [point[None]]
        for i, member in enumerate(point.reshape(self.q, self.dim)):
            changed = self.space.neighbours(member)
            found.append(np.tile(point, (len(changed), 1)))
            found[-1][:, i * self.dim : (i + 1) * self.dim] = changed
        return np.vstack(found)

    def _best_of(self, points: Array, values: Array, trials: list[Array]) -> tuple[Array, Array]:
        """Each point, or the best of its own trials if that is better."""
        points, values = points.copy(), values.copy()
        ends = np.cumsum([len(own) for own in trials])[:-1]
        for i, found in enumerate(np.split(self.values(np.vstack(trials)), ends)):
            if found.max() > values[i]:
                points[i], values[i] = trials[i][found.argmax()], found.max()
        return points, values
