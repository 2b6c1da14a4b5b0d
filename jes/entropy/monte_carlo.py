"""The average in the Monte Carlo entropy (appendix F), and its gradient."""

import numpy as np

from jes.arrays import Array, Float
from jes.entropy.regions import Regions, boxes_that_matter
from jes.numerics.compiled import inlined, kernel
from jes.numerics.special import LOG_2PI, log, normal

LEAST_LOG_MASS = -600.0  # 1 / W is capped here, and beyond it the weights fade to 0


@kernel
def weighted_log_density(
    regions: Regions,
    mean: Float[Array, "O S n"],
    variance: Float[Array, "O S n"],
    log_mass: Float[Array, "S n"],
    stretch: Float[Array, "O S n"],
    tilt: Float[Array, "O S n"],
    base: Float[Array, "O I"],
    gradient: bool,
) -> tuple[Float[Array, "S n"], Float[Array, "3 O S n"]]:
    """The mean over base samples z of W⁺/W · log(W⁺ φ(z)), and its gradients in a shift of
    −γ⁺, in `stretch` and in `tilt`.

    Given the observation, an edge e lies at γ⁺ = (e − mean) · stretch − z · tilt.
    """
    (outputs, samples, n), count = mean.shape, base.shape[1]
    averages, gradients = np.empty((samples, n)), np.zeros((3, outputs, samples, n))
    log_density = np.full(count, -outputs * LOG_2PI / 2)
    for m in range(outputs):
        for i in range(count):
            log_density[i] -= base[m, i] ** 2 / 2
    cdf = np.zeros((outputs, regions.edges.shape[2], count))
    pdf = np.zeros_like(cdf)
    needed = np.empty((outputs, regions.edges.shape[2]), np.bool_)
    kept, shares = np.empty(len(regions.lower) + 1, np.int64), np.empty((outputs + 1, count))
    mass, d_mass = np.empty(count), np.empty(count)
    for s in range(samples):
        for c in range(n):
            own = mean[:, s, c], variance[:, s, c], log_mass[s, c]
            boxes = kept[: boxes_that_matter(regions, s, *own, kept)]
            _mark_edges(regions, boxes, needed)
            for m in range(outputs):
                for e in range(1, regions.used[s, m]):
                    if needed[m, e]:
                        gap = min((regions.edges[s, m, e] - mean[m, s, c]) * stretch[m, s, c], 1e30)
                        slope = tilt[m, s, c]
                        for i in range(count):
                            pdf[m, e, i], cdf[m, e, i], _ = normal(gap - base[m, i] * slope)
            mass[:] = 0.0
            for j in boxes:
                _box_mass(regions, j, cdf, shares)
                for i in range(count):
                    mass[i] += shares[outputs, i]
            scale, total = np.exp(-max(log_mass[s, c], LEAST_LOG_MASS)) / count, 0.0
            for i in range(count):
                surprise = log(max(mass[i], 1e-300)) + log_density[i]
                total += scale * mass[i] * surprise
                d_mass[i] = scale * (surprise + 1)
            averages[s, c] = total
            for j in boxes[: len(boxes) * gradient]:
                _box_mass(regions, j, cdf, shares)
                _pull(regions, s, j, own[0], cdf, pdf, base, shares, d_mass, gradients[:, :, s, c])
    return averages, gradients


@inlined
def _mark_edges(regions: Regions, boxes: Array, needed: Array) -> None:
    needed[:] = False
    for j in boxes:
        for m in range(len(needed)):
            needed[m, regions.lower[j, m]] = needed[m, regions.upper[j, m]] = True


@inlined
def _box_mass(regions: Regions, j: int, cdf: Array, shares: Array) -> None:
    """Row m of `shares` becomes the box's mass in the outputs before m, for each base sample."""
    shares[0] = 1.0
    for m in range(len(cdf)):
        lower, upper = regions.lower[j, m], regions.upper[j, m]
        for i in range(shares.shape[1]):
            shares[m + 1, i] = shares[m, i] * (cdf[m, upper, i] - cdf[m, lower, i])


@kernel
def _pull(
    regions: Regions,
    s: int,
    j: int,
    mean: Array,
    cdf: Array,
    pdf: Array,
    base: Array,
    shares: Array,
    d_mass: Array,
    gradients: Array,
) -> None:
    """Add what moving the edges of box j does to the average."""
    outputs, count = base.shape
    for i in range(count):
        shares[outputs, i] = d_mass[i]
    for m in range(outputs - 1, -1, -1):
        lower, upper = regions.lower[j, m], regions.upper[j, m]
        for sign, e in ((1.0, upper), (-1.0, lower)):
            if abs(regions.edges[s, m, e]) < np.inf:
                flux = turn = 0.0
                for i in range(count):
                    pull = sign * shares[outputs, i] * shares[m, i] * pdf[m, e, i]
                    flux += pull
                    turn += pull * base[m, i]
                gradients[0, m] -= flux
                gradients[1, m] += flux * (regions.edges[s, m, e] - mean[m])
                gradients[2, m] -= turn
        for i in range(count):
            shares[outputs, i] *= cdf[m, upper, i] - cdf[m, lower, i]
