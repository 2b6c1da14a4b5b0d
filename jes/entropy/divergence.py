"""KL(p ‖ g) by importance sampling, where p is the density of y and g its moment-matched Gaussian.

Everything is in standard units of f, in which the noise has the variance τ² and T = 1 + τ². A base
sample z gives y = centre + root · z, a draw from g. Its ratio p / g is F · w, where

    log F = offset + |z|² / 2 − Σ y² / 2T          the Gaussian parts of p and g
    w = P(f in the region | y)                     for which an edge t lies at (t − y / T) √T / τ.

With weights in proportion to the ratios, there are two natural estimates. One is the weighted mean
of log(ratio / mean ratio). The other is H[g] less the weighted mean of −log p. Their errors mostly
have opposite signs, so this takes their average:

    weighted mean of (log ratio − |z|² / 4)  −  ½ log(mean ratio)  +  O / 4.

A `Simd` here holds base samples, all for one candidate.
"""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Bool, Float, as_float64
from jes.entropy.given_observation import add_fluxes, box_mass, in_window, tabulate
from jes.entropy.regions import Regions
from jes.numerics.compiler.jit import compiled
from jes.numerics.random import sobol_normal
from jes.numerics.simd import as_simd, pad_to_simd, reduce_max, reduce_sum, simd_zeros
from jes.numerics.special import exp, log

_LEAST_RATIO = 1e-6  # This is added to each ratio, so that even a ratio of 0 has a logarithm.
_NEGLIGIBLE = 22.0  # An edge is passed over where that moves a ratio by less than exp(−this).
_GREATEST_LOG_FACTOR = 650.0
_FARTHEST_EDGE = 1e100  # An infinite edge is put here, so that a density of 0 times it is 0.


class Proposal(NamedTuple):
    """What the divergence depends on for c candidates in each of S regions, or its gradients."""

    mean: Float[Array, "O S c"]  # This and `sd` turn the edges into standard units.
    sd: Float[Array, "O S c"]
    noise: Float[Array, "O S c"]  # τ²
    centre: Float[Array, "O S c"]
    root: Float[Array, "O O S c"]  # lower triangular
    offset: Float[Array, "S c"]


class BaseSamples(NamedTuple):
    z: Float[Array, "O width"]  # padded to whole `Simd`
    real: Float[Array, "width"]  # 1 for a sample and 0 for the padding
    size: int


def base_samples(count: int, outputs: int, rng: np.random.Generator) -> BaseSamples:
    """Quasi-random normal samples, corrected to have exactly the mean and covariance of z.

    They are sorted by orthant, so that each `Simd` of them is near few edges.
    """
    z = sobol_normal(count, outputs, rng).T
    z = z[:, np.lexsort((z[0], *(z[:3] > 0)))]
    if count > 2 * outputs:
        z -= z.mean(axis=1, keepdims=True)
        z = np.linalg.solve(np.linalg.cholesky(z @ z.T / count), z)
    z = pad_to_simd(z)
    return BaseSamples(z, (np.arange(z.shape[1]) < count).astype(float), count)


def divergence(
    regions: Regions,
    base: BaseSamples,
    proposal: Proposal,
    wanted: Bool[Array, "S c"],
    gradient: bool,
) -> tuple[Float[Array, "S c"], Proposal]:
    """The estimate, and its gradients if the flag is set. Both are 0 where it is not wanted."""
    proposal = Proposal(*map(as_float64, proposal))
    gradients = Proposal(*(np.zeros(part.shape) for part in proposal))
    values = np.zeros(wanted.shape)
    _divergence(regions, base, proposal, np.ascontiguousarray(wanted), gradient, values, gradients)
    return values, gradients


@compiled
def _divergence(
    regions: Regions,
    base: BaseSamples,
    proposal: Proposal,
    wanted: Array,
    gradient: bool,
    values: Array,
    gradients: Proposal,
) -> None:
    edges, used, first_box, lower, upper = regions[:5]
    mean, sd, noise, centre, root, offset = proposal
    d_mean, d_sd, d_noise, d_centre, d_root, d_offset = gradients
    z, real = as_simd(base.z), as_simd(base.real)
    outputs, blocks = z.shape
    t = np.empty(edges.shape[1:])
    window = np.empty((outputs, 2), np.int64)
    table = simd_zeros((outputs, edges.shape[2], 2))
    products = simd_zeros((outputs, 2))
    y = simd_zeros((outputs, blocks))
    fluxes = simd_zeros((blocks, outputs, 2))
    factors, masses, terms = simd_zeros((blocks,)), simd_zeros((blocks,)), simd_zeros((blocks,))
    d_masses, d_y = simd_zeros((blocks,)), simd_zeros((blocks,))
    for s in range(len(wanted)):
        for c in range(wanted.shape[1]):
            if not wanted[s, c]:
                continue
            for m in range(outputs):
                for e in range(used[s, m]):
                    edge = (edges[s, m, e] - mean[m, s, c]) / sd[m, s, c]
                    t[m, e] = max(min(edge, _FARTHEST_EDGE), -_FARTHEST_EDGE)
            ratio_sum = term_sum = 0.0
            for i in range(blocks):
                square = 0.0
                log_factor = offset[s, c]
                for m in range(outputs):
                    draw = centre[m, s, c]
                    for k in range(m + 1):
                        draw += root[m, k, s, c] * z[k, i]
                    y[m, i] = draw
                    square += z[m, i] * z[m, i]
                    log_factor -= draw * draw * (0.5 / (1 + noise[m, s, c]))
                log_factor = min(log_factor + 0.5 * square, _GREATEST_LOG_FACTOR)
                reach = np.sqrt(2 * (_NEGLIGIBLE + max(reduce_max(log_factor), 0.0)))
                for m in range(outputs):
                    tabulate(t, m, used[s, m], y[m, i], noise[m, s, c], reach, table, window)
                    fluxes[i, m, 0] = fluxes[i, m, 1] = 0.0
                mass = 0.0
                for j in range(first_box[s], first_box[s + 1]):
                    if in_window(lower, upper, j, window):
                        mass += box_mass(lower, upper, j, table, products)
                        if gradient:
                            add_fluxes(lower, upper, j, t, table, products, fluxes, i)
                factors[i] = real[i] * exp(log_factor)
                masses[i] = mass
                ratio = factors[i] * mass + _LEAST_RATIO
                terms[i] = log(ratio) - 0.25 * square
                ratio_sum += real[i] * ratio
                term_sum += real[i] * ratio * terms[i]
            total = reduce_sum(ratio_sum)
            mean_term = reduce_sum(term_sum) / total
            values[s, c] = mean_term - 0.5 * np.log(total / base.size) + 0.25 * outputs
            if not gradient:
                continue

            # The gradient in a ratio is (½ + term − mean term) / total, and F times that in w.
            d_log_factors = 0.0
            for i in range(blocks):
                d_masses[i] = factors[i] * (terms[i] + (0.5 - mean_term)) * (1 / total)
                d_log_factors += d_masses[i] * masses[i]
            d_offset[s, c] = reduce_sum(d_log_factors)
            for m in range(outputs):
                # An edge lies at edge_scale · t − draw_scale · y.
                tau2 = noise[m, s, c]
                shrinkage = 1 / (1 + tau2)
                edge_scale = np.sqrt(1 + 1 / tau2)
                draw_scale = edge_scale * shrinkage
                d_shift = d_edge_scale = d_draw_scale = d_shrinkage = d_draws = 0.0
                for i in range(blocks):
                    flux = d_masses[i] * fluxes[i, m, 0]
                    d_log_factor = d_masses[i] * masses[i]
                    d_shift += flux
                    d_edge_scale += d_masses[i] * fluxes[i, m, 1]
                    d_draw_scale -= flux * y[m, i]
                    d_shrinkage -= 0.5 * d_log_factor * y[m, i] * y[m, i]
                    d_y[i] = -draw_scale * flux - shrinkage * d_log_factor * y[m, i]
                    d_draws += d_y[i]
                d_centre[m, s, c] = reduce_sum(d_draws)
                d_mean[m, s, c] = -reduce_sum(d_shift) * edge_scale / sd[m, s, c]
                d_sd[m, s, c] = -reduce_sum(d_edge_scale) * edge_scale / sd[m, s, c]
                d_noise[m, s, c] = -reduce_sum(
                    d_edge_scale * (0.5 / (edge_scale * tau2 * tau2))
                    + d_draw_scale * (0.5 * draw_scale * (1 / tau2 + shrinkage))
                    + d_shrinkage * (shrinkage * shrinkage)
                )
                for k in range(m + 1):
                    d_entry = 0.0
                    for i in range(blocks):
                        d_entry += d_y[i] * z[k, i]
                    d_root[m, k, s, c] = reduce_sum(d_entry)
