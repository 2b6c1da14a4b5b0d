"""The probability that independent Gaussians lie in a union of boxes, with its gradients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.simd import Simd, as_simd, pad_to_simd, simd_zeros, where
from jes.numerics.special import normal
from jes.pareto.boxes import Boxes, dominated_boxes, improving_boxes

_CDF, _DENSITY, _DENSITY_TIMES_Z = range(3)  # What is tabulated at each edge.
_AS_GOOD_AS_INFINITY = 40.0  # In deviations.


def negated_improving_boxes(points: Float[Array, "n M"]) -> Boxes:
    """The region of −f in which none of the points dominates f."""
    edges, lower, upper = improving_boxes(points, np.full(points.shape[1], -np.inf))
    last = edges.shape[1] - 1
    return Boxes(-edges[:, ::-1], last - upper, last - lower)


class Masses(NamedTuple):
    """The mass of R regions for each of S samples, and if they were asked for, its gradients."""

    mass: Float[Array, "R S c"]
    d_mean: Float[Array, "R _ S c"]
    d_sd: Float[Array, "R _ S c"]


class RegionMasses:
    """For each of S samples, R regions whose boxes share their edges.

    With a point, a region must hold all points below it. Its mass then keeps its relative
    precision however small it is, since only lower tails are subtracted where it matters.

    `folds` holds each output's target, or ∞. The regions are then those of the folded outputs. If
    they are `negated`, so are the regions and the means, but not the targets.
    """

    def __init__(
        self,
        samples: Sequence[Sequence[Boxes]],
        folds: Float[Array, "M"] | None = None,
        negated: bool = False,
    ) -> None:
        edges = [regions[0].edges for regions in samples]
        self._used = np.array([own.shape[1] for own in edges])
        self._edges = np.zeros((len(edges), len(edges[0]), self._used.max()))
        for padded, own in zip(self._edges, edges, strict=True):
            padded[:, : own.shape[1]] = own
        self._side = -1.0 if negated else 1.0
        self._folds = np.full(len(edges[0]), np.inf) if folds is None else folds
        regions = [boxes for own in samples for boxes in own]
        first = np.cumsum([0, *(len(boxes.lower) for boxes in regions)])
        self._spans = np.column_stack([first[:-1], first[1:]]).reshape(len(samples), -1, 2)
        # An end of a side is an index into the edges of all the outputs, laid end to end.
        ends = np.concatenate([np.stack([boxes.lower, boxes.upper], axis=2) for boxes in regions])
        offsets = self._used.max() * np.arange(ends.shape[1])
        self._ends = (ends + offsets[:, None]).astype(np.uint32)

    @classmethod
    def of_constraints(cls, constraints: int, samples: int, feasible: bool) -> "RegionMasses":
        """Where all constraints are met or, of the negated constraints, where one is violated."""
        limits = np.zeros((1, constraints))
        boxes = dominated_boxes(limits) if feasible else negated_improving_boxes(limits)
        return cls([[boxes]] * samples)

    def __call__(
        self,
        mean: Float[Array, "M S c"],
        sd: Float[Array, "M S c"],
        gradient: bool,
        regions: int = 1,
    ) -> Masses:
        """The masses of each sample's first `regions`."""
        outputs, _, count = mean.shape
        mean, sd = pad_to_simd(mean), pad_to_simd(sd)
        regions_at = self._edges, self._used, self._spans, self._ends
        mass = np.empty((regions, *mean.shape[1:]))
        gradients = np.empty((2, regions, outputs * gradient, *mean.shape[1:]))
        _masses(*regions_at, self._folds, self._side, mean, sd, mass, gradients)
        return Masses(mass[..., :count], *gradients[..., :count])


@compiled
def _masses(
    edges: Float[Array, "S M E"],
    used: Int[Array, "S"],
    spans: Int[Array, "S _ 2"],  # where each region's boxes begin and end
    ends: Int[Array, "J M 2"],
    folds: Float[Array, "M"],
    side: float,  # −1 if the outputs are negated, and otherwise 1
    means: Float[Array, "M S c"],
    sds: Float[Array, "M S c"],
    masses: Float[Array, "R S c"],
    gradients: Float[Array, "2 R _ S c"],
) -> None:
    """A box's mass is Πₘ (Φ(upper z) − Φ(lower z)), with z = (edge − mean) / sd.

    Each Φ(z) has the gradient −φ(z) / sd in the mean, and −z φ(z) / sd in the deviation.
    """
    mean, sd, mass, d_mass = as_simd(means), as_simd(sds), as_simd(masses), as_simd(gradients)
    samples, outputs, width = edges.shape
    table = simd_zeros((3, outputs * width))
    earlier_sides = simd_zeros((outputs,))
    fluxes = simd_zeros((2, outputs))
    with_gradients = gradients.shape[2] > 0
    for s in range(samples):
        for b in range(mean.shape[2]):
            for m in range(outputs):
                inverse_sd = 1 / sd[m, s, b]
                for e in range(1, used[s]):  # Edge 0 is −∞, where the table stays 0.
                    z = (edges[s, m, e] - mean[m, s, b]) * inverse_sd
                    if folds[m] < np.inf:
                        target = (side * folds[m] - mean[m, s, b]) * inverse_sd
                        cdf, density, times_z = _folded_normal(z, target, side)
                    else:
                        cdf, density, times_z = _normal(z)
                    table[_CDF, m * width + e] = cdf
                    if with_gradients:
                        table[_DENSITY, m * width + e] = density
                        table[_DENSITY_TIMES_Z, m * width + e] = times_z
            for r in range(len(mass)):
                total = 0.0
                for j in range(spans[s, r, 0], spans[s, r, 1]):
                    product = 1.0
                    for m in range(outputs):
                        if with_gradients:
                            earlier_sides[m] = product
                        product *= _across(table, _CDF, ends, j, m)
                    total += product
                    later_sides = 1.0
                    for m in range(outputs - 1 if with_gradients else -1, -1, -1):
                        others = earlier_sides[m] * later_sides
                        fluxes[0, m] += others * _across(table, _DENSITY, ends, j, m)
                        fluxes[1, m] += others * _across(table, _DENSITY_TIMES_Z, ends, j, m)
                        later_sides *= _across(table, _CDF, ends, j, m)
                mass[r, s, b] = total
                for m in range(gradients.shape[2]):
                    for k in range(2):
                        d_mass[k, r, m, s, b] = -fluxes[k, m] / sd[m, s, b]
                        fluxes[k, m] = 0.0


@inlined
def _across(table: Array, row: int, ends: Array, j: int, m: int) -> Simd:
    """How much a row of the table rises across side m of box j."""
    return table[row, ends[j, m, 1]] - table[row, ends[j, m, 0]]


@inlined
def _normal(z: Simd) -> tuple[Simd, Simd, Simd]:
    """What is tabulated at an edge: Φ(z), φ(z) and z φ(z)."""
    z = min(max(z, -_AS_GOOD_AS_INFINITY), _AS_GOOD_AS_INFINITY)
    density, cdf, _ = normal(z)
    return cdf, density, density * z


@inlined
def _folded_normal(z: Simd, target: Simd, side: float) -> tuple[Simd, Simd, Simd]:
    """The same where the edge stands for two, at its distance below and above the target.

    Below the edge is all that lies outside of them or, for a negated output, all between them.
    """
    distance = max(side * (target - z), 0.0)
    # In the mirror image the target is at or below the mean, and no tail is taken from 1.
    lower, lower_density, lower_times_z = _normal(-abs(target) - distance)
    upper, upper_density, upper_times_z = _normal(side * (abs(target) - distance))
    flux = where(target > 0, -side, side) * (lower_density - upper_density)
    return upper + side * lower, flux, upper_times_z + side * lower_times_z
