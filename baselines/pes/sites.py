"""The Gaussian sites that stand in for PES's factors, and their gradients.

The factor for a point x and a Pareto point x* is 1 − Πₘ 1[dₘ ≥ 0], with d = f(x) − f(x*). Its site
in objective m is exp(shift·d − τ d² / 2). With the cavity dₘ ~ N(aₘ, bₘ), let

    α = a / √b        hazard = φ(α) / Φ(α)        Π = Πₘ Φ(αₘ)        ρ = −hazard · Π / (1 − Π).

The cavity times the factor has the mean a + √b ρ and the variance b (1 − κ), with κ = ρ (ρ + α).
The site that gives these moments has τ = κ / ((1 − κ) b) and shift = a τ + ρ (1 + b τ) / √b.

The functions here work in place on an array of `Simd` whose axes are the fields below, the
objectives and the factors.
"""

import numpy as np

from jes.arrays import Array
from jes.numerics.compiler.jit import inlined
from jes.numerics.simd import Simd, where
from jes.numerics.special import normal

FIELDS = 6
CAVITY_MEAN, CAVITY_VARIANCE, ALPHA, HAZARD, RHO, PRECISION = range(FIELDS)

# α is clipped to these, since Φ(−α) nears underflow beyond them.
LARGEST_ALPHA = 30.0
LARGEST_SINGLE_ALPHA = 12.0
_SMALLEST_ALPHA = -8.5
# A smaller Π or ρ is taken as 0, since products of such numbers turn subnormal, which is slow.
_NEGLIGIBLE = 1e-15


@inlined
def match_moments(sites: Array, largest_alpha: float) -> None:
    """Fill in the other fields from the cavities' means and variances."""
    _, objectives, factors = sites.shape
    for k in range(factors):
        dominating = 1.0
        not_dominating = 0.0  # This is summed on its own, since 1 − Π would cancel.
        for m in range(objectives):
            alpha = sites[CAVITY_MEAN, m, k] / np.sqrt(sites[CAVITY_VARIANCE, m, k])
            alpha = min(max(alpha, _SMALLEST_ALPHA), largest_alpha)
            density, above, below = normal(alpha)
            sites[ALPHA, m, k] = alpha
            sites[HAZARD, m, k] = density / above
            not_dominating += dominating * below
            dominating *= above
            dominating = where(dominating < _NEGLIGIBLE, 0.0, dominating)
        odds = dominating / not_dominating
        for m in range(objectives):
            rho = -odds * sites[HAZARD, m, k]
            rho = where(rho > -_NEGLIGIBLE, 0.0, rho)
            kappa = rho * (rho + sites[ALPHA, m, k])
            sites[RHO, m, k] = rho
            sites[PRECISION, m, k] = kappa / ((1 - kappa) * sites[CAVITY_VARIANCE, m, k])


@inlined
def site_shift(sites: Array, m: int, k: int) -> Simd:
    """The shift of factor k's site in objective m."""
    b = sites[CAVITY_VARIANCE, m, k]
    tau = sites[PRECISION, m, k]
    return sites[CAVITY_MEAN, m, k] * tau + sites[RHO, m, k] * (1 + b * tau) / np.sqrt(b)


@inlined
def pull_back_sites(sites: Array, d_sites: Array) -> None:
    """Fill in the gradients in the cavities' means and variances from those in the precisions.

    The objectives are coupled through Π: ∂ log ρₘ / ∂αₗ is hazardₗ − ρₗ, and for l = m it is
    αₘ + hazardₘ less than that.
    """
    _, objectives, factors = sites.shape
    for k in range(factors):
        d_log_odds = 0.0
        for m in range(objectives):
            b = sites[CAVITY_VARIANCE, m, k]
            alpha = sites[ALPHA, m, k]
            rho = sites[RHO, m, k]
            ratio = 1 + b * sites[PRECISION, m, k]  # This is 1 / (1 − κ).
            d_kappa = d_sites[PRECISION, m, k] * ratio * ratio / b
            d_log_rho = d_kappa * (2 * rho + alpha) * rho
            d_log_odds += d_log_rho
            d_sites[ALPHA, m, k] = d_kappa * rho - d_log_rho * (alpha + sites[HAZARD, m, k])
        for m in range(objectives):
            b = sites[CAVITY_VARIANCE, m, k]
            alpha = sites[ALPHA, m, k]
            d_alpha = d_sites[ALPHA, m, k] + d_log_odds * (sites[HAZARD, m, k] - sites[RHO, m, k])
            d_alpha = where(alpha < LARGEST_ALPHA, d_alpha, 0.0)
            d_log_tau = d_sites[PRECISION, m, k] * sites[PRECISION, m, k]
            d_sites[CAVITY_MEAN, m, k] = d_alpha / np.sqrt(b)
            d_sites[CAVITY_VARIANCE, m, k] = -(d_log_tau + d_alpha * alpha / 2) / b
