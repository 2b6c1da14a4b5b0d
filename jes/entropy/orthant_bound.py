"""A cheap lower bound on every estimate, from one orthant within the region.

Let z be the standardised f, and ρ² = v / (v + noise) for each output. Noise shrinks a divergence
from the Gaussian by the greatest ρ² at least, so truncation takes from the entropy of y at most

    −max ρ² · log W + ½ Σ ρ² (1 − E z²).

Given the other outputs, one output is truncated above at some edge t, which makes 1 − E z² equal
to ψ(t) = t φ(t) / Φ(t). Now take an orthant {z ≤ corner} within the region. W is at least its mass.
While the other outputs lie within it, t is at least the corner's coordinate, and truncation to the
region only makes it likelier that they do. Elsewhere ψ is at most its peak.

LB and LB2 lie above the true entropy, and 0 is the case ρ = 1, so all of them obey the bound.
"""

import numpy as np

from jes.arrays import Array, Float
from jes.entropy.gaussian import LOG_2PI_E
from jes.entropy.regions import Regions
from jes.numerics.compiler.jit import compiled
from jes.numerics.simd import as_simd, simd_zeros, where
from jes.numerics.special import log, normal

_PEAK_EDGE = 0.8399  # ψ rises up to here, and falls beyond.
_PEAK_PSI = 0.29453
_LEAST_MASS = 1e-30  # Below this, single precision gives no bound.


@compiled
def orthant_bound(
    regions: Regions,
    noiseless: bool,
    observed: Float[Array, "O"],
    gaussian: Float[Array, "3 O S c"],
    bounds: Float[Array, "S c"],
) -> None:
    """Fill `bounds` for the outputs for which `observed` is 1 rather than 0.

    `gaussian` holds the mean, the variance and the noise. `noiseless` sets ρ = 1.
    """
    corners, first_corner = regions.corners, regions.first_corner
    f, out = as_simd(gaussian), as_simd(bounds)
    _, outputs, samples, blocks = f.shape
    inverse_sd = simd_zeros((outputs,), gaussian.dtype)
    cdf = simd_zeros((outputs,), gaussian.dtype)
    psi = simd_zeros((outputs,), gaussian.dtype)
    for s in range(samples):
        for b in range(blocks):
            for m in range(outputs):
                inverse_sd[m] = 1 / np.sqrt(f[1, m, s, b])
            # Any corner gives a bound. The chosen one has the highest least z.
            highest = -np.inf
            chosen = 0.0
            for i in range(first_corner[s], first_corner[s + 1]):
                least = np.inf
                for m in range(outputs):
                    least = min(least, (corners[i, m] - f[0, m, s, b]) * inverse_sd[m])
                chosen = where(least > highest, i, chosen)
                highest = max(highest, least)
            mass = 1.0
            for m in range(outputs):
                corner = -np.inf
                for i in range(first_corner[s], first_corner[s + 1]):
                    corner = where(chosen == i, corners[i, m], corner)
                z = min((corner - f[0, m, s, b]) * inverse_sd[m], 40.0)
                density, cdf[m], _ = normal(z)
                psi[m] = where(z > _PEAK_EDGE, z * density / cdf[m], _PEAK_PSI)
                mass *= cdf[m]
            bound = greatest_share = 0.0
            for m in range(outputs):
                total = f[1, m, s, b] + f[2, m, s, b]
                share = observed[m] * (1.0 if noiseless else f[1, m, s, b] / total)  # ρ²
                greatest_share = max(greatest_share, share)
                mean_psi = _PEAK_PSI - (_PEAK_PSI - psi[m]) * mass / cdf[m]
                bound += 0.5 * (observed[m] * (log(total) + LOG_2PI_E) - share * mean_psi)
            out[s, b] = where(mass > _LEAST_MASS, bound + greatest_share * log(mass), -np.inf)
