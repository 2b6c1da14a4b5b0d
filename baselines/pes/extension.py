"""EP's approximations, extended to candidates on which no site acts yet.

Let an approximation have the mean μ and the covariance Σ, and its sites the shift h and the
precision T. Let c be a candidate's posterior covariances with the points that it covers. Under the
approximation,

    the candidate's covariances with those points are (I − Σ T) c,
    its mean rises by (h − T μ) · c, and
    its covariance with another candidate falls by cᵀ R c′, with the reduction R = T (I − Σ T).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int
from jes.numerics.linalg import whitener
from jes.numerics.padding import simd_array
from jes.numerics.simd import SIMD_WIDTH

from .expectation_propagation import Approximation

_LEAST_EFFECT = 1e-9  # In standard deviations. A point whose sites do less is left out.


class Extension(NamedTuple):
    """What one objective's approximation, for one Pareto set, does to candidates.

    `anchors` says which of the posterior's anchors make up c, and `reduction` is R. The first p
    rows of `linear` take c to the covariances with the Pareto points, and the last row takes it to
    the rise in the mean. `pareto` describes the Pareto points: p rows hold the whitener of their
    covariance, p rows its inverse, one row their means and one their variances.
    """

    anchors: Int[Array, "N"]
    reduction: Float[Array, "N N"]
    linear: Float[Array, "p+1 N"]
    pareto: Float[Array, "2*p+2 p"]


def extend(
    approximation: Approximation, anchors: Int[Array, "N"], size: int, p: int
) -> list[Extension]:
    """The extension in each objective, for a Pareto set of `size` points.

    The set is padded to p with independent points that nothing can dominate.
    """
    extensions = []
    for mean, covariance, shift, precision in zip(*approximation, strict=True):
        sd = np.sqrt(covariance.diagonal())
        weights = shift - precision @ mean
        effect = np.maximum(np.abs(weights), np.abs(precision) @ sd) * sd
        effect[:size] = np.inf
        kept = np.flatnonzero(effect > _LEAST_EFFECT)
        if len(kept) < len(anchors):
            covariance = covariance.take(kept, 0).take(kept, 1)
            precision = precision.take(kept, 0).take(kept, 1)
        transfer = np.eye(len(kept)) - covariance @ precision
        linear = np.zeros((p + 1, len(kept)))
        linear[:size] = transfer[:size]
        linear[p] = weights[kept]

        root = np.eye(p)
        root[:size, :size] = whitener(covariance[:size, :size])
        moments = np.full((2, p), [[np.inf], [1.0]])
        moments[:, :size] = mean[:size], covariance.diagonal()[:size]
        pareto = np.concatenate([root, root.T @ root, moments])
        extensions.append(Extension(anchors[kept], precision @ transfer, linear, pareto))
    return extensions


class Packed(NamedTuple):
    """The extensions of S samples and M objectives, in the form that compiled functions read.

    `counts` holds each N. A matrix is some arrangement of [[reduction, linearᵀ], [linear, 0]],
    padded with zeros to a size that is the same for all and a multiple of `SIMD_WIDTH`.
    """

    counts: Int[Array, "S M"]
    anchors: Int[Array, "S M size"]
    matrices: Float[Array, "S M rows columns"]
    pareto: Float[Array, "S M _ p"]


def pack(
    extensions: Sequence[Sequence[Extension]], arrange: Callable[[Array], Array], dtype: type
) -> Packed:
    """Stack the extensions, which are listed by sample and then by objective, in this precision."""
    counts = np.array([[len(each.anchors) for each in sample] for sample in extensions])
    pareto: Array = np.array([[each.pareto for each in sample] for sample in extensions], dtype)
    linear_rows = pareto.shape[3] + 1
    size = counts.max() + linear_rows
    size += -size % SIMD_WIDTH
    anchors = np.zeros((*counts.shape, size), np.uint32)
    blocks = size * size * np.dtype(dtype).itemsize // (8 * SIMD_WIDTH)
    matrices = simd_array((*counts.shape, blocks), dtype)
    for (s, m), count in np.ndenumerate(counts):
        extension = extensions[s][m]
        anchors[s, m, :count] = extension.anchors
        matrix: Array = np.zeros((size, size), dtype)
        matrix[:count, :count] = extension.reduction
        matrix[count : count + linear_rows, :count] = extension.linear
        matrix[:count, count : count + linear_rows] = extension.linear.T
        arranged = arrange(matrix)
        matrices[s, m] = arranged.ravel()
    return Packed(counts, anchors, matrices.reshape(*counts.shape, *arranged.shape), pareto)
