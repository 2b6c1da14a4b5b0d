"""NSGA-II's ranks for three or more objectives, updated as each new member arrives."""

import numpy as np

from jes.numerics.compiler.jit import inlined
from jes.numerics.simd import Simd, as_simd, reduce_max, reduce_min, where
from jes.pareto.solvers.masks import append_positions
from jes.pareto.solvers.population import VACANT, Population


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
