"""Points that no method chooses: those of the design, and those that replace a wasted repeat."""

import numpy as np

from jes.acquisition.search.domain import Domain
from jes.acquisition.step import Step
from jes.arrays import Array, Float
from jes.numerics.random import stream

_ROUNDED = 0.006  # A point of the design that was rounded for an instrument stays this close.
_SPARE = 256  # How many further points of the sequence may stand in for those already tried.
# The deviations of the random moves that are tried in place of a repeat, the shortest first.
_DISTANCES = np.repeat([0.01, 0.03, 0.1, 0.3, 1.0, 3.0], 32)


def continue_design(
    domain: Domain, tried: Float[Array, "n D"], count: int, seed: int
) -> Float[Array, "count D"]:
    """The next points of the seed's own sequence of draws.

    A point is passed over if it has been tried, as it can be among few levels, or when an earlier
    one was skipped. Only when no new points are left are some repeated.
    """
    start = len(tried)
    candidates = domain.draw(start + count + _SPARE, stream(seed, 0, "design"))[start:]
    if domain.is_whole_cube and not start:
        return candidates[:count]
    chosen = tried[:0]
    for point in candidates:
        if (np.abs(np.vstack([tried, chosen]) - point).max(axis=1) > _ROUNDED).all():
            chosen = np.vstack([chosen, point])
        if len(chosen) == count:
            break
    return np.vstack([chosen, candidates])[:count]


def without_repeats(
    points: Float[Array, "q D"], step: Step, objective: int | None, rng: np.random.Generator
) -> Float[Array, "q D"]:
    """A method's points, with a new one nearby in place of each that would be a wasted repeat.

    The search already avoids those, but a method need not use it.
    """
    points = points.copy()
    for i in range(len(points) if step.avoids_repeats else 0):
        if not step.repeats(points[[i]], points[:i], objective)[0]:
            continue
        offsets = _DISTANCES[:, None] * rng.standard_normal((len(_DISTANCES), step.dim))
        nearby = step.snap(points[i] + offsets)
        new = step.model.attempts.safest(nearby[~step.repeats(nearby, points[:i], objective)])
        if len(new):
            points[i] = new[0]
            step.fall_back("chose an input that had been tried: took a new one nearby")
        else:
            step.fall_back("found no input that had not been tried: repeated one")
    return points
