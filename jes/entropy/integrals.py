"""Integrals of a Gaussian over a region and over its faces, for one `Simd` of candidates.

Let z be the standardised output. Within a box the outputs are independent, so every integral is a
sum over boxes of products of integrals along their sides (lemma 1, proposition 2). Those come from
a table with one entry for each distinct edge.

Far above the front, masses would underflow and variances would cancel. There the pivot is the
region's nearest point to the mean, and elsewhere it is 0. Moments are of s = z − pivot, masses are
relative to exp(−|pivot|² / 2), and each entry of the table keeps its own scale as a logarithm.
"""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array
from jes.entropy.regions import Regions
from jes.numerics.compiler.jit import inlined
from jes.numerics.simd import Simd, any_lane, simd_zeros, where
from jes.numerics.special import PEAK, exp, tail_integrals

# For each edge: the integrals of 1, s and s² up to it, the density there, the logarithm of the
# scale of those four, and its z. Edge 0 is −∞, where all are zero.
_MASS, _FIRST, _SECOND, _DENSITY, _LOG_SCALE, _Z = range(6)
# For each side of a box: the means of s and s² along it, and its outward densities at both ends.
_MEAN, _SQUARE, _AT_LOWER, _AT_UPPER = range(4)

_LEAST_PLAIN_MASS = 1e-12  # A smaller mass in any lane calls for a pivot.
_LEAST_SIDE = 1e-32  # A side's mass is raised to this, since it divides.
_LEAST_TELLING_MASS = 1e-280
_FARTHER = 80.0  # A box whose squared distance is greater by this has next to none of the mass.


class Workspace(NamedTuple):
    """Arrays of `Simd`. The caller sets the first two, and `integrate` fills the next three."""

    mean: Array
    inverse_sd: Array
    pivot: Array
    first: Array  # E[s]
    second: Array  # the lower triangle of E[s sᵀ]
    table: Array
    sides: Array
    slopes: Array
    listed: Array  # Not of `Simd`: the number of boxes that count, and then those boxes.


@inlined
def workspace(regions: Regions) -> Workspace:
    _, outputs, edges = regions.edges.shape
    return Workspace(
        simd_zeros((outputs,)),
        simd_zeros((outputs,)),
        simd_zeros((outputs,)),
        simd_zeros((outputs,)),
        simd_zeros((outputs, outputs)),
        simd_zeros((outputs, edges, 6)),
        simd_zeros((outputs, 4)),
        simd_zeros((outputs,)),
        np.empty(1 + len(regions.lower), np.int64),
    )


@inlined
def integrate(regions: Regions, s: int, work: Workspace, crossed: bool) -> tuple[Simd, bool]:
    """The mass of region s, and whether it was so small that a pivot was needed.

    Unless `crossed` is set, the second moments are left at zero off the diagonal.
    """
    edges, used, _, lower, upper = regions[:5]
    mean, inverse_sd, pivot, first, second, table, sides, _, listed = work
    outputs = len(pivot)
    for m in range(outputs):
        pivot[m] = 0.0
        for e in range(1, used[s, m]):
            table[m, e, _Z] = min((edges[s, m, e] - mean[m]) * inverse_sd[m], 40.0)  # as good as ∞
    far = False
    while True:
        mass = 0.0
        for m in range(outputs):
            for e in range(1, used[s, m]):
                _tabulate(table, m, e, pivot[m], far)
            first[m] = 0.0
            for k in range(m + 1):
                second[m, k] = 0.0
        if not far:
            _list_boxes(regions, s, work)
        for i in range(1, 1 + listed[0]):
            box_mass = _measure(lower, upper, listed[i], table, sides, far, False)
            mass += box_mass
            for m in range(outputs):
                weighted = box_mass * sides[m, _MEAN]
                first[m] += weighted
                second[m, m] += box_mass * sides[m, _SQUARE]
                for k in range(m if crossed else 0):
                    second[m, k] += weighted * sides[k, _MEAN]
        if far or not any_lane(mass < _LEAST_PLAIN_MASS):
            break
        far = True
        _find_pivot(regions, s, mean, inverse_sd, pivot)
    inverse = 1 / mass
    for m in range(outputs):
        first[m] *= inverse
        for k in range(m + 1):
            second[m, k] *= inverse
    return mass, far


@inlined
def over_faces(
    regions: Regions,
    work: Workspace,
    far: bool,
    d_log_mass: Simd,
    d_first: Array,
    d_second: Array,
    fluxes: Array,
) -> None:
    """After `integrate`, set fluxes[0, m] to ∮ g φ and fluxes[1, m] to ∮ g φ z over m's faces.

    Here g = d_log_mass + d_first · (s − E[s]) + Σ d_second (s sᵀ − E[s sᵀ]), given the gradients of
    some function in log W and in the moments. `d_second` is symmetric, and its lower triangle is
    read. Moving a face outwards changes the function at the rate ∮ g φ / W, so its gradient is
    −fluxes[0] / (W sd) in the mean, and −fluxes[1] / (2 W sd²) in the variance.
    """
    lower, upper = regions.lower, regions.upper
    _, _, pivot, first, second, table, sides, slopes, listed = work
    outputs = len(pivot)
    constant = d_log_mass
    for m in range(outputs):
        fluxes[0, m] = fluxes[1, m] = 0.0
        constant -= d_first[m] * first[m]
        for k in range(m + 1):
            constant -= (1.0 if k == m else 2.0) * d_second[m, k] * second[m, k]
    for i in range(1, 1 + listed[0]):
        j = listed[i]
        box_mass = _measure(lower, upper, j, table, sides, far, True)
        inside = constant  # This becomes the mean of g in the box.
        for m in range(outputs):
            cross = 0.0
            for k in range(outputs):
                if k != m:
                    cross += d_second[max(m, k), min(m, k)] * sides[k, _MEAN]
            slopes[m] = d_first[m] + 2 * cross
            inside += (d_first[m] + cross) * sides[m, _MEAN] + d_second[m, m] * sides[m, _SQUARE]
        for m in range(outputs):
            # Averaged over the other outputs, g is rest + slope · s + curvature · s².
            slope, curvature = slopes[m], d_second[m, m]
            rest = inside - slope * sides[m, _MEAN] - curvature * sides[m, _SQUARE]
            z_lower, z_upper = table[m, lower[j, m], _Z], table[m, upper[j, m], _Z]
            s_lower, s_upper = z_lower - pivot[m], z_upper - pivot[m]
            at_lower = (rest + s_lower * (slope + curvature * s_lower)) * sides[m, _AT_LOWER]
            at_upper = (rest + s_upper * (slope + curvature * s_upper)) * sides[m, _AT_UPPER]
            fluxes[0, m] += box_mass * (at_lower + at_upper)
            fluxes[1, m] += box_mass * (at_lower * z_lower + at_upper * z_upper)


@inlined
def _list_boxes(regions: Regions, s: int, work: Workspace) -> None:
    """List region s's boxes that have its `least_share` of the mass in some lane.

    The first pass compares a box with the mass so far, and the second with the whole. Where that
    underflows, a box counts if it lies about as near to the mean as the nearest does.
    """
    lower, upper, table, listed = regions.lower, regions.upper, work.table, work.listed
    if not regions.least_share:
        listed[0] = regions.first_box[s + 1] - regions.first_box[s]
        for i in range(listed[0]):
            listed[1 + i] = regions.first_box[s] + i
        return
    total, kept = 0.0, 0
    for j in range(regions.first_box[s], regions.first_box[s + 1]):
        mass = _mass_of(lower, upper, j, table)
        total += mass
        listed[1 + kept] = j
        kept += any_lane((total < _LEAST_TELLING_MASS) | (mass > regions.least_share * total))
    by_distance, reach = any_lane(total < _LEAST_TELLING_MASS), 0.0
    if by_distance:
        reach = _find_pivot(regions, s, work.mean, work.inverse_sd, work.pivot) + _FARTHER
    count = 0
    for i in range(kept):
        j = listed[1 + count] = listed[1 + i]
        distance = 0.0
        for m in range(len(table) if by_distance else 0):
            gap = max(max(table[m, lower[j, m], _Z], -table[m, upper[j, m], _Z]), 0.0)
            distance += gap * gap
        is_near = (total < _LEAST_TELLING_MASS) & (distance < reach)
        mass = _mass_of(lower, upper, j, table)
        count += any_lane(is_near | (mass > regions.least_share * total))
    listed[0] = count


@inlined
def _mass_of(lower: Array, upper: Array, j: int, table: Array) -> Simd:
    """The mass of box j. Unsigned indices spare a check for negative ones."""
    mass, box = 1.0, np.uint64(j)
    for m in range(len(table)):
        up, low = np.uint64(upper[box, m]), np.uint64(lower[box, m])
        mass *= table[m, up, _MASS] - table[m, low, _MASS] if low else table[m, up, _MASS]
    return mass


@inlined
def _find_pivot(regions: Regions, s: int, mean: Array, inverse_sd: Array, pivot: Array) -> Simd:
    """The nearest point to z = 0 below one of region s's corners. Returns its squared distance."""
    corners = regions.corners
    least = np.inf
    for i in range(regions.first_corner[s], regions.first_corner[s + 1]):
        distance = 0.0
        for m in range(len(pivot)):
            gap = min((corners[i, m] - mean[m]) * inverse_sd[m], 0.0)
            distance += gap * gap
        for m in range(len(pivot)):
            gap = min((corners[i, m] - mean[m]) * inverse_sd[m], 0.0)
            pivot[m] = where(distance < least, gap, pivot[m])
        least = min(least, distance)
    return least


@inlined
def _tabulate(table: Array, m: int, e: int, pivot: Simd, far: bool) -> None:
    """The integrals up to an edge: over a tail left of the mean, and otherwise all but a tail."""
    z = table[m, e, _Z]
    i0, i1, i2 = tail_integrals(abs(z))
    left = z < 0
    exponent = z
    if far:
        exponent = max(z, 0.0)
        table[m, e, _LOG_SCALE] = 0.5 * (pivot - min(z, 0.0)) * (pivot + min(z, 0.0))
    density = PEAK * exp(-0.5 * exponent * exponent)
    whole = where(left, 0.0, 1.0)
    tail = where(left, density, -density)
    i1 = where(left, -i1, i1)
    at = z - pivot
    table[m, e, _MASS] = whole + tail * i0
    table[m, e, _FIRST] = -whole * pivot + tail * (at * i0 + i1)
    table[m, e, _SECOND] = whole * (1 + pivot * pivot) + tail * (at * (at * i0 + 2 * i1) + i2)
    table[m, e, _DENSITY] = density


@inlined
def _measure(
    lower: Array,
    upper: Array,
    j: int,
    table: Array,
    sides: Array,
    far: bool,
    with_ends: bool,
) -> Simd:
    """Describe the sides of box j, and return its mass."""
    log_scale = 0.0
    product = 1.0
    for m in range(len(sides)):
        low, up = lower[j, m], upper[j, m]
        ratio = 1.0  # of the lower edge's scale to the upper's
        if far:
            log_scale += table[m, up, _LOG_SCALE]
            if low:
                ratio = exp(table[m, low, _LOG_SCALE] - table[m, up, _LOG_SCALE])
        mass = max(table[m, up, _MASS] - ratio * table[m, low, _MASS], _LEAST_SIDE)
        inverse = 1 / mass
        sides[m, _MEAN] = (table[m, up, _FIRST] - ratio * table[m, low, _FIRST]) * inverse
        sides[m, _SQUARE] = (table[m, up, _SECOND] - ratio * table[m, low, _SECOND]) * inverse
        if with_ends:
            sides[m, _AT_LOWER] = -ratio * table[m, low, _DENSITY] * inverse
            sides[m, _AT_UPPER] = table[m, up, _DENSITY] * inverse
        product *= mass
    return product * exp(min(log_scale, 0.0)) if far else product
