"""Constraints for the expected improvements: a sample's gain counts only where it is feasible.

Given a sample's values at the baseline's inputs, each constraint at a candidate is still Gaussian.
So the sample's gain is weighted by an exact probability, which is smooth, where a draw of the
constraint would give a step.
"""

import numpy as np
from scipy.special import erfcx, log_ndtr

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled
from jes.numerics.simd import as_simd, simd_zeros, where
from jes.numerics.special import PEAK, normal


def feasible_chances(
    means: Float[Array, "K I c"], sds: Float[Array, "K c"], gradient: bool
) -> tuple[Float[Array, "I c"], Float[Array, "K I c"] | None]:
    """Πₖ Φ(zₖ) with zₖ = −meanₖ / sdₖ, and if asked the gradient of its logarithm in each zₖ."""
    chances = np.empty(means.shape[1:], means.dtype)
    d_z = np.empty(means.shape) if gradient else None
    _chances(means, sds, chances, d_z)
    return chances, d_z


def log_feasible_chance(
    mean: Float[Array, "K *points"], sd: Float[Array, "K *points"]
) -> tuple[Float[Array, "*points"], Float[Array, "K *points"], Float[Array, "K *points"]]:
    """Σₖ log Φ(−meanₖ / sdₖ), however small, with its gradients in the means and the deviations."""
    z = -mean / sd
    d_mean = -2 * PEAK / erfcx(-z / np.sqrt(2)) / sd  # φ(z) / Φ(z) = 2 φ(0) / erfcx(−z / √2)
    return log_ndtr(z).sum(0), d_mean, d_mean * z


@compiled
def _chances(
    means: Float[Array, "K I c"],
    sds: Float[Array, "K c"],
    chances: Float[Array, "I c"],
    d_z: Float[Array, "K I c"] | None,
) -> None:
    mean, sd = as_simd(means), as_simd(sds)
    constraints, samples, blocks = mean.shape
    factors = simd_zeros((constraints,), means.dtype)
    for b in range(blocks):
        for k in range(constraints):
            factors[k] = -1 / sd[k, b]
        for i in range(samples):
            chance = 1.0
            for k in range(constraints):
                density, cdf, _ = normal(mean[k, i, b] * factors[k])
                # The product is cut off before it becomes subnormal, which would be slow.
                chance = where(min(cdf, chance) > 1e-18, chance * cdf, 0.0)
                if d_z is not None:
                    as_simd(d_z)[k, i, b] = where(cdf > 0, density / cdf, 0.0)
            as_simd(chances)[i, b] = chance
