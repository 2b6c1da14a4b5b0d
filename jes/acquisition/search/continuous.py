"""Maximising an acquisition function: screen space-filling points, then refine the best."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from jes.arrays import Array, Bool, Float
from jes.numerics.compiler.jit import compiled
from jes.numerics.lbfgsb.minimize import minimize
from jes.numerics.random import sobol_chunks
from jes.numerics.simd import SIMD_WIDTH

# An acquisition function returns its values at n points. If the flag is set it also returns their
# gradients, an n × D array, and otherwise None.
Acquisition = Callable[[Float[Array, "n D"], bool], tuple[Float[Array, "n"], Any]]

# A screen is a cheaper way to rank raw points. It returns the acquisition function's values, to
# single precision at least. Its second argument is the value that a point must beat to become a
# start: for a point that provably falls short of it, any value that also falls short will do.
Screen = Callable[[Float[Array, "n D"], float], Float[Array, "n"]]

# Raw points are screened in chunks. A small first one soon gives the screen a threshold. Later ones
# are large, which saves calls, but not so large that their arrays leave the processor's cache.
_FIRST_CHUNK, _LARGEST_CHUNK = 128, 1024
_LEAST_CHUNK = 2 * SIMD_WIDTH  # Fewer would leave lanes empty in single precision.
_MOST_CHANGED, _CHANGE = 20, 0.2  # How many coordinates of a variation move, and by how much.
_NEARBY = 0.01
_PATIENCE = 1000
_DIFFERENCE_STEP = 1e-6


@dataclass(frozen=True)
class Screened:
    """An acquisition function that brings its own screen."""

    acquisition: Acquisition
    screen: Screen

    def __call__(self, x: Float[Array, "n D"], gradient: bool) -> tuple[Float[Array, "n"], Any]:
        return self.acquisition(x, gradient)


@dataclass(frozen=True)
class Search:
    """What is to be maximised, and how hard.

    Attributes:
        acquisition: A function of batches, each with its `q` points end to end in one row.
        raw_points: How many batches are screened.
        starts: How many of the best of them are refined.
        rng: Draws the raw points.
        q: How many points are searched jointly.
        excluded: Marks the batches that may not be returned, if there are any.
        excludes_regions: Whether those fill whole regions, rather than being single points.
        around: Points near which half of the raw points are to lie, if any are to.
    """

    acquisition: Acquisition
    raw_points: int
    starts: int
    rng: np.random.Generator
    q: int = 1
    excluded: Callable[[Array], Array] | None = None
    excludes_regions: bool = False
    around: Float[Array, "_ D"] | None = None

    def raw_chunks(self, dim: int) -> Iterator[Array]:
        """The batches that are to be screened, on the cube of `dim` coordinates."""
        near = 0 if self.around is None else self.raw_points // 2
        yield from _sobol_chunks(self.raw_points - near, self.q * dim, self.q, self.rng)
        size = max(_LARGEST_CHUNK // self.q, _LEAST_CHUNK)
        for start in range(0, near, size):
            count = min(size, near - start)
            yield _variations(self.around, count * self.q, self.rng).reshape(count, -1)

    def screen(self, x: Float[Array, "k qD"], threshold: float) -> Float[Array, "k"]:
        """The function's screen, and −∞ for what is excluded."""
        return self._without_excluded(x, screen_of(self.acquisition)(x, threshold), threshold)

    def values(self, x: Float[Array, "k qD"]) -> Float[Array, "k"]:
        """The function's exact values, and −∞ for what is excluded."""
        return self._without_excluded(x, self.acquisition(x, False)[0], -np.inf)

    def _without_excluded(self, x: Array, values: Array, threshold: float) -> Array:
        """Only the points above the threshold matter, so the others need no check."""
        if self.excluded is not None and len(rows := np.flatnonzero(values > threshold)):
            values = values.copy()
            values[rows[self.excluded(x[rows])]] = -np.inf
        return values


def screen_of(acquisition: Acquisition) -> Screen:
    """The function's own `screen` if it has one, and otherwise its exact values."""
    return getattr(acquisition, "screen", lambda x, threshold: acquisition(x, False)[0])


def maximize(search: Search, dim: int) -> tuple[Float[Array, "qD"], float]:
    """The best batch found on the unit cube of `dim` coordinates, and its value.

    L-BFGS-B refines the best Sobol points. An optimum that is excluded gives way to its start.
    """
    acquisition = search.acquisition
    leaders = best_points(screen_of(acquisition), search.raw_chunks(dim), search.starts)
    points, losses = refine(acquisition, leaders)
    if search.excluded is not None and (refused := search.excluded(points)).any():
        points = np.where(refused[:, None], leaders, points)
        losses = -acquisition(points, False)[0]
    return points[losses.argmin()], -losses.min()


def _sobol_chunks(count: int, dim: int, q: int, rng: np.random.Generator) -> Iterator[Array]:
    largest = max(_LARGEST_CHUNK >> (q - 1).bit_length(), _LEAST_CHUNK)
    return sobol_chunks(count, dim, min(_FIRST_CHUNK, largest), largest, rng)


def _variations(points: Any, count: int, rng: np.random.Generator) -> Float[Array, "count D"]:
    """Some of the points, each with a few coordinates changed.

    Among many inputs, nearly all space-filling points are far from the data and look alike.
    """
    varied = points[rng.integers(len(points), size=count)]
    chances = rng.uniform(1, _MOST_CHANGED, (count, 1)) / varied.shape[1]
    changed = rng.random(varied.shape) < chances
    varied[changed] += _CHANGE * rng.standard_normal(changed.sum())
    return np.clip(varied, 0, 1)


def refine(
    acquisition: Acquisition, starts: Float[Array, "k D"]
) -> tuple[Float[Array, "k D"], Float[Array, "k"]]:
    """The point that L-BFGS-B reaches from each start, and minus its value."""

    def loss(x: Array) -> tuple[Array, Array]:
        value, gradient = acquisition(x, True)
        return -value, -gradient

    dim = starts.shape[1]
    return minimize(loss, starts, np.zeros(dim), np.ones(dim), _Pruning())


def best_points(screen: Screen, chunks: Iterator[Array], count: int) -> Float[Array, "_ D"]:
    """The `count` points with the highest values, best first, and the earlier of equal ones."""
    leaders = next(chunks)
    values = screen(leaders, -np.inf)
    leaders, values = _highest(leaders, values, count)
    for points in chunks:
        threshold = float(values[-1]) if len(values) == count else -np.inf
        own = screen(points, threshold)
        if len(better := np.flatnonzero(own > threshold)):
            leaders = np.concatenate([leaders, points[better]])
            leaders, values = _highest(leaders, np.concatenate([values, own[better]]), count)
    return leaders


def _highest(points: Array, values: Array, count: int) -> tuple[Array, Array]:
    order = (-values).argsort(kind="stable")[:count]
    return points[order], values[order]


class _Pruning:
    """Says which starts are not worth refining further. The best so far is never among them.

    A start is stopped once two better ones have come to its place, since they will find the same
    optimum. So is one that would need `_PATIENCE` times its recent progress to catch up.
    """

    def __init__(self) -> None:
        self.history: deque[Array] = deque(maxlen=3)  # The losses at the last three reviews.

    def __call__(
        self, points: Float[Array, "starts D"], losses: Float[Array, "starts"]
    ) -> Bool[Array, "starts"]:
        self.history.append(losses)
        stop = _count_better_nearby(points, losses) >= 2
        if len(self.history) == self.history.maxlen:
            with np.errstate(invalid="ignore"):  # A start without a finite value has ended anyway.
                stop |= losses - losses.min() > _PATIENCE * (self.history[0] - losses)
        return stop


@compiled
def _count_better_nearby(points: Array, losses: Array) -> Array:
    """For each point, how many with a lower loss are within `_NEARBY` in every coordinate."""
    counts = np.zeros(len(points))
    for i in range(len(points)):
        for j in range(len(points)):
            d = 0
            while d < points.shape[1] and abs(points[i, d] - points[j, d]) < _NEARBY:
                d += 1
            counts[i] += d == points.shape[1] and losses[j] < losses[i]
    return counts


def by_differences(function: Callable[[Float[Array, "n D"]], Float[Array, "n"]]) -> Acquisition:
    """An acquisition function whose gradients are central differences within the cube."""

    def acquisition(x: Array, gradient: bool) -> tuple[Array, Array | None]:
        if not gradient:
            return function(x), None
        steps = _DIFFERENCE_STEP * np.eye(x.shape[1])
        above, below = np.minimum(x[:, None] + steps, 1), np.maximum(x[:, None] - steps, 0)
        values = function(np.concatenate([above, below, x[:, None]], 1).reshape(-1, x.shape[1]))
        rise, fall, here = np.split(values.reshape(len(x), -1), [x.shape[1], -1], axis=1)
        return here[:, 0], (rise - fall) / (above - below).sum(-1)

    return acquisition
