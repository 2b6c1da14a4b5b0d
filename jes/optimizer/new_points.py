"""Points that no method chooses: those of the design, and those that replace a wasted repeat."""

import numpy as np
from scipy.spatial.distance import cdist

from jes.acquisition.search.domain import Domain
from jes.acquisition.step import Step
from jes.arrays import Array, Float
from jes.numerics.random import stream
from jes.space.inputs import Choice

_ROUNDED = 0.006  # A point of the design that was rounded for an instrument stays this close.
_SAME_LEVELS = 1e-9
_CHANGED = 8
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
    candidates = domain.next_draws(tried, count + _SPARE, stream(seed, 0, "design"))
    if domain.is_whole_cube and not len(tried):
        return candidates[:count]
    gap = _SAME_LEVELS if domain.offers_once else _ROUNDED
    is_new = (cdist(candidates, tried, "chebyshev") > gap).all(axis=1)
    chosen = tried[:0]
    while len(chosen) < count and is_new.any():
        point = candidates[[is_new.argmax()]]
        if domain.practical:
            point = _with_untried_options(domain, candidates[is_new], np.vstack([tried, chosen]))
        is_new &= cdist(candidates, point, "chebyshev")[:, 0] > gap
        chosen = np.vstack([chosen, point])
    return np.vstack([chosen, candidates])[:count]


def _with_untried_options(
    domain: Domain, candidates: Float[Array, "k D"], tried: Float[Array, "n D"]
) -> Float[Array, "1 D"]:
    """The first candidate with the most options that are new. A few are changed to have more."""
    space = domain.space
    seen, changed = space.from_unit_cube(tried), space.decode(candidates[:_CHANGED])
    untried = {
        column: options
        for column, each in enumerate(space.inputs)
        if isinstance(each, Choice) and len(options := np.setdiff1d(each.offered, seen[:, column]))
    }
    if not untried:
        return candidates[:1]
    for column, options in untried.items():
        own = changed[:, column]
        others = options[(own.astype(int) + np.arange(len(own))) % len(options)]
        changed[:, column] = np.where(np.isin(own, options), own, others)
    points = np.vstack([domain.project(space.to_unit_cube(changed)), candidates])
    values = space.from_unit_cube(points)
    news = np.sum([np.isin(values[:, column], options) for column, options in untried.items()], 0)
    return points[[news.argmax()]] if news.any() else candidates[:1]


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
        if step.domain.practical:  # What is left of a list or a narrow region may lie far away.
            known = np.vstack([step.tried, points[:i]])
            nearby = np.vstack([nearby, step.domain.next_draws(known, _SPARE, rng)])
        new = step.model.attempts.safest(nearby[~step.repeats(nearby, points[:i], objective)])
        if len(new):
            points[i] = new[0]
            step.fall_back("chose an input that had been tried: took a new one nearby")
        else:
            step.fall_back("found no input that had not been tried: repeated one")
    return points
