"""One output's marginal of a truncated Gaussian (Suzuki et al. 2020, theorem 4.1)."""

import math

import numpy as np

from jes.arrays import Array, Float
from jes.entropy.regions import Regions
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.special import PEAK, normal, tail_integrals

_NEGLIGIBLE = 30.0  # Boxes with less than exp(−this) of the region's mass are passed over.


@compiled
def marginal_divergence(
    regions: Regions,
    mean: Float[Array, "O S c"],
    variance: Float[Array, "O S c"],
    log_mass: Float[Array, "S c"],
    output: int,
) -> Float[Array, "S c"]:
    """The Kullback–Leibler divergence of the marginal from the Gaussian before truncation.

    In the slab between two neighbouring edges, the two densities have a fixed ratio: the other
    outputs' mass in the boxes that cross the slab, divided by W. The divergence is the sum over the
    slabs of probability · log ratio.
    """
    edges, used, first_box, lower, upper = regions[:5]
    outputs, samples, candidates = mean.shape
    divergences = np.zeros((samples, candidates))
    z = np.full(edges.shape[1:], -np.inf)
    log_cdf = np.full(edges.shape[1:], -np.inf)
    for s in range(samples):
        for c in range(candidates):
            for m in range(outputs):
                for e in range(1, used[s, m]):
                    z[m, e] = (edges[s, m, e] - mean[m, s, c]) / math.sqrt(variance[m, s, c])
                    log_cdf[m, e] = _log_cdf(min(z[m, e], 40.0))
            log_ratios = np.full(used[s, output] - 1, -np.inf)
            farthest = 2 * (_NEGLIGIBLE - log_mass[s, c] * (1 + 1e-12))
            for j in range(first_box[s], first_box[s + 1]):
                if _squared_distance(lower, upper, j, z) >= farthest:
                    continue
                others = -log_mass[s, c]
                for m in range(outputs):
                    if m != output:
                        others += _log_mass_between(log_cdf, m, lower[j, m], upper[j, m])
                for slab in range(lower[j, output], upper[j, output]):
                    log_ratios[slab] = np.logaddexp(log_ratios[slab], others)
            for slab, log_ratio in enumerate(log_ratios):
                if log_ratio > -np.inf:
                    log_before = _log_mass_between(log_cdf, output, slab, slab + 1)
                    divergences[s, c] += math.exp(log_ratio + log_before) * log_ratio
    return divergences


@inlined
def _squared_distance(lower: Array, upper: Array, j: int, z: Array) -> float:
    """From the mean to box j, in deviations."""
    distance = 0.0
    for m in range(len(z)):
        gap = max(z[m, lower[j, m]], -z[m, upper[j, m]], 0.0)
        distance += gap * gap
    return distance


@inlined
def _log_cdf(z: float) -> float:
    if z < 0:
        return math.log(PEAK * tail_integrals(-z)[0]) - z * z / 2
    return math.log1p(-normal(z)[2])


@inlined
def _log_mass_between(log_cdf: Array, m: int, lower: int, upper: int) -> float:
    gap = log_cdf[m, lower] - log_cdf[m, upper]
    return log_cdf[m, upper] + math.log(-math.expm1(gap)) if gap < 0 else -np.inf
