"""The state of one run of NSGA-II, laid out for compiled functions."""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int
from jes.numerics.compiler.jit import inlined
from jes.numerics.padding import aligned_copy
from jes.numerics.simd import SIMD_WIDTH

VACANT = -1  # The rank of a slot that holds no member.
# A front with a smaller extent is taken to tie in that objective, since 1 / extent could overflow.
LEAST_EXTENT = 1e-30


class Population(NamedTuple):
    """Members stay in their slots, so that `Simd` can compare a point with all of them at once.

    The float arrays have one precision, single or double. Ranks are floats for the sake of `Simd`.
    The nodes are the slots, followed by the ends of the lists of many_objectives.py.
    """

    survivors: int
    inputs: Float[Array, "slots D"]
    values: Float[Array, "M nodes"]
    ranks: Float[Array, "slots"]  # 0 in the first front
    crowding: Float[Array, "slots"]
    members: Int[Array, "slots"]  # every slot, those in use first
    front_sizes: Int[Array, "slots+1"]  # by rank
    queue: Int[Array, "slots"]  # room for a list of slots
    previous: Int[Array, "M nodes"]  # a node's neighbour in its front, below it in one objective
    following: Int[Array, "M nodes"]  # and its neighbour above
    gaps: Float[Array, "M nodes"]  # the difference between those two neighbours' values
    listed_ranks: Float[Array, "slots"]  # the front in whose lists a slot is
    per_front: Float[Array, "2 slots"]  # room for two numbers about each front


def new_population(
    survivors: int, offspring: int, dim: int, objectives: int, dtype: type
) -> Population:
    """Room for the survivors, and for the offspring that compete with them."""
    slots = survivors + offspring
    slots += -slots % (2 * SIMD_WIDTH)
    nodes = 3 * slots

    def aligned(*shape: int) -> Array:
        return aligned_copy(np.zeros(shape), dtype)

    return Population(
        survivors=survivors,
        inputs=np.zeros((slots, dim), dtype),
        values=aligned(objectives, nodes),
        ranks=aligned(slots),
        crowding=aligned(slots),
        members=np.zeros(slots, np.uint32),
        front_sizes=np.zeros(slots + 1, np.int64),
        queue=np.zeros(slots, np.uint32),
        previous=np.zeros((objectives, nodes), np.uint32),
        following=np.zeros((objectives, nodes), np.uint32),
        gaps=aligned(objectives, nodes),
        listed_ranks=aligned(slots),
        per_front=np.zeros((2, slots), dtype),
    )


@inlined
def clear(population: Population) -> None:
    """Vacate every slot, and leave each front's lists with nothing between head and tail."""
    slots = len(population.ranks)
    for i in range(slots):
        population.members[i] = i
        population.ranks[i] = population.listed_ranks[i] = VACANT
        population.front_sizes[i] = 0
        head = slots + i
        tail = 2 * slots + i
        for m in range(len(population.values)):
            population.values[m, head] = -np.inf
            population.values[m, tail] = np.inf
            population.previous[m, head] = population.previous[m, tail] = head
            population.following[m, head] = population.following[m, tail] = tail
