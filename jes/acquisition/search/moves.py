"""Maximising an acquisition function where some inputs are discrete, or some points ruled out.

Only points that can be evaluated are ever compared. After the screen, moves of the continuous
inputs by L-BFGS-B alternate with moves of one discrete input at a time.
"""

from typing import TYPE_CHECKING

import numpy as np

from jes.acquisition.search.continuous import Search, best_points
from jes.arrays import Array, Bool, Float

if TYPE_CHECKING:
    from jes.acquisition.search.domain import Domain

_ROUNDS = 3
_CLIMBERS = 5  # How many of the best points go on to the discrete moves.
_MOST_MOVES = 30
# Where the end of a move by L-BFGS-B is ruled out, one of these shares of it may not be.
_SHARES = np.array([1.0, 0.8, 0.6, 0.4, 0.2])


def maximize_by_moves(domain: "Domain", search: Search) -> tuple[Float[Array, "qD"], float]:
    """The best allowed batch that is found, and its value."""
    moves = _Moves(domain, search)
    chunks = domain.raw_points(search)
    points = np.unique(best_points(search.screen, chunks, search.starts), axis=0)
    points, values = moves.follow_gradients(points, search.values(points), stepped=True)
    for _ in range(0 if domain.is_whole_cube else _ROUNDS):
        leaders = np.argsort(-values, kind="stable")[:_CLIMBERS]
        before = values[leaders]
        points, values = moves.climb(points[leaders], before)
        points, values = moves.follow_gradients(points, values, stepped=False)
        if np.allclose(values, before, rtol=1e-6, atol=0):
            break
    return points[values.argmax()], float(values.max())


class _Moves:
    """The moves of a search. Each takes points and their values, and returns ones no worse."""

    def __init__(self, domain: "Domain", search: Search) -> None:
        self.domain, self.search = domain, search
        self.dim, self.q = domain.space.dim, search.q

    def follow_gradients(self, points: Array, values: Array, stepped: bool) -> tuple[Array, Array]:
        """Move the continuous inputs and, if `stepped`, the stepped ones. Then round those."""
        free: Bool[Array, "qD"] = np.tile(self.domain.movable(stepped), self.q)
        if not free.any():
            return points, values

        def along_free(x: Array, gradient: bool) -> tuple[Array, Array]:
            value, slopes = self.search.acquisition(x, True)
            return value, slopes * free

        moves = self.domain.refine(along_free, points) - points
        return self._best_of(
            points, values, list(points[:, None] + _SHARES[:, None] * moves[:, None])
        )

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
            changed = self.domain.space.neighbours(member)
            found.append(np.tile(point, (len(changed), 1)))
            found[-1][:, i * self.dim : (i + 1) * self.dim] = changed
        return np.vstack(found)

    def _best_of(self, points: Array, values: Array, trials: list[Array]) -> tuple[Array, Array]:
        """Each point, or the best of its own trials, once projected, if that is better."""
        points, values = points.copy(), values.copy()
        ends = np.cumsum([len(own) for own in trials])[:-1]
        allowed = self.domain.project(np.vstack(trials).reshape(-1, self.dim))
        allowed = allowed.reshape(-1, points.shape[1])
        trials = np.split(allowed, ends)
        for i, found in enumerate(np.split(self.search.values(allowed), ends)):
            if found.max() > values[i]:
                points[i], values[i] = trials[i][found.argmax()], found.max()
        return points, values
