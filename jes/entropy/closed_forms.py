"""The estimates LB, LB2 and 0, which follow from the truncated Gaussian's mass and moments.

In the notation of integrals.py, with v the variance of f and C = Cov(z) + diag(noise / v):

    LB    ½ log det C + ½ Σ log 2πe v         the Gaussian with the covariance of y (section 3.1)
    LB2   the same with the diagonal of C     independent Gaussians with its variances
    0     ½ Σ log 2πe (v + noise) + log W + ½ E[|z|² − M]                            (appendix E)

In the last, |pivot|² cancels between log W and E|z|².
"""

import numpy as np

from jes.arrays import Array, Float
from jes.entropy.gaussian import LOG_2PI_E
from jes.entropy.integrals import integrate, over_faces, workspace
from jes.entropy.regions import Regions
from jes.numerics.compiler.jit import compiled
from jes.numerics.linalg import sweep
from jes.numerics.simd import as_simd, simd_zeros, where
from jes.numerics.special import log

LB, LB2, NOISELESS = range(3)


@compiled
def closed_form(
    regions: Regions,
    kind: int,
    observed: Float[Array, "O"],
    gaussian: Float[Array, "3 O S c"],
    entropies: Float[Array, "S c"],
    gradients: Float[Array, "_ O S c"],
) -> None:
    """Fill `entropies`, and `gradients` unless it is empty.

    `gaussian` holds the mean, the variance and the noise. LB2 counts the outputs for which
    `observed` is 1 rather than 0. For the other kinds it must be 1 throughout.
    """
    f, values, d_f = as_simd(gaussian), as_simd(entropies), as_simd(gradients)
    _, outputs, samples, blocks = f.shape
    work = workspace(regions)
    mean, inverse_sd, pivot, first, second = work[:5]
    matrix = simd_zeros((outputs, outputs))
    scratch = simd_zeros((outputs,))
    factors = simd_zeros((outputs,))
    d_first = simd_zeros((outputs,))
    fluxes = simd_zeros((2, outputs))
    for s in range(samples):
        for b in range(blocks):
            for m in range(outputs):
                mean[m] = f[0, m, s, b]
                inverse_sd[m] = 1 / np.sqrt(f[1, m, s, b])
            mass, far = integrate(regions, s, work, kind == LB)

            # Each kind is `entropy` + ½ Σ log 2πe v factor.
            if kind == NOISELESS:
                entropy = log(mass)
                for m in range(outputs):
                    entropy += pivot[m] * first[m] + 0.5 * (second[m, m] - 1)
                    factors[m] = 1 + f[2, m, s, b] / f[1, m, s, b]
            else:
                for m in range(outputs):
                    for k in range(m + 1):
                        covariance = second[m, k] - first[m] * first[k]
                        matrix[m, k] = covariance if kind == LB or k == m else 0.0
                    # The last term outweighs rounding, which could leave C indefinite.
                    matrix[m, m] += f[2, m, s, b] / f[1, m, s, b] + 1e-14 * second[m, m]
                entropy = where(sweep(matrix, scratch, factors) > 0, 0.0, np.nan)
            for m in range(outputs):
                entropy += 0.5 * observed[m] * (log(f[1, m, s, b] * factors[m]) + LOG_2PI_E)
            values[s, b] = entropy
            if not len(gradients):
                continue

            # `matrix` becomes the gradient in the second moments: I / 2 for 0, or else C⁻¹ / 2.
            for m in range(outputs):
                if kind == NOISELESS:
                    matrix[m, m] = 0.5
                    d_first[m] = pivot[m]
                    d_f[1, m, s, b] = d_f[2, m, s, b] = 0.5 / (f[1, m, s, b] + f[2, m, s, b])
                else:
                    weighted_first = 0.0
                    for k in range(outputs):
                        weighted_first += matrix[max(m, k), min(m, k)] * first[k]
                    d_first[m] = observed[m] * weighted_first
            for m in range(outputs if kind != NOISELESS else 0):
                for k in range(m + 1):
                    matrix[m, k] *= -0.5 * observed[m]
                precision = inverse_sd[m] * inverse_sd[m]
                d_f[2, m, s, b] = d_noise = matrix[m, m] * precision
                d_f[1, m, s, b] = (0.5 * observed[m] - d_noise * f[2, m, s, b]) * precision
            d_log_mass = 1.0 if kind == NOISELESS else 0.0
            over_faces(regions, work, far, d_log_mass, d_first, matrix, fluxes)
            for m in range(outputs):
                rate = inverse_sd[m] / mass
                d_f[0, m, s, b] = -rate * fluxes[0, m]
                d_f[1, m, s, b] -= 0.5 * rate * inverse_sd[m] * fluxes[1, m]
