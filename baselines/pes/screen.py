"""PES's gain in single precision, for ranking raw batches. Each lane holds one batch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled_in_place
from jes.numerics.padding import pad_rows, simd_array
from jes.numerics.simd import as_simd
from jes.surrogate.gp.products import SPARE, multiply

from .batches import Batches
from .extension import Extension, Packed, pack
from .gain import BatchGain
from .sites import FIELDS, LARGEST_SINGLE_ALPHA, match_moments
from .update import MATRICES, set_cavities, update

LEAST_JITTER = 1e-4  # With less, close points are too strongly correlated for single precision.
# A difference between close points has a variance far below the noise. So the posterior is in
# single precision only where the noise is at least this fraction of the prior variance.
_LEAST_NOISE = 5e-4
# Single precision errs by up to about 10⁻⁴ nats, so it cannot rank gains that are all below this.
_LEAST_GAIN = 0.02


class _Work(NamedTuple):
    """Arrays for each point's c, for one U c, and for what update.py describes."""

    gathered: Array
    mapped: Array
    joint: Array
    sites: Array
    scratch: Array


class BatchScreen:
    """The values of `gain`, without gradients."""

    def __init__(self, gain: BatchGain, extensions: Sequence[Sequence[Extension]]) -> None:
        self._gain = gain
        self._posteriors = [
            each.for_screening()
            if each.gp.noise >= _LEAST_NOISE * each.gp.kernel.variance
            else each
            for each in gain.posteriors
        ]
        self._packed = pack(extensions, _lower_half, np.float32)

    def __call__(self, x: Float[Array, "B width"], threshold: float) -> Float[Array, "B"]:
        padded = pad_rows(x, np.float32)
        batches = Batches(self._posteriors, padded, self._gain.inflation, np.float32)
        moments = batches.moments.reshape(*batches.moments.shape[:2], -1, len(padded))
        covariance = batches.covariance.astype(np.float32)
        work = self._new_work(covariance.shape[1])
        after = np.zeros(len(padded), np.float32)
        _add_log_dets(self._packed, self._gain.noise, moments, covariance, work, after)
        values = (batches.log_det - after / len(self._packed.counts))[: len(x)] / 2
        # Rounding can make a covariance indefinite, where a candidate nearly repeats a point.
        doubtful = ~np.isfinite(values)
        doubtful |= values.max(initial=threshold, where=~doubtful) < _LEAST_GAIN
        if doubtful.any():
            values[doubtful] = self._gain(x[doubtful], False)[0]
        return values

    def _new_work(self, q: int) -> _Work:
        _, objectives, size = self._packed.anchors.shape
        p = self._packed.pareto.shape[3]
        return _Work(
            gathered=simd_array((q, size), np.float32),
            mapped=simd_array((size + SPARE,), np.float32),
            joint=simd_array((objectives, q, q + p + 1), np.float32),
            sites=simd_array((FIELDS, objectives, q * p), np.float32),
            scratch=simd_array((MATRICES, q + p + 1, q + p + 1), np.float32),
        )


def _lower_half(matrix: Float[Array, "size size"]) -> Float[Array, "size size"]:
    """U, the lower triangle with half the diagonal. Then cᵀ R c′ = cᵀ U c′ + c′ᵀ U c."""
    half = np.tril(matrix)
    half.flat[:: len(half) + 1] /= 2
    return half


@compiled_in_place
def _add_log_dets(
    packed: Packed,
    noise: Float[Array, "M"],
    moments: Float[Array, "M 2+a q B"],
    covariance: Float[Array, "M q q B"],
    work: _Work,
    total: Float[Array, "B"],
) -> None:
    """Add log det(Σ′ + noise) of all samples and objectives to `total`.

    `moments` is as in `Prediction`: the mean, the variance, and then the anchors' covariances.
    """
    moments, covariance = as_simd(moments), as_simd(covariance)
    objectives, _, q, blocks = moments.shape
    samples = len(packed.counts)
    p = packed.pareto.shape[3]
    c, z = as_simd(work.gathered), as_simd(work.mapped)
    joint, sites, scratch = as_simd(work.joint), as_simd(work.sites), as_simd(work.scratch)
    for b in range(blocks):
        for s in range(samples):
            for m in range(objectives):
                count = packed.counts[s, m]
                for i in range(q):
                    for a in range(count):
                        c[i, a] = moments[m, 2 + packed.anchors[s, m, a], i, b]
                    for j in range(i + 1):
                        joint[m, i, j] = covariance[m, i, j, b]
                for i in range(q):
                    multiply(packed.matrices[s, m, : count + p + 1], True, c[i], z)
                    for j in range(q):
                        half = 0.0
                        for a in range(count):
                            half += c[j, a] * z[a]
                        joint[m, max(i, j), min(i, j)] -= half * (2.0 if i == j else 1.0)
                    for j in range(p):
                        joint[m, i, q + j] = z[count + j]
                    joint[m, i, q + p] = moments[m, 0, i, b] + z[count + p]
            pareto = packed.pareto[s]
            set_cavities(sites, joint, pareto)
            match_moments(sites, LARGEST_SINGLE_ALPHA)
            for m in range(objectives):
                as_simd(total)[b] += update(scratch, joint, pareto, sites, m, noise[m], False)[0]
