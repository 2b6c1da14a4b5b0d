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
from jes.numerics.compiler.jit import compiled, compiled_in_place
from jes.numerics.random import sobol_normal
from jes.numerics.simd import Simd, as_simd, pad_to_simd, reduce_max, reduce_sum, simd_zeros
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


class _Work(NamedTuple):
    """What is known of one candidate. All but the first two hold `Simd` of base samples."""

    t: Array  # The edges, in standard units.
    window: Array  # This and the next two are as given_observation.py fills them.
    table: Array
    products: Array
    y: Array
    fluxes: Array  # How fast w grows as an output's edges move.
    factors: Array  # F
    masses: Array  # w
    terms: Array  # log ratio − |z|² / 4
    d_masses: Array
    d_y: Array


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
    outputs, blocks = as_simd(base.z).shape
    work = _Work(
        t=np.empty(regions.edges.shape[1:]),
        window=np.empty((outputs, 2), np.int64),
        table=simd_zeros((outputs, regions.edges.shape[2], 2)),
        products=simd_zeros((outputs, 2)),
        y=simd_zeros((outputs, blocks)),
        fluxes=simd_zeros((blocks, outputs, 2)),
        factors=simd_zeros((blocks,)),
        masses=simd_zeros((blocks,)),
        terms=simd_zeros((blocks,)),
        d_masses=simd_zeros((blocks,)),
        d_y=simd_zeros((blocks,)),
    )
    for s in range(len(wanted)):
        for c in range(wanted.shape[1]):
            if wanted[s, c]:
                total, mean_term = _weigh_samples(regions, base, proposal, s, c, gradient, work)
                values[s, c] = mean_term - 0.5 * np.log(total / base.size) + 0.25 * outputs
                if gradient:
                    _pull_back(base, proposal, s, c, total, mean_term, work, gradients)


@compiled_in_place
def _weigh_samples(
    regions: Regions,
    base: BaseSamples,
    proposal: Proposal,
    s: int,
    c: int,
    gradient: bool,
    work: _Work,
) -> tuple[float, float]:
    """The sum of candidate c's ratios in region s, and the mean of its terms under them."""
    mean, sd, noise, centre, root, offset = proposal
    t, window, table, _, y, _, factors, masses, terms = work[:9]
    z, real = as_simd(base.z), as_simd(base.real)
    outputs, blocks = z.shape
    for m in range(outputs):
        for e in range(regions.used[s, m]):
            edge = (regions.edges[s, m, e] - mean[m, s, c]) / sd[m, s, c]
            t[m, e] = max(min(edge, _FARTHEST_EDGE), -_FARTHEST_EDGE)

    ratio_sum = term_sum = 0.0
    for i in range(blocks):
        # Draw y = centre + root · z, and with it log F.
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

        # The greater F is, the farther an edge can lie and still move the ratio F · w.
        reach = np.sqrt(2 * (_NEGLIGIBLE + max(reduce_max(log_factor), 0.0)))
        for m in range(outputs):
            tabulate(t, m, regions.used[s, m], y[m, i], noise[m, s, c], reach, table, window)
        masses[i] = _region_mass(regions, s, i, gradient, work)
        factors[i] = real[i] * exp(log_factor)

        ratio = factors[i] * masses[i] + _LEAST_RATIO
        terms[i] = log(ratio) - 0.25 * square
        ratio_sum += real[i] * ratio
        term_sum += real[i] * ratio * terms[i]
    total = reduce_sum(ratio_sum)
    return total, reduce_sum(term_sum) / total


@compiled_in_place
def _region_mass(regions: Regions, s: int, i: int, gradient: bool, work: _Work) -> Simd:
    """w for block i of the samples, from the table. With `gradient`, also that block's fluxes."""
    _, _, first_box, lower, upper = regions[:5]
    t, window, table, products, _, fluxes = work[:6]
    for m in range(len(t)):
        fluxes[i, m, 0] = fluxes[i, m, 1] = 0.0
    mass = 0.0
    for j in range(first_box[s], first_box[s + 1]):
        if in_window(lower, upper, j, window):
            mass += box_mass(lower, upper, j, table, products)
            if gradient:
                add_fluxes(lower, upper, j, t, table, products, fluxes, i)
    return mass


@compiled_in_place
def _pull_back(
    base: BaseSamples,
    proposal: Proposal,
    s: int,
    c: int,
    total: float,
    mean_term: float,
    work: _Work,
    gradients: Proposal,
) -> None:
    """After `_weigh_samples`, fill in candidate c's gradients in region s."""
    d_mean, d_sd, d_noise, d_centre, d_root, d_offset = gradients
    y, fluxes, factors, masses, terms, d_masses, d_y = work[4:]
    z = as_simd(base.z)
    outputs, blocks = z.shape

    # The gradient in a ratio is (½ + term − mean term) / total, and F times that in w.
    d_log_factors = 0.0
    for i in range(blocks):
        d_masses[i] = factors[i] * (terms[i] + (0.5 - mean_term)) * (1 / total)
        d_log_factors += d_masses[i] * masses[i]
    d_offset[s, c] = reduce_sum(d_log_factors)

    for m in range(outputs):
        # In w an edge lies at edge_scale · t − draw_scale · y, and log F has −shrinkage · y² / 2.
        noise = proposal.noise[m, s, c]
        shrinkage = 1 / (1 + noise)
        edge_scale = np.sqrt(1 + 1 / noise)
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

        # The edges are t = (edge − mean) / sd, and the three scales depend on the noise alone.
        d_mean[m, s, c] = -reduce_sum(d_shift) * edge_scale / proposal.sd[m, s, c]
        d_sd[m, s, c] = -reduce_sum(d_edge_scale) * edge_scale / proposal.sd[m, s, c]
        d_noise[m, s, c] = -reduce_sum(
            d_edge_scale * (0.5 / (edge_scale * noise * noise))
            + d_draw_scale * (0.5 * draw_scale * (1 / noise + shrinkage))
            + d_shrinkage * (shrinkage * shrinkage)
        )

        # The draws are y = centre + root · z.
        d_centre[m, s, c] = reduce_sum(d_draws)
        for k in range(m + 1):
            d_entry = 0.0
            for i in range(blocks):
                d_entry += d_y[i] * z[k, i]
            d_root[m, k, s, c] = reduce_sum(d_entry)
