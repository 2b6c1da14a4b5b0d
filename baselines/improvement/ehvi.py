"""EHVI (Daulton et al. 2020) and NEHVI (Daulton et al. 2021)."""

from dataclasses import dataclass

import numpy as np

from jes.acquisition.step import Step
from jes.arrays import Array, Float, Int
from jes.numerics.compiler.jit import compiled
from jes.numerics.simd import any_lane, as_simd, simd_zeros, where
from jes.pareto.boxes import improving_corners
from jes.pareto.dominance import front_rows
from jes.pareto.polar import most_exact_points

from ..unwarping import Unwarping
from .expected_improvement import ExpectedImprovement, Utility
from .polar_gain import PolarGain


@dataclass(frozen=True)
class EHVI(ExpectedImprovement):
    """Choose the point that is expected to add the most hypervolume. Batches are greedy.

    The hypervolume is measured from the working reference point, in the problem's units. For a
    large front of many objectives it is estimated.

    Args:
        noisy: Whether to improve on a joint sample of f at the observed inputs (NEHVI), rather
            than on the observations themselves (EHVI).
        mc_samples: The number of quasi-random samples of f that the expectation averages.
        raw_points: The number of space-filling points that are screened. None means 1000·D.
        starts: How many of the best of them L-BFGS-B refines. None means 10·D, or 5·D in a batch.
    """

    gains_diminish = True

    def utility(self, step: Step, baselines: Float[Array, "#I b M"]) -> Utility:
        model = step.model
        with step.timed("boxes"):
            unwarping = Unwarping(model.scaling, model.reference_point)
            first = unwarping(baselines[0].T, False)[0].T
            front = front_rows(first, model.objectives, unwarping.reference)
            if len(front) > most_exact_points(model.objectives):
                return PolarGain(baselines, unwarping, self.mc_samples, step.rng)
            return HypervolumeGain(baselines, unwarping)


class HypervolumeGain:
    """The hypervolume that f adds to a baseline, as a `Utility`.

    The region where it adds any is cut into boxes [l, u], and f adds Σ Πₘ (min(fₘ, uₘ) − lₘ) over
    those with f > l. Its distance from improving is the least rise in all objectives at which it
    would, which is −max minₘ (fₘ − lₘ) over the boxes. All of this is after `unwarping`.
    """

    def __init__(self, baselines: Float[Array, "#I b M"], unwarping: Unwarping) -> None:
        self._unwarping = unwarping
        baselines = unwarping(baselines.T, False)[0].T
        self.boxes, self.first_box = improving_corners(baselines, unwarping.reference)
        self._single_boxes = self.boxes.astype(np.float32)

    def __call__(
        self, f: Float[Array, "M I c"], gradient: bool, gains: Float[Array, "I c"] | None = None
    ) -> tuple[Float[Array, "c"], Float[Array, "M I c"] | None]:
        f, slopes = self._unwarping(f, gradient)
        boxes = self.boxes if f.dtype == np.float64 else self._single_boxes
        totals = np.zeros((3, f.shape[2]), f.dtype)
        d_f = np.zeros(f.shape) if gradient else None
        _add_up(f, boxes, self.first_box, (0,) * len(f), totals, gains, d_f)
        volume, lead, closest = totals
        if d_f is not None and lead.min() <= 0:
            _add_gradient_of_lead(f, boxes, self.first_box, lead, closest, d_f)
        if d_f is not None and slopes is not None:
            d_f *= slopes
        return np.where(lead > 0, volume, lead), d_f


@compiled
def _add_up(
    f: Float[Array, "M I c"],
    boxes: Float[Array, "J M 2"],
    first_box: Int[Array, "#I+1"],
    objectives: tuple[int, ...],
    totals: Float[Array, "3 c"],
    gains: Float[Array, "I c"] | None,
    d_f: Float[Array, "M I c"] | None,
) -> None:
    """Fill `totals` with the mean volume, the greatest minₘ (fₘ − lₘ), and the sample that has it.

    `gains` gets each sample's volume, and `d_f` the gradient of their mean. Only the length of
    `objectives` matters: it is part of the tuple's type, so the loops over them are unrolled.
    """
    points, out = as_simd(f), as_simd(totals)
    _, samples, blocks = points.shape
    reached = np.empty(len(boxes), np.uint32)
    sides = simd_zeros((len(objectives),), f.dtype)
    for i in range(samples):
        own = i % (len(first_box) - 1)
        own_boxes = boxes[first_box[own] : first_box[own + 1]]
        for b in range(blocks):
            # Few boxes lie below a point, so first list those that lie below some lane.
            lead = -np.inf
            count = 0
            for j in range(len(own_boxes)):
                least = points[0, i, b] - own_boxes[j, 0, 0]
                for m in range(1, len(objectives)):
                    least = min(least, points[m, i, b] - own_boxes[j, m, 0])
                lead = max(lead, least)
                reached[count] = j
                count += any_lane(least > 0)
            best = lead if i == 0 else out[1, b]
            out[1, b] = max(best, lead)
            out[2, b] = where(lead > best, i, out[2, b])

            volume = 0.0
            for k in range(count):
                j = reached[k]
                product = 1.0
                for m in range(len(objectives)):
                    sides[m] = max(
                        min(points[m, i, b], own_boxes[j, m, 1]) - own_boxes[j, m, 0], 0.0
                    )
                    product *= sides[m]
                volume += product
                if d_f is not None:
                    for m in range(len(objectives)):
                        cuts = (product > 0) & (points[m, i, b] < own_boxes[j, m, 1])
                        area = where(cuts, 1 / samples, 0.0)
                        for other in range(len(objectives)):
                            if other != m:
                                area *= sides[other]
                        as_simd(d_f)[m, i, b] += area
            out[0, b] += volume * (1 / samples)
            if gains is not None:
                as_simd(gains)[i, b] = volume


@compiled
def _add_gradient_of_lead(
    f: Float[Array, "M I c"],
    boxes: Float[Array, "J M 2"],
    first_box: Int[Array, "#I+1"],
    lead: Float[Array, "c"],
    closest: Float[Array, "c"],
    d_f: Float[Array, "M I c"],
) -> None:
    """Where no sample improves, set the gradient to 1 in the value of f that gives the lead."""
    for c in range(len(lead)):
        if lead[c] <= 0:
            i = int(closest[c])
            own = i % (len(first_box) - 1)
            for j in range(first_box[own], first_box[own + 1]):
                least, objective = np.inf, 0
                for m in range(len(f)):
                    if f[m, i, c] - boxes[j, m, 0] < least:
                        least, objective = f[m, i, c] - boxes[j, m, 0], m
                if least == lead[c]:
                    d_f[objective, i, c] = 1.0
                    break
