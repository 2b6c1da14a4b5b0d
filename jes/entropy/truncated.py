"""The mass and moments of a Gaussian truncated to a region, in the notation of integrals.py."""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.entropy.integrals import integrate, over_faces, workspace
from jes.entropy.regions import Regions
from jes.numerics.compiler.jit import compiled
from jes.numerics.simd import as_simd, pad_to_simd, simd_zeros


class Moments(NamedTuple):
    pivot: Float[Array, "O S c"]
    mass: Float[Array, "S c"]
    first: Float[Array, "O S c"]  # E[s]
    second: Float[Array, "O O S c"]  # E[s sᵀ]

    @property
    def log_mass(self) -> Float[Array, "S c"]:
        """log W."""
        return np.log(self.mass) - (self.pivot**2).sum(0) / 2


def moments(regions: Regions, mean: Float[Array, "O S c"], sd: Float[Array, "O S c"]) -> Moments:
    """The moments for c candidates in each of the S regions."""
    count = mean.shape[-1]
    mean = pad_to_simd(mean)
    shapes = mean.shape, mean.shape[1:], mean.shape, (len(mean), *mean.shape)
    found = Moments(*map(np.empty, shapes))
    _moments(regions, mean, pad_to_simd(sd), found)
    return Moments(*(array[..., :count] for array in found))


def pullback(
    regions: Regions,
    mean: Float[Array, "O S c"],
    sd: Float[Array, "O S c"],
    d_log_mass: Float[Array, "S c"],
    d_first: Float[Array, "O S c"],
    d_second: Float[Array, "O O S c"],
) -> tuple[Float[Array, "O S c"], Float[Array, "O S c"]]:
    """Gradients in the mean and the variance, from those in the moments about a fixed pivot."""
    padded_mean = pad_to_simd(mean)
    rates = np.empty((2, *padded_mean.shape))
    d_moments = pad_to_simd(d_log_mass), pad_to_simd(d_first), pad_to_simd(d_second)
    _pullback(regions, padded_mean, pad_to_simd(sd), *d_moments, rates)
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
            over_faces(regions, s, work, far, d_log_mass[s, b], linear, quadratic, fluxes)
            for m in range(outputs):
                out[0, m, s, b] = fluxes[0, m] / mass
                out[1, m, s, b] = fluxes[1, m] / mass
