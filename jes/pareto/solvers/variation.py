"""NSGA-II's offspring on the unit cube, with the operators and rates of pymoo.

The inputs of all the pairs of parents are laid end to end, so that each lane of a `Simd` crosses
and mutates one input of one pair.
"""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int
from jes.numerics.compiler.jit import compiled_in_place, inlined
from jes.numerics.simd import SIMD_WIDTH, Simd, as_simd, where
from jes.numerics.special import exp, log
from jes.pareto.solvers.masks import lane_count
from jes.pareto.solvers.population import Population

_CROSSOVER_RATE = 0.9
_CROSSOVER_ETA = 15
_MUTATION_RATE = 0.9
_MUTATION_ETA = 20
_DRAWS_PER_PAIR = 7  # Two for each tournament, one for the crossover, and one for each mutation.
_DRAWS_PER_INPUT = 6  # Two for the crossover, and two for each mutation.
# A smaller base is raised to this one. Their powers are both lost in rounding, and those of this
# one are not subnormal, which would be slow.
_LEAST_BASE = 0.05


class Mating(NamedTuple):
    """The random state of `make_offspring`, and room for it to work in."""

    state: Int[Array, "1"]
    draws: Float[Array, "draws"]
    parents: Float[Array, "2 lanes"]
    children: Float[Array, "2 lanes"]
    rates: Float[Array, "3 lanes"]  # an input's chance of crossover, and of each child's mutation


def new_mating(offspring: int, dim: int, dtype: type, rng: np.random.Generator) -> Mating:
    """Room for this many children at a time, with a seed from `rng`."""
    pairs = (offspring + 1) // 2
    lanes = pairs * dim
    lanes += -lanes % (2 * SIMD_WIDTH)
    draws = _DRAWS_PER_INPUT * lanes + _DRAWS_PER_PAIR * pairs
    draws += -draws % (2 * SIMD_WIDTH)
    return Mating(
        state=rng.integers(2**64, size=1, dtype=np.uint64),
        draws=np.zeros(draws, dtype),
        parents=np.zeros((2, lanes), dtype),
        children=np.zeros((2, lanes), dtype),
        rates=np.zeros((3, lanes), dtype),
    )


@compiled_in_place
def make_offspring(population: Population, mating: Mating, offspring: Float[Array, "k D"]) -> None:
    """Fill `offspring` with children. Mere copies of a parent are replaced in a further round."""
    count, dim = offspring.shape
    width = lane_count(as_simd(mating.draws)[0])
    born = 0
    while born < count:
        pairs = (count - born + 1) // 2
        blocks = (pairs * dim + width - 1) // width
        draws_for_inputs = _DRAWS_PER_INPUT * blocks * width
        _draw_uniforms(mating, draws_for_inputs + _DRAWS_PER_PAIR * pairs)
        for pair in range(pairs):
            _choose_parents(population, mating, pair, draws_for_inputs + _DRAWS_PER_PAIR * pair)
        for b in range(blocks):
            _cross_and_mutate(mating, b)
        for pair in range(pairs):
            for k in range(2):
                if born < count:
                    differs = False
                    for d in range(dim):
                        offspring[born, d] = mating.children[k, pair * dim + d]
                        differs |= offspring[born, d] != mating.parents[k, pair * dim + d]
                    born += differs


@inlined
def _draw_uniforms(mating: Mating, count: int) -> None:
    """Fill the first `count` draws with numbers strictly between 0 and 1, of 23 random bits each.

    The generator is SplitMix64, which scrambles a counter, so the loop vectorises.
    """
    increment = np.uint64(0x9E3779B97F4A7C15)
    counter = mating.state[0]
    for i in range(count):
        counter += increment
        bits = (counter ^ counter >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        odd = np.int32(bits >> np.uint64(40) | np.uint64(1))
        mating.draws[i] = np.float32(odd) * np.float32(2.0**-24)
    mating.state[0] = counter


@inlined
def _choose_parents(population: Population, mating: Mating, pair: int, draw: int) -> None:
    """Copy in one pair of parents, and decide which operators it undergoes, from the `draw`-th
    uniform number on. Crossover changes about half of the inputs, and mutation about one."""
    draws = mating.draws
    dim = population.inputs.shape[1]
    first = _tournament(population, draws[draw], draws[draw + 1])
    second = _tournament(population, draws[draw + 2], draws[draw + 3])
    crossover_rate = 0.5 * (draws[draw + 4] < _CROSSOVER_RATE)
    first_rate = min(0.5, 1 / dim) * (draws[draw + 5] < _MUTATION_RATE)
    second_rate = min(0.5, 1 / dim) * (draws[draw + 6] < _MUTATION_RATE)
    for d in range(dim):
        lane = pair * dim + d
        mating.parents[0, lane] = population.inputs[first, d]
        mating.parents[1, lane] = population.inputs[second, d]
        mating.rates[0, lane] = crossover_rate
        mating.rates[1, lane] = first_rate
        mating.rates[2, lane] = second_rate


@inlined
def _tournament(population: Population, u: float, v: float) -> int:
    """Of two different members, which the uniform u and v pick, the one that dominates, or else
    the less crowded."""
    i = int(np.float64(u) * population.survivors)
    j = int(np.float64(v) * (population.survivors - 1))
    a = population.members[i]
    b = population.members[j + (j >= i)]
    better = worse = False
    for m in range(len(population.values)):
        better |= population.values[m, a] > population.values[m, b]
        worse |= population.values[m, a] < population.values[m, b]
    less_crowded = population.crowding[a] >= population.crowding[b]
    return a if (better > worse) | ((better == worse) & less_crowded) else b


@inlined
def _cross_and_mutate(mating: Mating, b: int) -> None:
    """Turn the b-th `Simd` of the parents into that of the children."""
    parents = as_simd(mating.parents)
    children = as_simd(mating.children)
    rates = as_simd(mating.rates)
    draws = as_simd(mating.draws)
    draw = _DRAWS_PER_INPUT * b
    first, second = _cross(parents[0, b], parents[1, b], rates[0, b], draws[draw], draws[draw + 1])
    children[0, b] = _mutate(first, rates[1, b], draws[draw + 2], draws[draw + 3])
    children[1, b] = _mutate(second, rates[2, b], draws[draw + 4], draws[draw + 5])


@inlined
def _cross(first: Simd, second: Simd, rate: Simd, chance: Simd, u: Simd) -> tuple[Simd, Simd]:
    """Simulated binary crossover, where `chance` is below `rate`. Both it and u are uniform.

    The children lie on either side of the parents' middle, at β times the parents' distance from
    it. Each side goes to either child equally often.
    """
    middle = 0.5 * (first + second)
    half = 0.5 * abs(first - second)
    lower = max(middle - half * _spread(half / middle, u), 0.0)
    upper = min(middle + half * _spread(half / (1 - middle), u), 1.0)
    crossed = (chance < rate) & (half > 0.5e-14)
    swapped = chance < 0.5 * rate
    return (
        where(crossed, where(swapped, upper, lower), first),
        where(crossed, where(swapped, lower, upper), second),
    )


@inlined
def _spread(closeness: Simd, u: Simd) -> Simd:
    """The u-quantile of the spread factor β, cut off at 1 / `closeness`, where the bound lies.

    With t = u · (2 − closeness^(η+1)), β^(η+1) is t if t ≤ 1, and otherwise 1 / (2 − t).
    """
    t = u * (2 - _power(closeness, _CROSSOVER_ETA + 1))
    return exp(log(min(t, 2 - t)) * where(t <= 1, 1.0, -1.0) * (1 / (_CROSSOVER_ETA + 1)))


@inlined
def _mutate(x: Simd, rate: Simd, chance: Simd, u: Simd) -> Simd:
    """Polynomial mutation, where `chance` is below `rate`. Both it and u are uniform.

    The step goes up or down equally often. With r the room on that side, its length is
    1 − (u + (1 − u) · (1 − r)^(η+1))^(1/(η+1)).
    """
    down = chance < 0.5 * rate
    level = u + (1 - u) * _power(where(down, 1 - x, x), _MUTATION_ETA + 1)
    step = 1 - exp(log(level) * (1 / (_MUTATION_ETA + 1)))
    moved = min(max(where(down, x - step, x + step), 0.0), 1.0)
    return where(chance < rate, moved, x)


@inlined
def _power(base: Simd, exponent: int) -> Simd:
    """A base between 0 and 1 to a whole power below 32, by repeated squaring."""
    square = min(max(_LEAST_BASE, base), 1.0)
    result = 1.0
    for bit in range(5):
        if exponent >> bit & 1:
            result *= square
        square *= square
    return result
