"""NSGA-II's survival by rank and crowding, kept up to date as members come and go.

A generation replaces few members, so nothing is sorted afresh. The result is that of sorting the
parents and children together into fronts, and cutting the last front that is needed by crowding.

With up to two objectives, one sweep gives the ranks and crowding distances (two_objectives.py).
With more, `Simd` find the ranks and sorted lists the crowding (many_objectives.py).
"""

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled_in_place, inlined
from jes.numerics.simd import as_simd, reduce_min, where
from jes.pareto.solvers.many_objectives import (
    rank_new_member,
    remove_from_lists,
    set_crowding,
    update_lists,
)
from jes.pareto.solvers.masks import position_or
from jes.pareto.solvers.population import VACANT, Population, clear
from jes.pareto.solvers.two_objectives import rank_by_sweep

# An infeasible point gets −_PENALTY · (violation + 1 / _MOST_VIOLATION) in every objective.
# Feasible values are cut off at ±_MOST_VALUE, well above that, and all fit into single precision.
_PENALTY = 1e27
_MOST_VIOLATION = 1e10
_MOST_VALUE = 1e16


@compiled_in_place
def survive(
    population: Population, inputs: Float[Array, "k D"], outputs: Float[Array, "k O"], old: int
) -> None:
    """Add k points to the `old` members, and remove the worst until the survivors are left.

    `old` is 0 for the first generation. Outputs after the objectives are constraints.
    """
    if not old:
        clear(population)
    count = old + len(inputs)
    for k in range(len(inputs)):
        slot = population.members[old + k]
        for d in range(inputs.shape[1]):
            population.inputs[slot, d] = inputs[k, d]
        _set_values(population, slot, outputs, k)

    has_lists = len(population.values) > 2
    if has_lists:
        for i in range(old, count):
            rank_new_member(population, population.members[i])
    else:
        rank_by_sweep(population, old, count)

    last_rank = 0
    kept = population.front_sizes[0]
    while kept < population.survivors:
        last_rank += 1
        kept += population.front_sizes[last_rank]
    if has_lists:
        update_lists(population, last_rank)
        for rank in range(last_rank + 1):
            set_crowding(population, rank)
    for _ in range(kept - population.survivors):
        slot = _most_crowded(population, last_rank)
        population.ranks[slot] = last_rank + 1  # This marks it for removal.
        population.front_sizes[last_rank] -= 1
        if has_lists:
            remove_from_lists(population, slot)
    _remove_behind(population, last_rank, count)


@inlined
def _set_values(population: Population, slot: int, outputs: Array, k: int) -> None:
    """Give the slot values under which the feasible dominate the rest, and a lesser violation a
    greater. A point that lacks an output counts as the worst violation."""
    objectives = len(population.values)
    violation = 0.0
    for o in range(outputs.shape[1]):
        if o >= objectives and outputs[k, o] > 0:
            violation += outputs[k, o]
        if outputs[k, o] != outputs[k, o]:
            violation = np.inf
    for m in range(objectives):
        value = min(max(float(outputs[k, m]), -_MOST_VALUE), _MOST_VALUE)
        if violation > 0:
            value = -_PENALTY * (min(violation, _MOST_VIOLATION) + 1 / _MOST_VIOLATION)
        population.values[m, slot] = value


@inlined
def _most_crowded(population: Population, rank: int) -> int:
    """The slot of the front's member with the least crowding distance."""
    ranks = as_simd(population.ranks)
    crowding = as_simd(population.crowding)
    distances = np.inf
    for b in range(len(ranks)):
        distances = min(distances, where(ranks[b] == rank, crowding[b], np.inf))
    least = reduce_min(distances)
    slot = 0
    for b in range(len(ranks)):
        slot = position_or((ranks[b] == rank) & (crowding[b] == least), b, slot)
    return int(np.uint32(slot))


@inlined
def _remove_behind(population: Population, last_rank: int, count: int) -> None:
    """Vacate the slots of any greater rank, keeping the order of the other members.

    Those removed dominate no survivor, so the survivors' ranks stay as they are.
    """
    members = population.members
    removed = population.queue
    kept = np.uint64(0)
    for i in range(count):
        slot = members[i]
        # Writing to both lists, and advancing only one, avoids a branch.
        members[kept] = removed[np.uint64(i) - kept] = slot
        kept += np.uint64(population.ranks[slot] <= last_rank)
    for i in range(count - population.survivors):
        members[population.survivors + i] = removed[i]
        population.ranks[removed[i]] = VACANT
        population.front_sizes[last_rank + 1 + i] = 0  # No more fronts can go than members.
