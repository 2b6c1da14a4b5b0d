"""EHVI (Daulton et al. 2020) and NEHVI (Daulton et al. 2021)."""

from dataclasses import dataclass

import numpy as np

from jes.acquisition.step import Step
from jes.arrays import Array, Float, Int
from jes.numerics.compiled import inlined, kernel
from jes.pareto.boxes import improving_boxes, volume_below
from jes.pareto.dominance import front_rows
from jes.surrogate.conditioning import padded

from .improvement import ExpectedImprovement


@dataclass(frozen=True)
class EHVI(ExpectedImprovement):
    def utility(self, step: Step, baselines: Float[Array, "#I b M"]) -> "HypervolumeGain":
        with step.timed("boxes"):
            return HypervolumeGain(baselines, step.model.reference_point)


class HypervolumeGain:
    """The hypervolume that f adds, or minus the least rise in all objectives at which it would."""

    def __init__(self, baselines: Float[Array, "#I b M"], reference: Float[Array, "M"]) -> None:
        fronts = [points[front_rows(points, len(reference))] for points in baselines]
        corners = [improving_boxes(front, reference).corners() for front in fronts]
        # A point adds nothing if it is below the front, or below one of these in every objective.
        walls = np.where(np.eye(len(reference), dtype=bool), reference, np.inf)
        self.fronts = padded([np.vstack([walls, front]) for front in fronts])
        self.sizes = np.array([len(walls) + len(front) for front in fronts])
        # Padding with empty boxes fills the vector registers.
        self.counts = np.array([-(-own.shape[2] // 8) * 8 for own in corners])
        self.corners = np.zeros((len(corners), 2, len(reference), self.counts.max()))
        for rows, own in zip(self.corners, corners, strict=True):
            rows[..., : own.shape[2]] = own

    def __call__(self, f: Float[Array, "M I n"]) -> Float[Array, "I n"]:
        return _scores(f, self.fronts, self.sizes, self.corners, self.counts)

    def pullback(self, f: Array, scores: Array, weights: Array) -> Array:
        return _slopes(f, scores, weights, self.fronts, self.sizes, self.corners, self.counts)


@kernel
def _scores(
    f: Float[Array, "M I n"],
    fronts: Float[Array, "#I p M"],
    sizes: Int[Array, "#I"],
    corners: Float[Array, "#I 2 M J"],
    counts: Int[Array, "#I"],
) -> Float[Array, "I n"]:
    objectives, samples, n = f.shape
    scores, lead = np.full((samples, n), np.inf), np.empty(n)
    point, volumes = np.empty(objectives), np.empty(corners.shape[3])
    for i in range(samples):
        own = i % len(fronts)
        for k in range(sizes[own]):
            lead[:] = -np.inf
            for m in range(objectives):
                rival = fronts[own, k, m]
                for c in range(n):
                    lead[c] = max(lead[c], f[m, i, c] - rival)
            for c in range(n):
                scores[i, c] = min(scores[i, c], lead[c])
        boxes = corners[own]
        for c in range(n):
            if scores[i, c] > 0:
                for m in range(objectives):
                    point[m] = f[m, i, c]
                scores[i, c] = volume_below(point, boxes, counts[own], volumes)
    return scores


@kernel
def _slopes(
    f: Array,
    scores: Array,
    weights: Array,
    fronts: Array,
    sizes: Array,
    corners: Array,
    counts: Array,
) -> Float[Array, "M I n"]:
    objectives, samples, n = f.shape
    slopes, point, volumes = np.zeros_like(f), np.empty(objectives), np.empty(corners.shape[3])
    for i in range(samples):
        own = i % len(fronts)
        boxes = corners[own]
        for c in range(n):
            if weights[i, c] == 0:
                continue
            for m in range(objectives):
                point[m] = f[m, i, c]
            if scores[i, c] <= 0:
                slopes[_nearest_exit(point, fronts[own, : sizes[own]]), i, c] = weights[i, c]
                continue
            volume_below(point, boxes, counts[own], volumes)
            for m in range(objectives):
                area, coordinate = 0.0, point[m]
                for j in range(counts[own]):
                    side = coordinate - boxes[0, m, j]
                    cuts = (side > 0) & (coordinate < boxes[1, m, j])
                    area += volumes[j] / side if cuts else 0.0
                slopes[m, i, c] = weights[i, c] * area
    return slopes


@inlined
def _nearest_exit(point: Float[Array, "M"], front: Float[Array, "p M"]) -> int:
    """The objective in which the point is closest to passing the rival that leads it most."""
    least, objective = np.inf, 0
    for k in range(len(front)):
        best = 0
        for m in range(len(point)):
            best = m if point[m] - front[k, m] > point[best] - front[k, best] else best
        if point[best] - front[k, best] < least:
            least, objective = point[best] - front[k, best], best
    return objective
