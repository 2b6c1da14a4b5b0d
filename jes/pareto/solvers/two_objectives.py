"""NSGA-II's ranks and crowding distances for at most two objectives, in one sweep.

The members are kept in descending order of the first objective, and among ties of the last. Each
then comes after all that dominate it, and along a front the last objective ascends. A single
objective serves as both the first and the last. Lists have the nodes of many_objectives.py.
"""

import numpy as np

from jes.arrays import Array
from jes.numerics.compiler.jit import inlined
from jes.pareto.solvers.population import LEAST_EXTENT, Population


@inlined
def rank_by_sweep(population: Population, old: int, count: int) -> None:
    """Rank `count` members and set their crowding, given that the first `old` are in order."""
    for i in range(old, count):
        population.ranks[population.members[i]] = 0
    population.front_sizes[0] += count - old
    _merge(population, old, count)
    fronts = _sweep(population, count)
    _set_crowding(population, count, fronts)


@inlined
def _merge(population: Population, old: int, count: int) -> None:
    """Sort the new members in the queue by insertion, then merge them into the old from behind."""
    members = population.members
    new = population.queue
    for k in range(count - old):
        slot = members[old + k]
        new[_make_room(population, new, k, 1, slot)] = slot
    for k in range(count - old - 1, -1, -1):
        old = _make_room(population, members, old, k + 1, new[k])
        members[old + k] = new[k]


@inlined
def _make_room(population: Population, order: Array, length: int, shift: int, slot: int) -> int:
    """Of the first `length` in `order`, move back by `shift` those that belong after `slot`.
    Returns how many stay."""
    values = population.values
    last = len(values) - 1
    one = np.uint64(1)  # Unsigned indices need no test for a negative one.
    i = np.uint64(length)
    while i:
        other = order[i - one]
        if values[0, other] >= values[0, slot] and (
            values[0, other] > values[0, slot] or values[last, other] >= values[last, slot]
        ):
            break
        i -= one
        order[i + np.uint64(shift)] = other
    return int(np.int64(i))


@inlined
def _sweep(population: Population, count: int) -> int:
    """Put each member in the first front whose latest member does not dominate it.

    New members can only raise a rank, so the search starts at the old one. Each front's list in
    the first objective is linked anew, from its tail on. Returns the number of fronts.
    """
    values = population.values
    last = len(values) - 1
    slots = len(population.ranks)
    latest = population.following[0, slots:]
    highest = population.per_front[0]  # The latest member's value in the last objective.
    fronts = 0
    while population.front_sizes[fronts]:
        _open_front(population, fronts)
        fronts += 1
    for i in range(count):
        slot = population.members[i]
        rank = np.uint32(population.ranks[slot])
        while highest[rank] >= values[last, slot]:
            if highest[rank] == values[last, slot] and values[0, latest[rank]] == values[0, slot]:
                break  # An equal point does not dominate.
            population.front_sizes[rank] -= 1
            rank = np.uint32(rank + 1)
            population.front_sizes[rank] += 1
            population.ranks[slot] = rank
            if rank == fronts:
                _open_front(population, fronts)
                fronts += 1
        population.following[0, slot] = latest[rank]
        population.previous[0, latest[rank]] = slot
        latest[rank] = slot
        highest[rank] = values[last, slot]
    return fronts


@inlined
def _open_front(population: Population, rank: int) -> None:
    """Empty the front's list, whose head then leads to its tail."""
    slots = len(population.ranks)
    population.following[0, slots + rank] = 2 * slots + rank
    population.per_front[0, rank] = -np.inf


@inlined
def _set_crowding(population: Population, count: int, fronts: int) -> None:
    """Σ_m gap_m / extent_m, as in many_objectives.py. Both objectives have the same neighbours."""
    values = population.values
    last = len(values) - 1
    slots = len(population.ranks)
    inverse_extents = population.per_front
    for rank in range(fronts):
        lowest = population.following[0, slots + rank]
        highest = population.previous[0, 2 * slots + rank]
        for k in range(2):
            extent = abs(values[k * last, highest] - values[k * last, lowest])
            inverse_extents[k, rank] = 1 / extent if extent > LEAST_EXTENT else 0.0
        # The ends get their distance last. Until then any finite neighbour will do.
        population.previous[0, lowest] = population.following[0, highest] = lowest
    for i in range(count):
        slot = population.members[i]
        own = np.uint32(population.ranks[slot])
        below = population.previous[0, slot]
        above = population.following[0, slot]
        first_gap = (values[0, above] - values[0, below]) * inverse_extents[0, own]
        last_gap = (values[last, below] - values[last, above]) * inverse_extents[1, own]
        population.crowding[slot] = first_gap + last_gap
    for rank in range(fronts):
        tied = inverse_extents[0, rank] + inverse_extents[1, rank] == 0
        if population.front_sizes[rank] <= 2 or not tied:
            population.crowding[population.following[0, slots + rank]] = np.inf
            population.crowding[population.previous[0, 2 * slots + rank]] = np.inf
