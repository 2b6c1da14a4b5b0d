"""HVKG's one-shot search, in which a candidate and all the fantasies' sets move together."""

from typing import NamedTuple

import numpy as np

from jes.acquisition.search.domain import Domain
from jes.arrays import Array, Bool, Float
from jes.numerics.lbfgsb.minimize import minimize
from jes.pareto.subset import greedy_subset

from .value import FantasyVolumes, hypervolumes

_SET_STARTS = 8  # How many sets are refined to find the best on the present mean.
_CHUNK = 128  # How many raw points are screened at once.
_HALVING_ROUNDS = 20  # How often the worse half of the starts are stopped.


class Solutions(NamedTuple):
    """For each of c starts: a candidate, a set for each fantasy, and their mean hypervolume."""

    x: Float[Array, "c D"]
    sets: Float[Array, "c N P D"]
    values: Float[Array, "c"]


def best_set(
    present: FantasyVolumes,
    pool: Float[Array, "k D"],
    size: int,
    domain: Domain,
    rounds: int,
    rng: np.random.Generator,
) -> Float[Array, "1 P D"]:
    """The set with the most hypervolume on the `present` mean, which is a single fantasy.

    Each start is a greedy choice from the pool, or from a random half of it.
    """
    heights = present.heights(pool[:1], pool[None, None])[0][:, 0, 0].T
    parts = [rng.permutation(len(pool))[: (len(pool) + 1) // 2] for _ in range(_SET_STARTS - 1)]
    origin = np.zeros(heights.shape[1])
    rows = [
        np.resize(part[greedy_subset(heights[part], size, origin)], size)
        for part in [np.arange(len(pool)), *parts]
    ]
    x, sets = pool[:1].repeat(len(rows), axis=0), pool[np.array(rows)][:, None]
    found = refine(present, Solutions(x, sets, present(x, sets)[0]), domain, rounds)
    return found.sets[found.values.argmax()]


def promising_starts(
    before: FantasyVolumes,
    after: FantasyVolumes,
    raw: Float[Array, "r D"],
    sets: Float[Array, "N P D"],
    starts: int,
) -> Solutions:
    """The raw points whose observation adds most to the hypervolume of the `sets` joined with them.

    The volumes are those `before` and `after` it. In each fantasy, such a point then takes the
    place of one in the set, if that is better.
    """
    gains = []
    for x in np.array_split(raw, -(-len(raw) // _CHUNK)):
        joined = _joined(x, sets)
        old, new = (hypervolumes(own.heights(x, joined)[0])[0] for own in (before, after))
        gains.append((new - old).mean(axis=1))
    x = raw[np.argsort(-np.concatenate(gains), kind="stable")[:starts]]
    joined = _joined(x, sets)
    size = joined.shape[2]
    all_but_one = np.array([np.delete(np.arange(size), left_out) for left_out in range(size)[::-1]])
    options = hypervolumes(after.heights(x, joined)[0][..., all_but_one])[0]
    kept = all_but_one[options.argmax(axis=2)]
    return Solutions(x, np.take_along_axis(joined, kept[..., None], 2), options.max(2).mean(1))


def refine(volumes: FantasyVolumes, starts: Solutions, domain: Domain, rounds: int) -> Solutions:
    """The starts, followed by the solutions that L-BFGS-B reaches from them.

    Stepped inputs move freely at first. They are then rounded and held, as choices always are.
    """
    dim, found = starts.x.shape[1], [starts]
    if domain.is_whole_cube:
        found.append(_climb(volumes, starts, np.ones(dim, bool), rounds))
    for stepped in () if domain.is_whole_cube else (True, False):
        x, sets, _ = _climb(volumes, found[-1], domain.movable(stepped), rounds)
        x, sets = domain.project(x), domain.project(sets.reshape(-1, dim)).reshape(sets.shape)
        found.append(Solutions(x, sets, volumes(x, sets)[0]))
    return Solutions(*map(np.concatenate, zip(*found, strict=True)))


def _climb(
    volumes: FantasyVolumes, starts: Solutions, free: Bool[Array, "D"], rounds: int
) -> Solutions:
    """Move the `free` coordinates. Every so often the worse half of the starts are stopped."""
    dim, shape = starts.x.shape[1], starts.sets.shape[1:]
    scale = shape[0] / max(starts.values.max(), 1e-100)  # Each fantasy's volume becomes about 1.
    done = 0  # The rounds so far.

    def split(vectors: Array) -> tuple[Array, Array]:
        return vectors[:, :dim], vectors[:, dim:].reshape(-1, *shape)

    def flatten(x: Array, sets: Array) -> Array:
        return np.hstack([x, sets.reshape(len(x), -1)])

    def loss(vectors: Array) -> tuple[Array, Array]:
        nonlocal done
        done += 1
        values, d_x, d_sets = volumes(*split(vectors))
        return -scale * values, -scale * flatten(d_x * free, d_sets * free)

    def abandon(vectors: Array, losses: Array) -> Bool[Array, "c"]:
        kept = max(len(losses) // 2 ** (done // _HALVING_ROUNDS), 1) if done < rounds else 0
        return losses.argsort(kind="stable").argsort() >= kept

    vectors = flatten(starts.x, starts.sets)
    width = vectors.shape[1]
    vectors, losses = minimize(loss, vectors, np.zeros(width), np.ones(width), abandon)
    return Solutions(*split(vectors), -losses / scale)


def _joined(x: Float[Array, "c D"], sets: Float[Array, "N P D"]) -> Float[Array, "c N P+1 D"]:
    """For each x, every fantasy's set with x at its end."""
    joined = np.empty((len(x), len(sets), sets.shape[1] + 1, x.shape[1]))
    joined[:, :, :-1], joined[:, :, -1] = sets, x[:, None]
    return joined
