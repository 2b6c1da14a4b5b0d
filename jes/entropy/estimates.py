"""The estimates h of H[y | f ≼ front], where y = f + noise and f is Gaussian (section 3.1)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from jes.arrays import Array, Float
from jes.entropy.closed_forms import LB, LB2, NOISELESS, closed_form
from jes.entropy.divergence import base_samples
from jes.entropy.folded import FoldedTruncation
from jes.entropy.gaussian import LOG_2PI_E, Entropy, Gaussian
from jes.entropy.monte_carlo import least_entropy, monte_carlo
from jes.entropy.orthant_bound import orthant_bound
from jes.entropy.regions import Regions
from jes.entropy.truncated import Truncation, marginal_divergence, moments
from jes.numerics.linalg import diagonals, invert_each
from jes.surrogate.scaling import fold

ESTIMATES = ("0", "lb", "lb2", "mc")
Selection = slice | list[int]  # Some of the outputs.
_ALL = slice(None)


@dataclass(frozen=True)
class Estimate:
    """An estimate of the entropy, and cheaper lower bounds on it for a screen, the cheapest first.

    The bounds hold to single precision.
    """

    entropy: Callable[[Gaussian, bool], Entropy]
    bounds: tuple[Callable[[Gaussian], Float[Array, "S c"]], ...] = ()

    def __call__(self, f: Gaussian, gradient: bool) -> Entropy:
        return self.entropy(f, gradient)


def estimator(name: str, regions: Regions, mc_samples: int, rng: np.random.Generator) -> Estimate:
    """The estimate of this name, for the entropy of all the outputs."""
    bound = partial(_orthant_bound, regions, name == "0", _ALL)
    if name == "mc":
        base = base_samples(mc_samples, regions.edges.shape[1], rng)
        tighter_bound = partial(least_entropy, Truncation(regions))
        return Estimate(partial(monte_carlo, Truncation(regions), base), (bound, tighter_bound))
    if name == "lb2":
        return Estimate(partial(diagonal_bound, regions, _ALL), (bound,))
    return Estimate(partial(lower_bound if name == "lb" else noiseless, regions), (bound,))


def marginal_estimator(name: str, regions: Regions, *outputs: int) -> Estimate:
    """The sum of these outputs' own entropies, for `lb2` and `0`. The latter has no gradients."""
    own = list(outputs)
    if name == "lb2":
        bound = partial(_orthant_bound, regions, False, own)
        return Estimate(partial(diagonal_bound, regions, own), (bound,))
    return Estimate(partial(noiseless_marginals, regions, own))


def folded_estimator(
    name: str,
    regions: Regions,
    folds: Float[Array, "O"],
    mc_samples: int,
    rng: np.random.Generator,
    outputs: Selection = _ALL,
) -> Estimate:
    """An estimate for outputs that lie in the regions once they are folded at their targets.

    Only `lb2` can be of some `outputs` alone.
    """
    truncation = FoldedTruncation(regions, folds)
    entropy = partial(_from_moments, truncation, name, outputs)
    if name == "mc":
        entropy = partial(monte_carlo, truncation, base_samples(mc_samples, len(folds), rng))

    def estimate(f: Gaussian, gradient: bool) -> Entropy:
        # The region is its own mirror image, so a mean's reflection has the same entropy.
        mean = fold(f.mean, folds[:, None, None])
        value, d_f = entropy(f._replace(mean=mean), gradient)
        return value, d_f and d_f._replace(mean=np.where(mean < f.mean, -d_f.mean, d_f.mean))

    return Estimate(estimate)


def untruncated(f: Gaussian, gradient: bool) -> Entropy:
    """The entropy of the Gaussian itself (equation 4)."""
    total = f.variance + f.noise
    entropy = (np.log(total) + LOG_2PI_E).sum(0) / 2
    return entropy, Gaussian(np.zeros_like(total), 0.5 / total, 0.5 / total) if gradient else None


def lower_bound(regions: Regions, f: Gaussian, gradient: bool) -> Entropy:
    """LB: the entropy of the Gaussian with the same covariance as y."""
    return _closed_form(regions, LB, _ALL, f, gradient)


def diagonal_bound(regions: Regions, outputs: Selection, f: Gaussian, gradient: bool) -> Entropy:
    """LB2: the entropy of independent Gaussians with the same variances as y's `outputs`."""
    return _closed_form(regions, LB2, outputs, f, gradient)


def noiseless(regions: Regions, f: Gaussian, gradient: bool) -> Entropy:
    """0: the entropy of truncated f, with the noise added to its variance (appendix E)."""
    return _closed_form(regions, NOISELESS, _ALL, f, gradient)


def noiseless_marginals(
    regions: Regions, outputs: list[int], f: Gaussian, gradient: bool
) -> Entropy:
    """0 for single outputs: the entropies of their marginals, with the noise added to each."""
    found = moments(regions, f.mean, np.sqrt(f.variance))
    square = found.pivot * (found.pivot + 2 * found.first) + diagonals(found.second)
    entropy = (np.log(f.variance + f.noise) + LOG_2PI_E + square - 1)[outputs] / 2
    for own, output in zip(entropy, outputs, strict=True):
        own -= marginal_divergence(regions, *f[:2], found.log_mass, output)
    return entropy.sum(axis=0), None


def _closed_form(
    regions: Regions, kind: int, outputs: Selection, f: Gaussian, gradient: bool
) -> Entropy:
    stacked = f.stacked()
    entropy = np.empty(stacked.shape[2:])
    gradients = np.empty((3 if gradient else 0, *stacked.shape[1:]))
    closed_form(regions, kind, _indicator(outputs, f), stacked, entropy, gradients)
    count = f.mean.shape[-1]
    return entropy[:, :count], Gaussian(*gradients[..., :count]) if gradient else None


def _from_moments(
    truncation: Truncation, name: str, outputs: Selection, f: Gaussian, gradient: bool
) -> Entropy:
    """The formulas of closed_forms.py, for a truncation that its compiled code does not know."""
    variance, observed = f.variance.astype(float), _indicator(outputs, f)[:, None, None]
    sd, identity = np.sqrt(variance), np.eye(len(variance))[..., None, None]
    found = truncation.moments(f.mean, sd)
    d_moments: tuple[Array | float, ...]
    if name == "0":
        entropy, direct = untruncated(f._replace(variance=variance), True)
        assert direct is not None
        entropy += np.log(found.mass) + found.excess.sum(0) / 2
        d_moments = 1.0, found.pivot, identity / 2
        d_variance, d_noise = direct.variance, direct.noise
    else:
        counted = identity * observed if name == "lb2" else 1.0
        precision, log_det = invert_each(
            np.where(counted, found.covariance(f.noise / variance), identity)
        )
        precision *= counted
        entropy = (log_det + (observed * (np.log(variance) + LOG_2PI_E)).sum(0)) / 2
        d_moments = 0.0, -(precision * found.first).sum(1), precision / 2
        d_noise = diagonals(precision) / (2 * variance)
        d_variance = (observed / 2 - d_noise * f.noise) / variance
    if not gradient:
        return entropy, None
    full = (np.broadcast_to(d, x.shape) for d, x in zip(d_moments, found[1:], strict=True))
    d_mean, through_moments = truncation.pullback(f.mean, sd, *full)
    return entropy, Gaussian(d_mean, d_variance + through_moments, d_noise)


def _orthant_bound(
    regions: Regions, noiseless: bool, outputs: Selection, f: Gaussian
) -> Float[Array, "S c"]:
    stacked = f.stacked(np.float32)
    bounds = np.empty(stacked.shape[2:], np.float32)
    orthant_bound(regions, noiseless, _indicator(outputs, f), stacked, bounds)
    return bounds[:, : f.mean.shape[-1]]


def _indicator(outputs: Selection, f: Gaussian) -> Float[Array, "O"]:
    indicator = np.zeros(len(f.mean))
    indicator[outputs] = 1
    return indicator
