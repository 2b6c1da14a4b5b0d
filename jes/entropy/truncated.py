"""The mass, moments and marginals of a truncated Gaussian, in the notation of integrals.py."""

import math
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.entropy.integrals import integrate, over_faces, workspace
from jes.entropy.regions import Regions
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.linalg import diagonals
from jes.numerics.simd import as_simd, pad_to_simd, simd_zeros
from jes.numerics.special import PEAK, normal, tail_integrals

_NEGLIGIBLE = 30.0  # Boxes with less than exp(−this) of the region's mass are passed over.


class Moments(NamedTuple):
    pivot: Float[Array, "O S c"]
    mass: Float[Array, "S c"]
    first: Float[Array, "O S c"]  # E[s]
    second: Float[Array, "O O S c"]  # E[s sᵀ]

    @property
    def log_mass(self) -> Float[Array, "S c"]:
        """log W."""
        return np.log(self.mass) - (self.pivot**2).sum(0) / 2

    @property
    def excess(self) -> Float[Array, "O S c"]:
        """E z² − 1 − pivot². The last term cancels with the scale of the mass."""
        return 2 * self.pivot * self.first + diagonals(self.second) - 1

    def covariance(self, noise: Float[Array, "O S c"]) -> Float[Array, "O O S c"]:
        """That of z plus a noise with this variance."""
        covariance = self.second - self.first * self.first[:, None]
        # The last term outweighs rounding, which could leave a nearly singular matrix indefinite.
        diagonals(covariance)[:] += noise + 1e-14 * diagonals(self.second)
        return covariance


def moments(regions: Regions, mean: Float[Array, "O S c"], sd: Float[Array, "O S c"]) -> Moments:
    """The moments for c candidates in each of the S regions."""
    count = mean.shape[-1]
    mean = pad_to_simd(mean)
    shapes = mean.shape, mean.shape[1:], mean.shape, (len(mean), *mean.shape)
    found = Moments(*map(np.empty, shapes))
    _moments(regions, mean, pad_to_simd(sd), found)
    return Moments(*(array[..., :count] for array in found))


class Truncation:
    """A Gaussian's moments within each of the `regions`, and their gradients."""

    def __init__(self, regions: Regions) -> None:
        self.regions = regions

    def moments(self, mean: Float[Array, "O S c"], sd: Float[Array, "O S c"]) -> Moments:
        return moments(self.regions, mean, sd)

    def edge_densities(self, found: Moments) -> tuple[Array, Array | float, Array | float]:
        """Each output's density at its edges, −E z, and the derivatives in E z and in E z²."""
        return np.maximum(-(found.pivot + found.first), 0), -1.0, 0.0

    def pullback(
        self,
        mean: Float[Array, "O S c"],
        sd: Float[Array, "O S c"],
        d_log_mass: Float[Array, "S c"],
        d_first: Float[Array, "O S c"],
        d_second: Float[Array, "O O S c"],
    ) -> tuple[Float[Array, "O S c"], Float[Array, "O S c"]]:
        """Gradients in the mean and variance, from those in the moments about a fixed pivot."""
        padded_mean = pad_to_simd(mean)
        rates = np.empty((2, *padded_mean.shape))
        d_moments = pad_to_simd(d_log_mass), pad_to_simd(d_first), pad_to_simd(d_second)
        _pullback(self.regions, padded_mean, pad_to_simd(sd), *d_moments, rates)
        by_shift, by_stretch = rates[..., : mean.shape[-1]]
        return -by_shift / sd, -by_stretch / (2 * sd**2)


@compiled
def _moments(regions: Regions, means: Array, sds: Array, found: Moments) -> None:
    mean, sd = as_simd(means), as_simd(sds)
    pivot, mass = as_simd(found.pivot), as_simd(found.mass)
    first, second = as_simd(found.first), as_simd(found.second)
    outputs, samples, blocks = mean.shape
    work = workspace(regions)
    for s in range(samples):
        for b in range(blocks):
            for m in range(outputs):
                work.mean[m] = mean[m, s, b]
                work.inverse_sd[m] = 1 / sd[m, s, b]
            mass[s, b] = integrate(regions, s, work, True)[0]
            for m in range(outputs):
                pivot[m, s, b] = work.pivot[m]
                first[m, s, b] = work.first[m]
                for k in range(m + 1):
                    second[m, k, s, b] = second[k, m, s, b] = work.second[m, k]


@compiled
def _pullback(
    regions: Regions,
    means: Array,
    sds: Array,
    d_log_masses: Array,
    d_firsts: Array,
    d_seconds: Array,
    rates: Array,
) -> None:
    """Fill `rates` with the fluxes of `over_faces`, divided by the mass."""
    mean, sd, out = as_simd(means), as_simd(sds), as_simd(rates)
    d_log_mass, d_first, d_second = as_simd(d_log_masses), as_simd(d_firsts), as_simd(d_seconds)
    outputs, samples, blocks = mean.shape
    work = workspace(regions)
    linear, quadratic = simd_zeros((outputs,)), simd_zeros((outputs, outputs))
    fluxes = simd_zeros((2, outputs))
    for s in range(samples):
        for b in range(blocks):
            for m in range(outputs):
                work.mean[m] = mean[m, s, b]
                work.inverse_sd[m] = 1 / sd[m, s, b]
                linear[m] = d_first[m, s, b]
                for k in range(m + 1):
                    quadratic[m, k] = d_second[m, k, s, b]
            mass, far = integrate(regions, s, work, True)
            over_faces(regions, work, far, d_log_mass[s, b], linear, quadratic, fluxes)
            for m in range(outputs):
                out[0, m, s, b] = fluxes[0, m] / mass
                out[1, m, s, b] = fluxes[1, m] / mass


@compiled
def marginal_divergence(
    regions: Regions,
    mean: Float[Array, "O S c"],
    variance: Float[Array, "O S c"],
    log_mass: Float[Array, "S c"],
    output: int,
) -> Float[Array, "S c"]:
    """The Kullback–Leibler divergence of one output's marginal from its Gaussian before truncation.

    This is theorem 4.1 of Suzuki et al. (2020). In the slab between two neighbouring edges, the
    two densities have a fixed ratio: the other outputs' mass in the boxes that cross the slab,
    divided by W. The divergence is the sum over the slabs of probability · log ratio.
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
