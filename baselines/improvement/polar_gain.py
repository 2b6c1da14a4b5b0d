"""The hypervolume improvement of a large front, estimated along rays (jes/pareto/polar.py)."""

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled
from jes.numerics.simd import any_lane, as_simd, reduce_max, reduce_sum, simd_zeros, where
from jes.pareto.polar import extent_of, radii, rays

from ..unwarping import Unwarping

# For each sample, whose errors are independent and so mostly average out. Single precision only
# ranks raw points, and has fewer.
_RAYS, _SINGLE_RAYS = 256, 64


class PolarGain:
    """`HypervolumeGain` at a cost that does not grow with the baseline.

    Along a ray, f has the radius ρ = minₘ fₘ / λₘ and the baseline the radius r. Then f adds the
    mean of ρ^M − r^M over the rays, where that is positive. Its distance from improving is the
    least r − ρ. All of this is after `unwarping`, and measured from its reference point.
    """

    def __init__(
        self,
        baselines: Float[Array, "#I b M"],
        unwarping: Unwarping,
        samples: int,
        rng: np.random.Generator,
    ) -> None:
        self._unwarping = unwarping
        gains = unwarping(baselines.T, False)[0].T - unwarping.reference
        extent = extent_of(gains)
        self._volume = extent.prod()
        inverses = rays(samples, _RAYS, len(extent), rng) / extent[:, None]
        self._rays = inverses, radii(gains, inverses)
        self._single_rays = tuple(
            part[..., :_SINGLE_RAYS].astype(np.float32) for part in self._rays
        )

    def __call__(
        self, f: Float[Array, "M I c"], gradient: bool, gains: Float[Array, "I c"] | None = None
    ) -> tuple[Float[Array, "c"], Float[Array, "M I c"] | None]:
        f, slopes = self._unwarping(f, gradient)
        heights = f - self._unwarping.reference.astype(f.dtype)[:, None, None]
        inverses, covered = self._rays if f.dtype == np.float64 else self._single_rays
        sums, leads = np.empty((2, *f.shape[1:]))
        d_f = np.zeros(f.shape) if gradient else None
        _add_up(heights, inverses, covered, (0,) * len(f), sums, leads, d_f)
        if gains is not None:
            gains[:] = sums * (self._volume / covered.shape[1])
        scale, lead = self._volume / covered.size, leads.max(axis=0)
        if d_f is not None:
            d_f *= scale
            for c in np.flatnonzero(lead <= 0):  # Only one value of f decides such a lead.
                i = leads[:, c].argmax()
                terms = heights[:, i, c, None] * inverses[i]
                ray = (terms.min(axis=0) - covered[i]).argmax()
                m = terms[:, ray].argmin()
                d_f[m, i, c] = inverses[i, m, ray]
            if slopes is not None:
                d_f *= slopes
        return np.where(lead > 0, scale * sums.sum(axis=0), lead), d_f


@compiled
def _add_up(
    heights: Float[Array, "M I c"],
    inverses: Float[Array, "I M K"],
    covered: Float[Array, "I K"],
    objectives: tuple[int, ...],
    sums: Float[Array, "I c"],
    leads: Float[Array, "I c"],
    d_heights: Float[Array, "M I c"] | None,
) -> None:
    """For each sample and candidate: Σ max(ρ^M − r^M, 0), its gradient, and the greatest ρ − r.

    Only the length of `objectives` matters, which unrolls the loops over them.
    """
    along, known = as_simd(inverses), as_simd(covered)
    point = simd_zeros((len(objectives),), heights.dtype)
    for i in range(len(sums)):
        for c in range(sums.shape[1]):
            for m in range(len(objectives)):
                point[m] = heights[m, i, c]
            total, lead = 0.0, -np.inf
            for b in range(known.shape[1]):
                radius = point[0] * along[i, 0, b]
                for m in range(1, len(objectives)):
                    radius = min(radius, point[m] * along[i, m, b])
                lead = max(lead, radius - known[i, b])
                improves = radius > known[i, b]
                if not any_lane(improves):
                    continue
                power, known_power = radius, known[i, b]
                for _ in range(1, len(objectives)):
                    power *= radius
                    known_power *= known[i, b]
                total += where(improves, power - known_power, 0.0)
                if d_heights is not None:
                    # ρ^M has the logarithmic derivative M in the height that decides ρ.
                    for m in range(len(objectives)):
                        decides = improves & (point[m] * along[i, m, b] == radius)
                        if any_lane(decides):
                            rate = len(objectives) / heights[m, i, c]
                            d_heights[m, i, c] += rate * reduce_sum(where(decides, power, 0.0))
            sums[i, c], leads[i, c] = reduce_sum(total), reduce_max(lead)
