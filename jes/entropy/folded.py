"""Truncation below a front where some objectives have a target, at which they are folded.

A box of folded values is two intervals of such an output, one on each side of its target. With T
targets the region is therefore 2ᵀ reflections of its part below them all. That part is closed
downwards, so integrals.py gives the moments in each reflection, and those of the whole are a
mixture of them. Notation is as in truncated.py.
"""

from itertools import product

import numpy as np

from jes.arrays import Array, Float
from jes.entropy.regions import Regions
from jes.entropy.truncated import Moments, Truncation

_LEAST_EXCESS = 1e-12  # The root of this has a finite slope.


class FoldedTruncation(Truncation):
    """`folds` holds each output's target, or ∞. No mean may lie above its target.

    The part below the targets then has the most mass, and its pivot serves for the whole.
    """

    def __init__(self, regions: Regions, folds: Float[Array, "O"]) -> None:
        edges, corners = (
            np.minimum(regions.edges, folds[:, None]),
            np.minimum(regions.corners, folds),
        )
        below = regions._replace(edges=edges, corners=corners)
        super().__init__(_unfolded(below, folds))
        self._below = Truncation(below)
        self._is_folded = (folds < np.inf)[:, None, None]
        sides = product(*[(1.0, -1.0) if fold < np.inf else (1.0,) for fold in folds])
        # Arrays of the reflections have a further axis for them, before the candidates'.
        self._signs = np.array(list(sides)).T[:, None, :, None]
        self._shifts = np.where(self._signs < 0, 2 * folds[:, None, None, None], 0)

    def moments(self, mean: Float[Array, "O S c"], sd: Float[Array, "O S c"]) -> Moments:
        return self._mixture(*self._parts(mean, sd)[:2])

    def edge_densities(self, found: Moments) -> tuple[Array, Array | float, Array | float]:
        """Edges on both sides of the mean cancel in E z. But a gap of ±a makes E z² − 1 equal to
        a times their density, and a wide gap has a density of about a."""
        one_sided, by_centre, _ = super().edge_densities(found)
        two_sided = np.sqrt(np.maximum(found.excess + found.pivot**2, _LEAST_EXCESS))
        has_gap = self._is_folded & (two_sided > one_sided)
        by_excess = (has_gap & (two_sided**2 > 2 * _LEAST_EXCESS)) / (2 * two_sided)
        return np.where(has_gap, two_sided, one_sided), by_centre * ~has_gap, by_excess

    def pullback(
        self,
        mean: Float[Array, "O S c"],
        sd: Float[Array, "O S c"],
        d_log_mass: Float[Array, "S c"],
        d_first: Float[Array, "O S c"],
        d_second: Float[Array, "O O S c"],
    ) -> tuple[Float[Array, "O S c"], Float[Array, "O S c"]]:
        parts, weights, offsets = self._parts(mean, sd)
        whole, signs = self._mixture(parts, weights), self._signs
        d_first, d_second = d_first[..., None, :], d_second[..., None, :]
        # A part that gains mass draws the whole's moments towards its own.
        pull = (d_first * (parts.first - whole.first[..., None, :])).sum(0)
        pull += (d_second * (parts.second - whole.second[..., None, :])).sum((0, 1))
        own = (
            weights * (d_log_mass[:, None] + pull),
            weights * signs * (d_first + 2 * (d_second * offsets).sum(1)),
            weights * signs * signs[:, None] * d_second,
        )
        found = self._below.pullback(*map(_end_to_end, (*self._reflected(mean, sd), *own)))
        d_mean, d_variance = (each.reshape(offsets.shape) for each in found)
        return (signs * d_mean).sum(2), d_variance.sum(2)

    def _reflected(self, mean: Array, sd: Array) -> tuple[Array, Array]:
        means = self._shifts + self._signs * mean[:, :, None]
        return means, np.broadcast_to(sd[:, :, None], means.shape)

    def _parts(self, mean: Array, sd: Array) -> tuple[Moments, Array, Array]:
        """Each part's moments about the common pivot, its share of the mass, and its own pivot."""
        found = self._below.moments(*map(_end_to_end, self._reflected(mean, sd)))
        own = Moments(*(each.reshape(*each.shape[:-1], -1, mean.shape[-1]) for each in found))
        log_masses = found.log_mass.reshape(own.mass.shape)
        weights = np.exp(np.minimum(log_masses - log_masses[:, :1], 0))
        offsets = self._signs * own.pivot - own.pivot[:, :, :1]
        first = self._signs * own.first
        second = self._signs * self._signs[:, None] * own.second
        second += first * offsets[:, None] + offsets * (first + offsets)[:, None]
        parts = Moments(own.pivot, own.mass, first + offsets, second)
        return parts, weights / weights.sum(1, keepdims=True), offsets

    def _mixture(self, parts: Moments, weights: Array) -> Moments:
        first, second = ((weights * each).sum(-2) for each in (parts.first, parts.second))
        return Moments(parts.pivot[:, :, 0], parts.mass[:, 0] / weights[:, 0], first, second)


def _end_to_end(reflections: Array) -> Array:
    """The reflections as further candidates."""
    return reflections.reshape(*reflections.shape[:-2], -1)


def _unfolded(below: Regions, folds: Float[Array, "O"]) -> Regions:
    """The boxes of the whole region, for divergence.py. They are not closed downwards."""
    edges = np.concatenate([below.edges, np.full(below.edges.shape, np.inf)], axis=2)
    used, first_box, lower, upper = below.used.copy(), *below[2:5]
    half, last = below.edges.shape[2], edges.shape[2] - 1
    for m in np.flatnonzero(folds < np.inf):
        edges[:, m, half:], used[:, m] = 2 * folds[m] - below.edges[:, m, ::-1], last + 1
        first_box, lower, upper = 2 * first_box, lower.repeat(2, axis=0), upper.repeat(2, axis=0)
        lower[1::2, m], upper[1::2, m] = last - upper[::2, m], last - lower[::2, m]
    return below._replace(edges=edges, used=used, first_box=first_box, lower=lower, upper=upper)
