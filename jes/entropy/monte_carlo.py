"""MC: the entropy of y itself. docs/numerics.md derives the terms and their gradients.

The entropy is LB − KL(p ‖ g), where g is LB's Gaussian, and divergence.py estimates that from base
samples. One Gaussian is a poor proposal where the noise is small or the mass lies in distant parts.
Just there a closed form is good: the entropy of the truncated f, plus what the noise adds at each
output's own edges. The estimate weighs the two by how reliable they are, so that the samples take
over as their number grows. It is then kept between exact bounds.

Entropies here are of the standardised outputs, in which the noise has the variance τ². They leave
out the constant O/2 · log 2πe. A name `d_thing` is the estimate's gradient in `thing`.
"""

import numpy as np
from scipy.special import expit

from jes.arrays import Array, Float
from jes.entropy.divergence import BaseSamples, Proposal, divergence
from jes.entropy.gaussian import LOG_2PI_E, Entropy, Gaussian
from jes.entropy.truncated import Moments, Truncation
from jes.numerics.linalg import diagonals, invert_each

_LEAST_NOISE = 1e-30  # for τ², in which the entropy has an infinite slope at 0
_ROUNDING = 1e-12  # The estimate stays this far below LB, which is computed in another order.
_NEGLIGIBLE = 1e-7  # No samples are drawn where they could not move the estimate by more.

# The odds for the samples against the closed form are I/20 · spread^1.5 · exp(−2.5 · KL), with the
# closed form's spread and KL. These numbers minimise the error on fronts of many shapes.
_EVEN_SAMPLES, _SPREAD_POWER, _DIVERGENCE_RATE = 20, 1.5, 2.5


def monte_carlo(truncation: Truncation, base: BaseSamples, f: Gaussian, gradient: bool) -> Entropy:
    """The estimate, with its gradients if the flag is set."""
    sd, noise, found = _standardise(truncation, f)
    covariance = found.covariance(noise)
    precision, log_det = invert_each(covariance)
    ceiling = log_det / 2
    floor = _Floor(found, noise)

    centre = found.pivot + found.first
    density, density_by_centre, density_by_excess = truncation.edge_densities(found)
    spread, spread_by_density, spread_by_noise = _spread(density, noise)
    closed_form = np.log(found.mass) + found.excess.sum(0) / 2 + spread
    log_odds = _SPREAD_POWER * np.log(spread) - _DIVERGENCE_RATE * (ceiling - closed_form)
    weight = expit(log_odds + np.log(base.size / _EVEN_SAMPLES))
    weight *= (weight * (ceiling - floor.value) > _NEGLIGIBLE) & _in_range(centre, noise)

    offset = ceiling - found.log_mass - np.log1p(noise).sum(0) / 2
    proposal = Proposal(f.mean, sd, noise, centre, _cholesky(covariance), offset)
    kl, kl_by = divergence(truncation.regions, base, proposal, weight > 0, gradient)
    difference = ceiling - kl - closed_form
    blend = closed_form + weight * difference
    entropy = np.maximum(np.minimum(blend, ceiling - _ROUNDING), floor.value - _ROUNDING)
    entropy += _units(f)
    if not gradient:
        return entropy, None

    d_floor = np.minimum(blend, ceiling) < floor.value
    d_blend = ~d_floor & (blend < ceiling)
    d_log_odds = d_blend * weight * (1 - weight) * difference
    d_kl = -weight * d_blend
    d_offset = d_kl * kl_by.offset
    d_closed_form = d_blend * (1 - weight) + _DIVERGENCE_RATE * d_log_odds
    d_ceiling = ~d_floor - d_closed_form + d_offset
    d_spread = d_closed_form + _SPREAD_POWER * d_log_odds / spread
    d_covariance = d_ceiling / 2 * precision
    d_covariance += d_kl * _through_cholesky(kl_by.root, proposal.root, precision)

    d_log_mass = d_closed_form - d_offset + d_floor * floor.by_log_mass
    d_density = d_spread * spread_by_density
    d_excess = d_closed_form / 2 + d_floor * floor.by_excess + d_density * density_by_excess
    d_noise = diagonals(d_covariance) + d_spread * spread_by_noise + d_kl * kl_by.noise
    d_noise += d_floor * floor.by_noise - d_offset / (2 + 2 * noise)
    d_first = d_density * density_by_centre + d_kl * kl_by.centre + 2 * d_excess * found.pivot
    d_first -= 2 * (d_covariance * found.first).sum(1)
    d_second = d_covariance
    diagonals(d_second)[:] += d_excess

    d_mean, d_variance = truncation.pullback(f.mean, sd, d_log_mass, d_first, d_second)
    d_variance += (0.5 + 0.5 * d_kl * kl_by.sd * sd - d_noise * noise) / f.variance
    return entropy, Gaussian(d_mean + d_kl * kl_by.mean, d_variance, d_noise / f.variance)


def least_entropy(truncation: Truncation, f: Gaussian) -> Float[Array, "S c"]:
    """The bound below which `monte_carlo` never falls. It needs no samples."""
    _, noise, found = _standardise(truncation, f)
    return _Floor(found, noise).value + _units(f)


class _Floor:
    """The greater of two lower bounds on the entropy, and its partial derivatives.

    One is the noise's own entropy. The other is exact without noise. With ρ² = 1 / (1 + τ²) it is
    ½ Σ log(1 + τ²) + max ρ² · log W + ½ Σ ρ² (E z² − 1), as in orthant_bound.py.
    """

    def __init__(self, found: Moments, noise: Float[Array, "O S c"]) -> None:
        share = 1 / (1 + noise)
        greatest = share.max(0)
        excess = found.excess
        terms = np.log1p(noise) + share * excess + (share - greatest) * found.pivot**2
        contracted = terms.sum(0) / 2 + greatest * np.log(found.mass)
        of_noise = np.log(noise).sum(0) / 2 + _ROUNDING
        self.value = np.maximum(contracted, of_noise)
        applies = contracted > of_noise
        self.by_log_mass = applies * greatest
        self.by_excess = applies * share / 2
        is_greatest = share == greatest  # Outputs that tie divide the derivative between them.
        by_share = (excess + found.pivot**2) / 2 + is_greatest / is_greatest.sum(0) * found.log_mass
        self.by_noise = np.where(applies, share / 2 - share**2 * by_share, 0.5 / noise)


def _spread(
    density: Float[Array, "O S c"], noise: Float[Array, "O S c"]
) -> tuple[Float[Array, "S c"], Float[Array, "O S c"], Float[Array, "O S c"]]:
    """The entropy that the noise adds to the truncated f, and its derivatives in both arguments.

    For one output truncated at one edge, let λ be the density there. With x = τ λ, the noise
    multiplies exp(2 · entropy) by about

        1 + τ² (1 + 2.311 λ² + 2.6 λ / (1 + λ)) + 1.806 x / (1 + 0.84 x).

    Here 2.311 is 2π / e, and 1.806 is −2 ∫ Φ log Φ, which make the limits of much and of little
    noise exact. The other two numbers are fitted, and leave an error under 0.03 in the entropy.
    """
    tau = np.sqrt(noise)
    wide = 1 + 2.311 * density**2 + 2.6 * density / (1 + density)
    damping = 1 / (1 + 0.84 * tau * density)
    growth = noise * wide + 1.806 * tau * density * damping
    by_x = 1.806 * damping**2
    by_density = noise * (2 * 2.311 * density + 2.6 / (1 + density) ** 2) + by_x * tau
    by_noise = wide + by_x * density / (2 * tau)
    rate = 0.5 / (1 + growth)
    return np.log1p(growth).sum(0) / 2, rate * by_density, rate * by_noise


def _in_range(centre: Float[Array, "O S c"], noise: Float[Array, "O S c"]) -> Array:
    """Where the ratios p / g can be had in double precision: w does not underflow, which takes
    some 30 deviations above the front, and log W keeps enough digits."""
    squares = centre**2
    return ((squares * noise / (1 + noise)).sum(0) < 800) & (squares.sum(0) < 1e8)


def _standardise(truncation: Truncation, f: Gaussian) -> tuple[Array, Array, Moments]:
    """The deviation of f, τ², and the truncated moments."""
    sd = np.sqrt(f.variance, dtype=np.float64)
    return sd, np.maximum(f.noise / sd**2, _LEAST_NOISE), truncation.moments(f.mean, sd)


def _units(f: Gaussian) -> Float[Array, "S c"]:
    """What turns an entropy of this module into that of y."""
    return (np.log(f.variance, dtype=np.float64) + LOG_2PI_E).sum(0) / 2


def _cholesky(matrices: Float[Array, "O O S c"]) -> Float[Array, "O O S c"]:
    """The lower factors, a column at a time for all the matrices at once."""
    roots = np.zeros(matrices.shape)
    for m in range(len(roots)):
        column = matrices[m:, m] - (roots[m:, :m] * roots[m, :m]).sum(1)
        roots[m:, m] = column / np.sqrt(np.maximum(column[0], 1e-15 * matrices[m, m]))
    return roots


def _through_cholesky(d_root: Array, root: Array, precision: Array) -> Float[Array, "O O S c"]:
    """The symmetric gradient in C = R Rᵀ, given that in R.

    It is the symmetric part of R⁻ᵀ P R⁻¹, where P is the lower triangle of Rᵀ d_R with its diagonal
    halved. R⁻¹ is Rᵀ C⁻¹.
    """
    product = "ki...,kj...->ij..."  # the first transposed, times the second
    mask = np.tri(len(root)) - np.eye(len(root)) / 2
    triangle = np.einsum(product, root, d_root) * mask[..., None, None]
    inverse = np.einsum(product, root, precision)
    half = np.einsum(product, np.einsum(product, triangle, inverse), inverse) / 2
    return half + half.swapaxes(0, 1)
