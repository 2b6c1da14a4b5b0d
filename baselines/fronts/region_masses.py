"""The probability that independent Gaussians lie in a union of boxes, with its gradients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.simd import Simd, as_simd, pad_to_simd, simd_zeros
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
    """

    def __init__(self, samples: Sequence[Sequence[Boxes]]) -> None:
        edges = [regions[0].edges for regions in samples]
        self._used = np.array([own.shape[1] for own in edges])
        self._edges = np.zeros((len(edges), len(edges[0]), self._used.max()))
        for padded, own in zip(self._edges, edges, strict=True):
            padded[:, : own.shape[1]] = own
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
        mass = np.empty((regions, *mean.shape[1:]))
        gradients = np.empty((2, regions, outputs * gradient, *mean.shape[1:]))
        _masses(self._edges, self._used, self._spans, self._ends, mean, sd, mass, gradients)
        return Masses(mass[..., :count], *gradients[..., :count])


@compiled
def _masses(
    edges: Float[Array, "S M E"],
    used: Int[Array, "S"],
    spans: Int[Array, "S _ 2"],  # where each region's boxes begin and end
    ends: Int[Array, "J M 2"],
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
                    z = min((edges[s, m, e] - mean[m, s, b]) * inverse_sd, _AS_GOOD_AS_INFINITY)
                    density, table[_CDF, m * width + e], _ = normal(z)
                    if with_gradients:
                        table[_DENSITY, m * width + e] = density
                        table[_DENSITY_TIMES_Z, m * width + e] = density * z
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
