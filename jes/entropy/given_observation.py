"""The probability that f lies in a region once y is known, for one `Simd` of observations.

Given y, the outputs of f are still independent Gaussians. In the standard units of divergence.py,
an edge t then lies (t − y / T) √T / τ deviations from their mean.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from jes.arrays import Array
from jes.numerics.compiler.jit import inlined
from jes.numerics.simd import Simd, reduce_max, reduce_min, where
from jes.numerics.special import PEAK, exp

_CDF, _DENSITY = range(2)  # the table's entries for an edge
_SIDE, _EARLIER_SIDES = range(2)  # the masses that are kept for each side of a box


def _mills_ratio_over_u(u: Array) -> Array:
    return math.sqrt(math.pi / 2) * erfcx((4 / u - 4) / math.sqrt(2)) / u


# With u = 4 / (|z| + 4), the normal tail is φ(z) · u · P(u) to ten digits, for two thirds of the
# work that full precision takes. These are the coefficients of P, the highest power first.
_TAIL_FIT = Chebyshev.interpolate(_mills_ratio_over_u, 13, domain=[0, 1]).convert(kind=Polynomial)
_TAIL = tuple(_TAIL_FIT.coef[::-1].tolist())


@inlined
def tabulate(
    t: Array, m: int, count: int, y: Simd, noise: float, reach: float, table: Array, window: Array
) -> None:
    """Set Φ and φ at the first `count` of output m's edges `t`.

    They are computed only in the window of edges within `reach` deviations in some lane. Below it
    Φ is 0, and above it 1.
    """
    edge_scale = np.sqrt(1 + 1 / noise)
    shift = y * (edge_scale / (1 + noise))
    lowest, highest = reduce_min(shift) - reach, reduce_max(shift) + reach
    begin = end = 1
    for e in range(1, count):
        scaled = t[m, e] * edge_scale
        if scaled < lowest:
            table[m, e, _CDF] = table[m, e, _DENSITY] = 0.0
            begin = end = e + 1
        elif scaled > highest:
            table[m, e, _CDF], table[m, e, _DENSITY] = 1.0, 0.0
        else:
            table[m, e, _CDF], table[m, e, _DENSITY] = _cdf_and_density(scaled - shift)
            end = e + 1
    window[m, 0], window[m, 1] = begin, end


@inlined
def in_window(lower: Array, upper: Array, j: int, window: Array) -> bool:
    """Whether box j has any mass under the table."""
    inside = True
    for m in range(len(window)):
        inside &= (upper[j, m] >= window[m, 0]) & (lower[j, m] < window[m, 1])
    return inside


@inlined
def box_mass(lower: Array, upper: Array, j: int, table: Array, products: Array) -> Simd:
    """Box j's mass. `products` receives each side's mass, and the product of those before it."""
    mass = 1.0
    for m in range(len(products)):
        side = table[m, upper[j, m], _CDF] - table[m, lower[j, m], _CDF]
        products[m, _SIDE], products[m, _EARLIER_SIDES] = side, mass
        mass *= side
    return mass


@inlined
def add_fluxes(
    lower: Array,
    upper: Array,
    j: int,
    t: Array,
    table: Array,
    products: Array,
    fluxes: Array,
    i: int,
) -> None:
    """After `box_mass`, add to fluxes[i, m] how fast the mass grows as m's edges move.

    In the first entry they all move at a rate of one deviation, and in the second of t deviations.
    """
    later_sides = 1.0
    for m in range(len(products) - 1, -1, -1):
        low, up = lower[j, m], upper[j, m]
        at_lower, at_upper = table[m, low, _DENSITY], table[m, up, _DENSITY]
        others = products[m, _EARLIER_SIDES] * later_sides
        fluxes[i, m, 0] += others * (at_upper - at_lower)
        fluxes[i, m, 1] += others * (at_upper * t[m, up] - at_lower * t[m, low])
        later_sides *= products[m, _SIDE]


@inlined
def _cdf_and_density(z: Simd) -> tuple[Simd, Simd]:
    u = 4 / (abs(z) + 4)
    square = u * u
    series = 0.0
    for k in range(0, len(_TAIL), 2):  # In pairs, half as many steps depend on one another.
        series = series * square + (_TAIL[k] * u + _TAIL[k + 1])
    density = PEAK * exp(-0.5 * z * z)
    tail = density * u * series
    return where(z < 0, tail, 1 - tail), density
