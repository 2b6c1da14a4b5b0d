"""The mass and moments of a Gaussian truncated to a union of boxes (lemma 1, proposition 2).

With z the standardised output, moments are of s = z − pivot, where the pivot is the region's
nearest point to the mean, and masses are relative to exp(−|pivot|² / 2). Far above the front that
keeps masses from underflowing and variances from cancelling.

Innermost loops run over a block of candidates, so that they vectorise.
"""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.entropy.regions import Regions
from jes.numerics.compiled import inlined, kernel
from jes.numerics.special import PEAK, exp, tail_integrals

# The rows of a table of edges: where the edge lies, the logarithm of the unit of the other rows,
# the density there, and the integrals of 1, s and s² up to there.
_Z, _LEVEL, _DENSITY, _MASS, _FIRST, _SECOND = range(6)
_BLOCK = 64


class Moments(NamedTuple):
    pivot: Float[Array, "O S n"]
    mass: Float[Array, "S n"]
    first: Float[Array, "O S n"]  # E[s]
    second: Float[Array, "O O S n"]  # E[s sᵀ]

    @property
    def log_mass(self) -> Float[Array, "S n"]:
        """log W."""
        return np.log(self.mass) - (self.pivot**2).sum(0) / 2


def moments(regions: Regions, mean: Float[Array, "O S n"], sd: Float[Array, "O S n"]) -> Moments:
    pivot, mass, first, second = _integrate(regions, mean, sd)
    return Moments(pivot, mass, first / mass, second / mass)


def pullback(
    regions: Regions,
    mean: Float[Array, "O S n"],
    sd: Float[Array, "O S n"],
    found: Moments,
    d_log_mass: Float[Array, "S n"] | float,
    d_first: Float[Array, "O S n"],
    d_second: Float[Array, "O O S n"],
) -> tuple[Float[Array, "O S n"], Float[Array, "O S n"]]:
    """Gradients in the mean and the variance, from those in the moments about a fixed pivot.

    They are integrals, over the faces of the boxes, of one quadratic in s.
    """
    constant = d_log_mass - (d_first * found.first).sum(0) - (d_second * found.second).sum((0, 1))
    flux, stretch = _over_faces(regions, mean, sd, constant, d_first, d_second)
    return -flux / (found.mass * sd), -stretch / (2 * found.mass * sd**2)


@kernel
def _integrate(regions: Regions, mean: Array, sd: Array) -> tuple[Array, Array, Array, Array]:
    outputs, samples, n = mean.shape
    pivots, mass = np.empty_like(mean), np.zeros((samples, n))
    first, second = np.zeros_like(mean), np.zeros((outputs, outputs, samples, n))
    table, pivot, box, weight = _workspace(regions, n)
    for s in range(samples):
        for start in range(0, n, len(weight)):
            _tabulate(regions, s, mean, sd, start, table, pivot)
            sums = np.zeros((outputs + 1, outputs + 1, len(weight)))
            for j in range(regions.first[s], regions.first[s + 1]):
                _measure(regions.lower, regions.upper, j, table, box, weight)
                _accumulate(box, weight, sums)
            for b in range(min(len(weight), n - start)):
                mass[s, start + b] = sums[outputs, outputs, b]
                for m in range(outputs):
                    pivots[m, s, start + b] = pivot[m, b]
                    first[m, s, start + b] = sums[outputs, m, b]
                    for k in range(outputs):
                        second[m, k, s, start + b] = sums[max(m, k), min(m, k), b]
    return pivots, mass, first, second


@inlined
def _accumulate(box: Array, weight: Array, sums: Array) -> None:
    """Add a box to the lower triangle of ∫ (s, 1)(s, 1)ᵀ. Within it the outputs are independent."""
    outputs = box.shape[1]
    for b in range(len(weight)):
        sums[outputs, outputs, b] += weight[b]
    for m in range(outputs):
        for b in range(len(weight)):
            sums[outputs, m, b] += weight[b] * box[_FIRST, m, b]
        for b in range(len(weight)):
            sums[m, m, b] += weight[b] * box[_SECOND, m, b]
        for k in range(m):
            for b in range(len(weight)):
                sums[m, k, b] += weight[b] * box[_FIRST, m, b] * box[_FIRST, k, b]


@kernel
def _over_faces(
    regions: Regions, mean: Array, sd: Array, constant: Array, linear: Array, quadratic: Array
) -> tuple[Array, Array]:
    """∮ g and ∮ g z along each output, for g = constant + linear·s + sᵀ quadratic s."""
    outputs, samples, n = mean.shape
    flux, stretch = np.empty_like(mean), np.empty_like(mean)
    table, pivot, box, weight = _workspace(regions, n)
    form = np.zeros((outputs + 1, outputs + 1, len(weight)))
    slopes, inside = np.empty_like(pivot), np.empty_like(weight)
    for s in range(samples):
        for start in range(0, n, len(weight)):
            width = min(len(weight), n - start)
            _tabulate(regions, s, mean, sd, start, table, pivot)
            for b in range(width):
                form[outputs, outputs, b] = constant[s, start + b]
                for m in range(outputs):
                    form[outputs, m, b] = linear[m, s, start + b]
                    for k in range(outputs):
                        form[m, k, b] = quadratic[m, k, s, start + b]
            sums = np.zeros((2, outputs, len(weight)))
            for j in range(regions.first[s], regions.first[s + 1]):
                _measure(regions.lower, regions.upper, j, table, box, weight)
                _average(form, box, inside, slopes)
                for m in range(outputs):
                    for side, e in ((_LEVEL, regions.upper[j, m]), (_DENSITY, regions.lower[j, m])):
                        for b in range(len(weight) if e else 0):
                            z = table[_Z, m, e, b]
                            at = z - pivot[m, b]
                            g = inside[b] + slopes[m, b] * (at - box[_FIRST, m, b])
                            g += form[m, m, b] * (at * at - box[_SECOND, m, b])
                            g *= weight[b] * box[side, m, b] * table[_DENSITY, m, e, b]
                            sums[0, m, b] += g
                            sums[1, m, b] += g * z
            for m in range(outputs):
                for b in range(width):
                    flux[m, s, start + b], stretch[m, s, start + b] = sums[0, m, b], sums[1, m, b]
    return flux, stretch


@inlined
def _average(form: Array, box: Array, inside: Array, slopes: Array) -> None:
    """The quadratic's mean in a box, and its linear coefficient in each output given the rest."""
    outputs = box.shape[1]
    for b in range(len(inside)):
        inside[b] = form[outputs, outputs, b]
    for m in range(outputs):
        for b in range(len(inside)):
            slopes[m, b] = form[outputs, m, b]
        for k in range(outputs):
            for b in range(len(inside) if k != m else 0):
                slopes[m, b] += 2 * form[m, k, b] * box[_FIRST, k, b]
        for b in range(len(inside)):
            inside[b] += (slopes[m, b] + form[outputs, m, b]) / 2 * box[_FIRST, m, b]
            inside[b] += form[m, m, b] * box[_SECOND, m, b]


@kernel
def _workspace(regions: Regions, n: int) -> tuple[Array, Array, Array, Array]:
    _, outputs, edges = regions.edges.shape
    width = min(_BLOCK, (n + 7) // 8 * 8)
    table, box = np.empty((6, outputs, edges, width)), np.empty((6, outputs, width))
    return table, np.empty((outputs, width)), box, np.empty(width)


@kernel
def _tabulate(
    regions: Regions, s: int, mean: Array, sd: Array, start: int, table: Array, pivot: Array
) -> None:
    """Fill the table of edges and the pivots, for the block of candidates from `start`."""
    outputs, width = pivot.shape
    centre, unit = np.empty(width), np.empty(width)
    for m in range(outputs):
        for b in range(width):
            candidate = min(start + b, mean.shape[2] - 1)
            centre[b], unit[b] = mean[m, s, candidate], 1 / sd[m, s, candidate]
        for e in range(1, regions.used[s, m]):
            edge = regions.edges[s, m, e]
            for b in range(width):
                table[_Z, m, e, b] = min((edge - centre[b]) * unit[b], 40.0)  # as good as ∞
    _find_pivots(regions.upper[regions.first[s] : regions.first[s + 1]], table, pivot)
    for m in range(outputs):
        for e in range(1, regions.used[s, m]):
            for b in range(width):
                level, density, mass, first, second = _below(table[_Z, m, e, b], pivot[m, b])
                table[_LEVEL, m, e, b], table[_DENSITY, m, e, b] = level, density
                table[_MASS, m, e, b], table[_FIRST, m, e, b] = mass, first
                table[_SECOND, m, e, b] = second


@inlined
def _find_pivots(upper: Array, table: Array, pivot: Array) -> None:
    outputs, width = pivot.shape
    distance, least, nearest = np.empty(width), np.full(width, np.inf), np.zeros(width, np.int64)
    for j in range(len(upper)):
        for b in range(width):
            distance[b] = 0.0
        for m in range(outputs):
            e = upper[j, m]
            for b in range(width):
                distance[b] += min(table[_Z, m, e, b], 0.0) ** 2
        for b in range(width):
            nearest[b] = j if distance[b] < least[b] else nearest[b]
            least[b] = min(least[b], distance[b])
    for m in range(outputs):
        for b in range(width):
            pivot[m, b] = min(table[_Z, m, upper[nearest[b], m], b], 0.0)


@inlined
def _below(z: float, pivot: float) -> tuple[float, float, float, float, float]:
    """A column of the table. Left of the mean it is the tail, and otherwise all but the tail."""
    i0, i1, i2 = tail_integrals(abs(z))
    left, at, near = z < 0, z - pivot, min(z, 0.0)
    density = PEAK * exp(-0.5 * max(z, 0.0) ** 2)
    whole, tail, i1 = (0.0, density, -i1) if left else (1.0, -density, i1)
    return (
        (pivot - near) * (pivot + near) / 2,
        density,
        whole + tail * i0,
        -whole * pivot + tail * (at * i0 + i1),
        whole * (1 + pivot * pivot) + tail * (at * (at * i0 + 2 * i1) + i2),
    )


@inlined
def _measure(lower: Array, upper: Array, j: int, table: Array, box: Array, weight: Array) -> None:
    """Box j's mass, and for each output E[s], E[s²] and the factors that turn the table's
    densities at its upper and lower edges into outward densities within the box."""
    outputs, width = box.shape[1:]
    for b in range(width):
        weight[b] = 0.0
    for m in range(outputs):
        u = upper[j, m]
        for b in range(width):
            weight[b] += table[_LEVEL, m, u, b]
    for b in range(width):
        weight[b] = exp(min(weight[b], 0.0))
    for m in range(outputs):
        low, u = lower[j, m], upper[j, m]
        if low:
            for b in range(width):
                box[_DENSITY, m, b] = -exp(table[_LEVEL, m, low, b] - table[_LEVEL, m, u, b])
        else:
            low = u
            for b in range(width):
                box[_DENSITY, m, b] = 0.0
        for b in range(width):
            mass = table[_MASS, m, u, b] + box[_DENSITY, m, b] * table[_MASS, m, low, b]
            box[_LEVEL, m, b] = 1 / mass if mass > 0 else 0.0
            weight[b] *= max(mass, 0.0)
        for row in (_FIRST, _SECOND):
            for b in range(width):
                moment = table[row, m, u, b] + box[_DENSITY, m, b] * table[row, m, low, b]
                box[row, m, b] = moment * box[_LEVEL, m, b]
        for b in range(width):
            box[_DENSITY, m, b] *= box[_LEVEL, m, b]
