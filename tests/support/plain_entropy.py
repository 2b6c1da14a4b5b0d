"""Entropies of a Gaussian truncated below a front, computed without any box decomposition."""

from itertools import combinations, pairwise

import mpmath as mp
import numpy as np
from scipy.special import ndtr, roots_legendre, xlogy
from scipy.stats import norm

from jes.entropy.estimates import estimator
from jes.entropy.gaussian import Gaussian
from jes.entropy.regions import regions_below


def spherical_front(points, objectives, rng):
    """No point dominates another."""
    directions = np.abs(rng.standard_normal((points, objectives)))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def gaussians(mean, variance, noise):
    """Rows of outputs, as the candidates under one sample."""
    rows = np.broadcast_arrays(*np.atleast_2d(mean, variance, noise))
    return Gaussian(*(np.array(part.T[:, None], float, order="C") for part in rows))


def ours(name, front, mean, variance, noise, constraints=0, mc_samples=128, seed=0):
    regions = regions_below([front], constraints)
    estimate = estimator(name, regions, mc_samples, np.random.default_rng(seed))
    return estimate(gaussians(mean, variance, noise), False)[0][0]


def orthants(front):
    """Inclusion and exclusion: the signed orthants whose sum is the region below the front."""
    for size in range(1, len(front) + 1):
        for points in combinations(front, size):
            yield (-1) ** (size + 1), np.min(points, axis=0)


@mp.workdps(60)
def closed_forms(front, mean, variance, noise):
    """LB, LB2 and 0, as the paper defines them."""
    size, sd = len(mean), [mp.sqrt(v) for v in variance]
    mass, first, second = mp.mpf(0), mp.zeros(size, 1), mp.zeros(size)
    for sign, corner in orthants(front):
        z = [(mp.mpf(u) - mp.mpf(a)) / s for u, a, s in zip(corner, mean, sd, strict=True)]
        weight = sign * mp.fprod(map(mp.ncdf, z))
        means = mp.matrix([-mp.npdf(t) / mp.ncdf(t) for t in z])
        products = means * means.T
        for m in range(size):
            products[m, m] = 1 + z[m] * means[m]
        mass, first, second = mass + weight, first + weight * means, second + weight * products
    first, second = first / mass, second / mass
    covariance = mp.diag(sd) * (second - first * first.T) * mp.diag(sd) + mp.diag(list(noise))
    plain = sum(mp.log(mp.mpf(variance[m]) + noise[m]) + second[m, m] - 1 for m in range(size))
    twice = {
        "lb": mp.log(mp.det(covariance)),
        "lb2": sum(mp.log(covariance[m, m]) for m in range(size)),
        "0": plain + 2 * mp.log(mass),
    }
    return {name: float(v + size * mp.log(2 * mp.pi * mp.e)) / 2 for name, v in twice.items()}


def mass_below(front, mean, sd):
    return sum(sign * ndtr((corner - mean) / sd).prod(-1) for sign, corner in orthants(front))


def case(objectives, mass):
    """A front and a Gaussian that has this much of its mass below it."""
    rng = np.random.default_rng(objectives)
    front, variance = spherical_front(4, objectives, rng), rng.uniform(0.1, 0.4, objectives)
    means = np.linspace(-2, 3, 500)[:, None] * np.ones(objectives)
    mean = means[mass_below(front, means, np.sqrt(variance)) > mass][-1]
    return front, mean, variance, variance * rng.uniform(0.2, 1, objectives)


def panels(breaks, order):
    """The nodes and weights of a Gauss–Legendre rule on each interval."""
    nodes, weights = roots_legendre(order)
    parts = [(a + (b - a) * (nodes + 1) / 2, (b - a) * weights / 2) for a, b in pairwise(breaks)]
    return np.concatenate(parts, axis=1)


def by_quadrature(front, mean, variance, noise):
    """The true entropy of the noisy observation, from its density (equation 6) on a grid."""
    total, (nodes, weights) = variance + noise, panels(np.linspace(-7, 7, 8), 10)
    z = np.stack(np.meshgrid(*[nodes] * len(mean)), axis=-1)
    volumes = np.prod(np.meshgrid(*[weights] * len(mean)), axis=0) * np.sqrt(total).prod()
    given = mass_below(front, mean + z * variance / total**0.5, np.sqrt(variance * noise / total))
    density = given.clip(0) * (norm.pdf(z) / np.sqrt(total)).prod(-1)
    density /= mass_below(front, mean, np.sqrt(variance))
    return -(volumes * xlogy(density, density)).sum()


def on_a_grid(front, mean, variance, noise):
    """The true entropy for two objectives, however far above the front. The noise smooths the
    density, so steps of half its deviation are enough."""
    sd, noise_sd, total = np.sqrt(variance), np.sqrt(noise), variance + noise
    lowest = np.minimum(front.min(0), mean) - 6 * (sd + noise_sd)
    highest = np.minimum(front.max(0), mean + 6 * sd) + 6 * noise_sd
    y = np.stack(np.meshgrid(*map(np.arange, lowest, highest, noise_sd / 2)), axis=-1)
    posterior = mean + (y - mean) * variance / total, np.sqrt(variance * noise / total)
    density = mass_below(front, *posterior).clip(0) * norm.pdf(y, mean, np.sqrt(total)).prod(-1)
    density /= mass_below(front, mean, sd)
    return -xlogy(density, density).sum() * (noise_sd / 2).prod()


def marginal_by_quadrature(front, mean, variance, output):
    """The entropy of one noiseless output. Its density jumps at the front's coordinates."""
    sd, others = np.sqrt(variance), np.arange(len(mean)) != output
    lowest = min(front[:, output].min(), mean[output]) - 10 * sd[output]
    grid = np.linspace(lowest, front[:, output].max(), 60)
    nodes, weights = panels(np.union1d(grid, front[:, output]), 10)
    shares = [
        mass_below(front[front[:, output] > t][:, others], mean[others], sd[others]) for t in nodes
    ]
    density = norm.pdf(nodes, mean[output], sd[output]) * shares / mass_below(front, mean, sd)
    return -weights @ xlogy(density, density)


def allowed(f, front):
    """Which rows lie below the front or violate a constraint (the outputs after the front's)."""
    objectives = front.shape[1]
    dominated = (f[..., None, :objectives] <= front).all(-1).any(-1)
    return dominated | (f[..., objectives:] > 0).any(-1)
