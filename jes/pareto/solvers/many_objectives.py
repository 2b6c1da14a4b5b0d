"""NSGA-II's ranks and crowding distances for three or more objectives, updated as members arrive.

Each front has one doubly linked list for each objective, in ascending order. A list's nodes are
the members' slots, between a head of value −∞ and a tail of value +∞. With n slots, those of the
front of rank r are the nodes n + r and 2n + r. `gaps` holds the difference between the values of a
node's two neighbours, and `listed_ranks` says in which front's lists a slot is.
"""

from typing import Any

import numpy as np

from jes.numerics.compiler.jit import inlined
from jes.numerics.simd import Simd, as_simd, reduce_max, reduce_min, where
from jes.pareto.solvers.masks import append_positions, position_or
from jes.pareto.solvers.population import LEAST_EXTENT, VACANT, Population

_SHORT_LIST = 24  # Up to this length, walking along a list is quicker than searching every slot.


@inlined
def rank_new_member(population: Population, slot: int) -> None:
    """Its rank is one more than the greatest among the members that dominate it."""
    ranks = as_simd(population.ranks)
    worst_above = VACANT
    best_below = np.inf
    for b in range(len(ranks)):
        least, most = _leads(population, b, slot)
        above = (least >= 0) & (most > 0)
        below = (most <= 0) & (least < 0) & (ranks[b] > VACANT)
        worst_above = max(worst_above, where(above, ranks[b], VACANT))
        best_below = min(best_below, where(below, ranks[b], np.inf))
    rank = int(reduce_max(worst_above)) + 1
    population.ranks[slot] = rank
    population.front_sizes[rank] += 1
    if reduce_min(best_below) == rank:
        _demote(population, slot)


@inlined
def _demote(population: Population, slot: int) -> None:
    """A member falls back by one front if one that has just joined its front dominates it.

    The queue holds those that have just joined a front, beginning with the new member.
    """
    ranks = as_simd(population.ranks)
    queue = population.queue
    queue[0] = slot
    done = 0
    queued = 1
    while done < queued:
        joined = queue[done]
        rank = population.ranks[joined]
        before = queued
        for b in range(len(ranks)):
            least, most = _leads(population, b, joined)
            dominated = (ranks[b] == rank) & (most <= 0) & (least < 0)
            queued = append_positions(dominated, b, queue, queued)
        for i in range(before, queued):
            population.ranks[queue[i]] = rank + 1
        population.front_sizes[int(rank)] -= queued - before
        population.front_sizes[int(rank) + 1] += queued - before
        done += 1


@inlined
def _leads(population: Population, b: int, slot: int) -> tuple[Simd, Simd]:
    """The least and the most by which each member in the b-th `Simd` exceeds that in `slot`."""
    values = as_simd(population.values)
    least = most = values[0, b] - population.values[0, slot]
    # A loop of fixed length is unrolled. With three objectives it takes the last one twice.
    for k in range(1, 4):
        m = min(k, len(values) - 1)
        lead = values[m, b] - population.values[m, slot]
        least = min(least, lead)
        most = max(most, lead)
    for m in range(4, len(values)):
        lead = values[m, b] - population.values[m, slot]
        least = min(least, lead)
        most = max(most, lead)
    return least, most


@inlined
def update_lists(population: Population, last_rank: int) -> None:
    """Make the lists agree with the ranks up to `last_rank`, and leave those behind it empty."""
    ranks = as_simd(population.ranks)
    listed = as_simd(population.listed_ranks)
    changed = 0
    for b in range(len(ranks)):
        stale = where(ranks[b] > last_rank, VACANT, ranks[b]) != listed[b]
        changed = append_positions(stale, b, population.queue, changed)
    for i in range(changed):
        slot = population.queue[i]
        if population.listed_ranks[slot] != VACANT:
            remove_from_lists(population, slot)
        if population.ranks[slot] <= last_rank:
            _add_to_lists(population, slot, int(population.ranks[slot]))


@inlined
def _add_to_lists(population: Population, slot: int, rank: int) -> None:
    """Put a member in the lists of the front of this rank."""
    values = population.values
    for m in range(len(values)):
        lower: Any = np.uint32(len(population.ranks) + rank)  # The head.
        if population.front_sizes[rank] > _SHORT_LIST:
            lower = np.uint32(_nearest_below(population, m, slot, rank))
        while values[m, population.following[m, lower]] < values[m, slot]:
            lower = population.following[m, lower]
        upper = population.following[m, lower]
        population.following[m, slot] = upper
        _join(population, m, lower, slot)
        _join(population, m, slot, upper)
    population.listed_ranks[slot] = rank


@inlined
def remove_from_lists(population: Population, slot: int) -> None:
    """Take a member out of its front's lists."""
    for m in range(len(population.values)):
        _join(population, m, population.previous[m, slot], population.following[m, slot])
    population.listed_ranks[slot] = VACANT


@inlined
def _join(population: Population, m: int, lower: int, upper: int) -> None:
    """Make two nodes neighbours in a list of objective m."""
    values = population.values
    population.following[m, lower] = upper
    population.previous[m, upper] = lower
    population.gaps[m, lower] = values[m, upper] - values[m, population.previous[m, lower]]
    population.gaps[m, upper] = values[m, population.following[m, upper]] - values[m, lower]


@inlined
def _nearest_below(population: Population, m: int, slot: int, rank: int) -> int:
    """A node of the front's list with the greatest value below that of `slot` in objective m."""
    values = as_simd(population.values)
    listed = as_simd(population.listed_ranks)
    own = population.values[m, slot]
    greatest = -np.inf
    for b in range(len(listed)):
        below = (listed[b] == rank) & (values[m, b] < own)
        greatest = max(greatest, where(below, values[m, b], -np.inf))
    nearest = reduce_max(greatest)
    node = len(population.ranks) + rank  # The head, if no member is below.
    for b in range(len(listed)):
        node = position_or((listed[b] == rank) & (values[m, b] == nearest), b, node)
    return node


@inlined
def set_crowding(population: Population, rank: int) -> None:
    """Give each member of a front Σ_m gap_m / extent_m, which is infinite at the front's ends.

    An objective in which the whole front ties adds nothing, unless the front has only its ends.
    """
    slots = len(population.ranks)
    ranks = as_simd(population.ranks)
    crowding = as_simd(population.crowding)
    gaps = as_simd(population.gaps)
    least = 0.0 if population.front_sizes[rank] > 2 else np.inf
    for b in range(len(ranks)):
        crowding[b] = where(ranks[b] == rank, least, crowding[b])
    for m in range(len(gaps)):
        first = population.following[m, slots + rank]
        last = population.previous[m, 2 * slots + rank]
        extent = population.values[m, last] - population.values[m, first]
        if extent > LEAST_EXTENT:
            inverse = 1 / extent
            for b in range(len(ranks)):
                crowding[b] += where(ranks[b] == rank, gaps[m, b] * inverse, 0.0)
