"""The part of a box that some linear equalities and inequalities leave: projection and sampling."""

from dataclasses import dataclass

import numpy as np

from jes.arrays import Array, Bool, Float, as_float64
from jes.numerics.compiler.jit import compiled

_MOST_SWEEPS = 400
_SETTLED = 1e-14  # A sweep that moves no coordinate further than this is the last.
_MET = 1e-10
_WALKERS = 512


@dataclass(frozen=True, eq=False)
class Polytope:
    """normals · x is at most `limits`, or equal to them in the rows that are `equalities`.

    Each normal has length 1, and the coordinates are of about that size.
    """

    normals: Float[Array, "m V"]
    limits: Float[Array, "m"]
    equalities: Bool[Array, "m"]

    def project(
        self, x: Float[Array, "k V"], lower: Float[Array, "k V"], upper: Float[Array, "k V"]
    ) -> tuple[Float[Array, "k V"], Bool[Array, "k"]]:
        """The nearest point to each x within that row's own bounds, and whether there is one."""
        nearest = np.array(x, np.float64, order="C")
        floors = np.where(self.equalities, -np.inf, 0.0)
        _project(nearest, as_float64(lower), as_float64(upper), self.normals, self.limits, floors)
        excess = nearest @ self.normals.T - self.limits
        return nearest, (np.where(self.equalities, np.abs(excess), excess) <= _MET).all(axis=1)


@compiled
def _project(
    x: Float[Array, "k V"],
    lower: Float[Array, "k V"],
    upper: Float[Array, "k V"],
    normals: Float[Array, "m V"],
    limits: Float[Array, "m"],
    floors: Float[Array, "m"],
) -> None:
    """Hildreth's method: the nearest point is clip(x − Σ λ · normal), and each λ is set in turn.

    The multiplier λ of an inequality has the floor 0.
    """
    multipliers = np.empty(len(limits))
    for i in range(len(x)):
        z, multipliers[:] = x[i], 0.0
        for _ in range(_MOST_SWEEPS):
            largest = 0.0
            for r in range(len(limits)):
                shift = _shift_onto(z, lower[i], upper[i], normals[r], limits[r])
                shift = max(shift, floors[r] - multipliers[r])
                multipliers[r] += shift
                largest = max(largest, abs(shift))
                for v in range(len(z)):
                    z[v] -= shift * normals[r, v]
            if largest <= _SETTLED:
                break
        for v in range(len(z)):
            z[v] = min(max(z[v], lower[i, v]), upper[i, v])


@compiled
def _shift_onto(z: Array, lower: Array, upper: Array, normal: Array, limit: float) -> float:
    """The t at which normal · clip(z − t · normal) is the limit, or else comes nearest to it.

    That sum is linear in t between the places where a coordinate meets a bound, so the search
    goes from one such place to the next.
    """
    excess = -limit
    for v in range(len(z)):
        excess += normal[v] * min(max(z[v], lower[v]), upper[v])
    sign, excess, t = (1.0 if excess > 0 else -1.0), abs(excess), 0.0
    while excess > 0:
        slope, corner = 0.0, np.inf
        for v in range(len(z)):
            if normal[v] != 0 and lower[v] < upper[v]:
                one, other = (
                    (z[v] - lower[v]) / (sign * normal[v]),
                    (z[v] - upper[v]) / (sign * normal[v]),
                )
                enters, leaves = min(one, other), max(one, other)
                if t < leaves:
                    slope += normal[v] ** 2 if enters <= t else 0.0
                    corner = min(corner, leaves if enters <= t else enters)
        if corner == np.inf:
            break
        if slope * (corner - t) >= excess:
            return sign * (t + excess / slope)
        excess, t = excess - slope * (corner - t), corner
    return sign * t


class UniformSampler:
    """Uniform points of a polytope within one box, by hit-and-run (Smith 1984).

    A walker goes along the line through two others, so a thin polytope is as easy as a round one.
    The walk keeps to the span of some projected points, which covers equalities that are only
    implied, as when bounds leave an input no room.
    """

    def __init__(
        self, polytope: Polytope, lower: Float[Array, "V"], upper: Float[Array, "V"]
    ) -> None:
        rng, size = np.random.default_rng(0), max(_WALKERS, 8 * len(lower))
        scattered = 0.5 + rng.standard_normal((size, len(lower)))
        points, found = polytope.project(
            scattered, np.tile(lower, (size, 1)), np.tile(upper, (size, 1))
        )
        self.is_empty = not found.any()
        points = points[found] if found.any() else points[:1]
        self._centre = points.mean(axis=0)
        _, spreads, axes = np.linalg.svd(points - self._centre, full_matrices=False)
        self._axes = axes[spreads > 1e-7]
        identity, is_wall = np.eye(len(lower)), ~polytope.equalities
        normals = np.vstack([polytope.normals[is_wall], identity, -identity])
        room = np.concatenate([polytope.limits[is_wall], upper, -lower]) - normals @ self._centre
        normals = normals @ self._axes.T
        crossed = np.linalg.norm(normals, axis=1) > 1e-7
        self._normals, self._room = normals[crossed], room[crossed]
        starts = points[rng.integers(len(points), size=(3, size))]
        self._walkers = (starts.mean(axis=0) - self._centre) @ self._axes.T * rng.random((size, 1))
        for _ in range(min(4 + len(self._axes) ** 2 // 4, 100)):
            self._walkers = self._walk(self._walkers, 10, rng)

    def __call__(self, count: int, rng: np.random.Generator) -> Float[Array, "count V"]:
        starts = self._walkers[rng.integers(len(self._walkers), size=count)]
        return self._centre + self._walk(starts, min(8 + 2 * len(self._axes), 40), rng) @ self._axes

    def _walk(self, points: Array, steps: int, rng: np.random.Generator) -> Array:
        for _ in range(steps if len(self._axes) else 0):
            first = rng.integers(len(self._walkers), size=len(points))
            second = first - rng.integers(1, len(self._walkers), size=len(points))
            lines = self._walkers[first] - self._walkers[second]
            room = np.maximum(self._room - points @ self._normals.T, 1e-300)
            rates = lines @ self._normals.T / room  # The inverse of the distance to each wall.
            back, ahead = 1 / rates.min(axis=1), 1 / rates.max(axis=1)
            points = points + (back + rng.random(len(points)) * (ahead - back))[:, None] * lines
        return points
