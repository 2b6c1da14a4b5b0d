"""PES's gain from batches of candidates, and its gradient.

L-BFGS-B asks for too few batches at a time to fill the lanes of a `Simd`. So the products with an
extension's matrix have their lanes along its rows, and in the update of the sites each lane holds
one pair of a sample and a batch.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.numerics.compiler.jit import compiled_in_place, inlined
from jes.numerics.padding import simd_array
from jes.numerics.simd import SIMD_WIDTH, as_simd, reduce_sum
from jes.surrogate.gp.posterior import Posterior
from jes.surrogate.gp.products import SPARE, multiply

from .batches import Batches
from .extension import Extension, Packed, pack
from .sites import FIELDS, LARGEST_ALPHA, match_moments, pull_back_sites
from .update import MATRICES, pull_back_cavities, pull_back_update, set_cavities, update


class _Moments(NamedTuple):
    """The arrays of `Batches`, or the gradients in them, with a row of `points` for each point."""

    points: Float[Array, "M width 2+a"]
    covariance: Float[Array, "M q q B"]


class _Work(NamedTuple):
    """The arrays for one `Simd` of pairs. Entry k of a last axis is `SIMD_WIDTH` numbers long.

    Row lane·q + i of `gathered` holds the c of that lane's point i. Its product with panel k of the
    extension's matrix is entry lane·q + i of `mapped[m, k]`. update.py describes the others.
    """

    gathered: Array
    mapped: Array
    terms: Array  # The operand and the result of a product in the pullback.
    joint: Array
    d_joint: Array
    pareto: Array
    sites: Array
    d_sites: Array
    scratch: Array
    log_det: Array


class BatchGain:
    """½ Σₘ log det(Σₘ + noise) before the sites act, less its mean over the samples after.

    `extensions` lists those of the M `posteriors` for each sample. A row of `x` is a batch, whose
    points lie end to end.
    """

    def __init__(
        self,
        posteriors: Sequence[Posterior],
        extensions: Sequence[Sequence[Extension]],
        jitter: float,
    ) -> None:
        self.posteriors = posteriors
        self.inflation = 1 + jitter
        self.noise = np.array([posterior.gp.noise for posterior in posteriors])
        self._packed = pack(extensions, _in_panels, np.float64)
        self._work: dict[int, _Work] = {}

    def __call__(
        self, x: Float[Array, "B width"], gradient: bool
    ) -> tuple[Float[Array, "B"], Float[Array, "B width"] | None]:
        batches = Batches(self.posteriors, x, self.inflation, np.float64)
        moments = _Moments(as_float64(batches.moments.mT), batches.covariance)
        # Values alone are seldom asked for here, and would need code of their own to be compiled.
        d_moments = _Moments(*(np.zeros(array.shape) for array in moments))
        after = np.zeros(len(x))
        work = self._work_for(batches.covariance.shape[1])
        _add_log_dets(self._packed, self.noise, moments, work, after, d_moments)
        samples = len(self._packed.counts)
        values = (batches.log_det - after / samples) / 2
        if not gradient:
            return values, None
        d_covariance = d_moments.covariance - samples * batches.inverse
        d_x = batches.pullback(as_float64(d_moments.points.mT), d_covariance)
        return values, d_x / -2 / samples

    def _work_for(self, q: int) -> _Work:
        if q not in self._work:
            _, objectives, panels, _ = self._packed.matrices.shape
            p = self._packed.pareto.shape[3]
            rows = SIMD_WIDTH * q
            self._work[q] = _Work(
                gathered=simd_array((rows, panels)),
                mapped=simd_array((objectives, panels, rows + SPARE)),
                terms=simd_array((2, q + p + 1 + SPARE)),
                joint=simd_array((objectives, q, q + p + 1)),
                d_joint=simd_array((objectives, q, q + p + 1)),
                pareto=simd_array((objectives, 2 * p + 2, p)),
                sites=simd_array((FIELDS, objectives, q * p)),
                d_sites=simd_array((FIELDS, objectives, q * p)),
                scratch=simd_array((MATRICES, q + p + 1, q + p + 1)),
                log_det=simd_array((1,)),
            )
        return self._work[q]


def _in_panels(matrix: Float[Array, "size size"]) -> Float[Array, "panels _"]:
    """The matrix cut into panels that are one `Simd` wide, so that a product reads it in order."""
    panels = len(matrix) // SIMD_WIDTH
    return matrix.reshape(-1, panels, SIMD_WIDTH).swapaxes(0, 1).reshape(panels, -1)


@compiled_in_place
def _add_log_dets(
    packed: Packed,
    noise: Float[Array, "M"],
    moments: _Moments,
    work: _Work,
    total: Float[Array, "B"],
    d_moments: _Moments,
) -> None:
    """Add log det(Σ′ + noise) of all samples and objectives to `total`, and its gradients."""
    joint, d_joint, pareto = as_simd(work.joint), as_simd(work.d_joint), as_simd(work.pareto)
    sites, d_sites, scratch = as_simd(work.sites), as_simd(work.d_sites), as_simd(work.scratch)
    batches = len(total)
    pairs = len(packed.counts) * batches  # Sample s and batch b are pair s·B + b.
    for first in range(0, pairs, SIMD_WIDTH):
        lanes = min(SIMD_WIDTH, pairs - first)
        start = 0
        while start < lanes:  # Take the lanes of one sample together.
            s, b = (first + start) // batches, (first + start) % batches
            stop = min(start + batches - b, lanes)
            for m in range(len(noise)):
                _map(packed, s, m, b, start, stop, moments, work)
                for lane in range(start, stop):
                    _set_lane(packed, s, m, b + lane - start, lane, moments, work)
            start = stop

        set_cavities(sites, joint, pareto)
        match_moments(sites, LARGEST_ALPHA)
        log_det = 0.0
        for m in range(len(noise)):
            term, damping = update(scratch, joint, pareto, sites, m, noise[m], True)
            pull_back_update(scratch, sites, m, damping, d_joint, d_sites)
            log_det += term
        as_simd(work.log_det)[0] = log_det
        pull_back_sites(sites, d_sites)
        pull_back_cavities(d_sites, d_joint, pareto.shape[2])

        for lane in range(lanes):
            s, b = (first + lane) // batches, (first + lane) % batches
            total[b] += work.log_det[lane]
            for m in range(len(noise)):
                _pull_back_lane(packed, s, m, b, lane, work, d_moments)


@inlined
def _map(
    packed: Packed, s: int, m: int, b: int, start: int, stop: int, moments: _Moments, work: _Work
) -> None:
    """Fill `gathered` and `mapped` for the lanes from `start` to `stop`, with batches from b on."""
    points, covariance = moments
    _, q, _, batches = covariance.shape
    count = packed.counts[s, m]
    anchors, gathered = packed.anchors, work.gathered
    for lane in range(start, stop):
        for i in range(q):
            point, row = i * batches + b + lane - start, lane * q + i
            for a in range(count):
                gathered[row, a] = points[m, point, 2 + anchors[s, m, a]]
            for a in range(count, count + -count % SIMD_WIDTH):
                gathered[row, a] = 0.0
    c = gathered[start * q : stop * q, :count]
    for k in range((count + packed.pareto.shape[3]) // SIMD_WIDTH + 1):
        panel = as_simd(packed.matrices)[s, m, k]
        multiply(c, False, panel, as_simd(work.mapped)[m, k, start * q :])


@inlined
def _set_lane(
    packed: Packed, s: int, m: int, b: int, lane: int, moments: _Moments, work: _Work
) -> None:
    """Fill one lane of `pareto`, and of `joint` with the batch's moments under the extension."""
    points, covariance = moments
    _, q, _, batches = covariance.shape
    p = packed.pareto.shape[3]
    count = packed.counts[s, m]
    joint, mapped = work.joint, work.mapped
    c, z = as_simd(work.gathered), as_simd(mapped)
    for i in range(2 * p + 2):
        for j in range(i % p + 1 if i < 2 * p else p):  # Only lower triangles are read.
            work.pareto[m, i, j * SIMD_WIDTH + lane] = packed.pareto[s, m, i, j]
    for i in range(q):
        row = lane * q + i
        for j in range(i + 1):
            reduction = 0.0
            for k in range((count - 1) // SIMD_WIDTH + 1):
                reduction += c[row, k] * z[m, k, lane * q + j]
            joint[m, i, j * SIMD_WIDTH + lane] = covariance[m, i, j, b] - reduce_sum(reduction)
        for j in range(p + 1):
            k, place = (count + j) // SIMD_WIDTH, (count + j) % SIMD_WIDTH
            joint[m, i, (q + j) * SIMD_WIDTH + lane] = mapped[m, k, row * SIMD_WIDTH + place]
        joint[m, i, (q + p) * SIMD_WIDTH + lane] += points[m, i * batches + b, 0]


@inlined
def _pull_back_lane(
    packed: Packed, s: int, m: int, b: int, lane: int, work: _Work, d_moments: _Moments
) -> None:
    """Add one lane's gradients. That in cᵢ is linearᵀ d_linearᵢ − 2 Σⱼ d_covarianceᵢⱼ R cⱼ."""
    d_points, d_covariance = d_moments
    _, q, _, batches = d_covariance.shape
    p = packed.pareto.shape[3]
    count = packed.counts[s, m]
    d_joint = work.d_joint[m, :, lane::SIMD_WIDTH]
    for i in range(q):
        d_points[m, i * batches + b, 0] += d_joint[i, q + p]
        for j in range(q):
            d_covariance[m, i, j, b] += d_joint[i, j]
    terms, d_c = as_simd(work.terms)[0], work.terms[1]
    for k in range((count - 1) // SIMD_WIDTH + 1):
        for j in range(q):
            terms[j] = -2 * as_simd(work.mapped)[m, k, lane * q + j]
        for j in range(p + 1):
            terms[q + j] = as_simd(packed.matrices)[s, m, k, count + j]
        multiply(d_joint, False, terms, as_simd(d_c))
        for a in range(min(SIMD_WIDTH, count - k * SIMD_WIDTH)):
            anchor = packed.anchors[s, m, k * SIMD_WIDTH + a]
            for i in range(q):
                d_points[m, i * batches + b, 2 + anchor] += d_c[i * SIMD_WIDTH + a]
