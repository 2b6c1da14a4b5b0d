"""One update of a batch's own sites, and the log determinant of its covariance afterwards.

Every array here holds `Simd`, with one pair of a batch and a Pareto sample in each lane.
`joint[m, i]` describes point i of the batch in objective m, before the update: its covariances with
the q points of the batch, then those with the p Pareto points, and last its mean. `pareto[m]` is
laid out as in `Extension`. The factor of point i and Pareto point j is number i·p + j.

With Σ the covariance of all q + p points and T = Σ τᵢⱼ (eᵢ − eⱼ)(eᵢ − eⱼ)ᵀ, the update gives
Σ′ = (Σ⁻¹ + damping · T)⁻¹. The damping starts at 1, and is halved until Σ′ is positive definite.
"""

import numpy as np

from jes.arrays import Array
from jes.numerics.compiler.jit import inlined
from jes.numerics.linalg import sweep_pivot
from jes.numerics.simd import Simd, any_lane, where
from jes.numerics.special import log

from .sites import CAVITY_MEAN, CAVITY_VARIANCE, PRECISION

_HALVINGS = 20

# The scratch array holds this many square matrices, each with q + p + 1 rows.
MATRICES = 7
_BEFORE, _AFTER, _NOISY, _WEIGHTS, _ROWS, _RESPONSE, _WEIGHTED = range(MATRICES)


@inlined
def set_cavities(sites: Array, joint: Array, pareto: Array) -> None:
    """The mean and variance of each difference between a point of the batch and a Pareto point."""
    objectives, q, _ = joint.shape
    p = pareto.shape[2]
    for m in range(objectives):
        for i in range(q):
            for j in range(p):
                variance = joint[m, i, i] + pareto[m, 2 * p + 1, j] - 2 * joint[m, i, q + j]
                sites[CAVITY_MEAN, m, i * p + j] = joint[m, i, q + p] - pareto[m, 2 * p, j]
                sites[CAVITY_VARIANCE, m, i * p + j] = variance


@inlined
def pull_back_cavities(d_sites: Array, d_joint: Array, p: int) -> None:
    """Add what the gradients in the cavities contribute to the gradient in `joint`."""
    objectives, q, _ = d_joint.shape
    for m in range(objectives):
        for i in range(q):
            d_mean = 0.0
            for j in range(p):
                d_variance = d_sites[CAVITY_VARIANCE, m, i * p + j]
                d_mean += d_sites[CAVITY_MEAN, m, i * p + j]
                d_joint[m, i, i] += d_variance
                d_joint[m, i, q + j] -= 2 * d_variance
            d_joint[m, i, q + p] = d_mean


@inlined
def update(
    scratch: Array, joint: Array, pareto: Array, sites: Array, m: int, noise: float, gradient: bool
) -> tuple[Simd, Simd]:
    """log det(Σ′ + noise) over the batch in objective m, and the damping.

    The log determinant is NaN if no damping helps. With `gradient`, the scratch array is left as
    `pull_back_update` needs it.
    """
    q = joint.shape[1]
    p = pareto.shape[2]
    _sweep_pareto_points(scratch, joint, pareto, m)
    _sweep(scratch, _BEFORE, q, q + p)
    damping = 1.0
    least_pivot = 0.0
    for _ in range(_HALVINGS):
        for i in range(q + p):
            for j in range(i + 1):
                scratch[_AFTER, i, j] = -scratch[_BEFORE, i, j]
        for i in range(q):
            for j in range(p):
                tau = damping * sites[PRECISION, m, i * p + j]
                scratch[_AFTER, i, i] += tau
                scratch[_AFTER, q + j, q + j] += tau
                scratch[_AFTER, q + j, i] -= tau
        least_pivot = _sweep(scratch, _AFTER, q + p, q + p * gradient)
        if not any_lane(least_pivot <= 0):
            break
        damping = where(least_pivot <= 0, damping / 2, damping)

    for i in range(q):
        for j in range(i + 1):
            scratch[_NOISY, i, j] = -scratch[_AFTER, i, j]
        scratch[_NOISY, i, i] += noise
    _sweep(scratch, _NOISY, q, q * gradient)
    log_det = where(least_pivot > 0, 0.0, np.nan)
    for i in range(q):
        log_det -= log(-scratch[_NOISY, i, q + p])
    return log_det, damping


@inlined
def _sweep_pareto_points(scratch: Array, joint: Array, pareto: Array, m: int) -> None:
    """Write down Σ as the sweeps of the Pareto points would leave it, from their known inverse.

    With Σ = [[V, Cᵀ], [C, P]] that is [[V − Cᵀ P⁻¹ C, ·], [P⁻¹ C, −P⁻¹]]. The products go through
    the whitener of P, which loses half as many digits as P⁻¹ would.
    """
    q = joint.shape[1]
    p = pareto.shape[2]
    for i in range(q):
        for j in range(p):
            total = 0.0
            for k in range(j + 1):
                total += pareto[m, j, k] * joint[m, i, q + k]
            scratch[_ROWS, i, j] = total
        for j in range(i + 1):
            total = joint[m, i, j]
            for k in range(p):
                total -= scratch[_ROWS, i, k] * scratch[_ROWS, j, k]
            scratch[_BEFORE, i, j] = total
        for j in range(p):
            total = 0.0
            for k in range(j, p):
                total += pareto[m, k, j] * scratch[_ROWS, i, k]
            scratch[_BEFORE, q + j, i] = total
    for i in range(p):
        for j in range(i + 1):
            scratch[_BEFORE, q + i, q + j] = -pareto[m, p + i, j]


@inlined
def _sweep(scratch: Array, matrix: int, count: int, wanted: int) -> Simd:
    """Sweep the first `count` pivots of a lower triangle, from the last, and return the least.

    Sweeping every pivot leaves minus the inverse, of which only the first `wanted` rows are kept
    up to date. The pivots are all positive if the matrix is positive definite, and multiply to its
    determinant. Minus their reciprocals are left in the last column.
    """
    spare = scratch.shape[1] - 1
    least = np.inf
    for k in range(count - 1, -1, -1):
        least = min(least, scratch[matrix, k, k])
        sweep_pivot(scratch[matrix], scratch[matrix, spare], k, wanted)
        scratch[matrix, k, spare] = scratch[matrix, k, k]
    return least


@inlined
def pull_back_update(
    scratch: Array, sites: Array, m: int, damping: Simd, d_joint: Array, d_sites: Array
) -> None:
    """The gradients of the log determinant in objective m's covariances and site precisions.

    With the response A = I − Σ′ T, a change moves Σ′ by A dΣ Aᵀ − Σ′ dT Σ′. Keep only the batch's
    rows of A and Σ′, and let W = (Σ′ + noise)⁻¹ over the batch. Then the gradient in Σ is Aᵀ W A,
    and that in τᵢⱼ is −gᵀ W g, where g is column i of Σ′ less column j.
    """
    q = d_joint.shape[1]
    p = scratch.shape[1] - 1 - q
    for k in range(q):
        for i in range(q):
            scratch[_WEIGHTS, k, i] = -scratch[_NOISY, max(i, k), min(i, k)]
        for i in range(q + p):
            scratch[_ROWS, k, i] = -scratch[_AFTER, max(i, k), min(i, k)]
            scratch[_RESPONSE, k, i] = 1.0 if i == k else 0.0
    _multiply(scratch, _WEIGHTS, _ROWS, _WEIGHTED, q)
    for i in range(q):
        for j in range(p):
            tau = damping * sites[PRECISION, m, i * p + j]
            quadratic = 0.0
            for k in range(q):
                g = scratch[_ROWS, k, i] - scratch[_ROWS, k, q + j]
                quadratic += g * (scratch[_WEIGHTED, k, i] - scratch[_WEIGHTED, k, q + j])
                scratch[_RESPONSE, k, i] -= tau * g
                scratch[_RESPONSE, k, q + j] += tau * g
            d_sites[PRECISION, m, i * p + j] = -damping * quadratic
    _multiply(scratch, _WEIGHTS, _RESPONSE, _WEIGHTED, q)
    _multiply(scratch, _RESPONSE, _WEIGHTED, _ROWS, q)
    for i in range(q):
        for j in range(q + p):
            # A covariance with a Pareto point stands in Σ twice, but in `joint` only once.
            d_joint[m, i, j] = scratch[_ROWS, i, j] * (1.0 if j < q else 2.0)


@inlined
def _multiply(scratch: Array, left: int, right: int, product: int, q: int) -> None:
    """The transpose of the leading q × q block of `left`, times the first q rows of `right`."""
    for i in range(q):
        for j in range(scratch.shape[1] - 1):
            total = 0.0
            for k in range(q):
                total += scratch[left, k, i] * scratch[right, k, j]
            scratch[product, i, j] = total
