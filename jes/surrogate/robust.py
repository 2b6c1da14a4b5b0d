"""`model=robust`, which chooses each output's warp and kernel. docs/models.md gives the reasons."""

import math
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.surrogate.dataset import Dataset, standardise
from jes.surrogate.gp.fit import MapEstimate, estimate, gp_from
from jes.surrogate.gp.priors import Hyperpriors, log_normal
from jes.surrogate.model import WarpedGPs
from jes.surrogate.scaling import Warp, no_warp, standard_deviation
from jes.surrogate.warping import candidate_warps, log_jacobian, profile_likelihoods

_MATERN, _RBF = 2.5, math.inf
_LEAST_NOISE = 1e-6
_NO_NOISE = 1e-4  # A fitted noise variance below this is taken for none at all.
_WARP_PENALTY = 5.0  # How many nats of evidence a warp must gain.
_WARP_ROUNDS = 2
# From the priors' own start, a fit can settle on taking weak inputs for noise. So it also starts
# from this multiple of their lengthscales and this noise variance.
_QUIET_START = (2.0, 1e-3)


def robust_priors(dim: int, smoothness: float) -> Hyperpriors:
    """Lengthscales that grow as √D, a free variance, and a noise that may vanish."""
    return Hyperpriors(
        lengthscale=log_normal(math.sqrt(2) + math.log(dim) / 2, math.sqrt(3), (0.025, 1e3)),
        variance=log_normal(2.0, 1.5, (1e-2, 1e2)),
        noise=log_normal(0.0, 2.5, (_LEAST_NOISE, 1e2))._replace(start=0.02),
        smoothness=smoothness,
    )


class RobustGP:
    """For each output, the warp, the kernel and the hyperparameters of greatest evidence."""

    gives_gps = True

    def __call__(self, data: Dataset) -> WarpedGPs:
        fits = []
        for output, values in enumerate(data.observed.T):
            seen = ~np.isnan(values)
            direction = 1.0 if output < data.objectives else -1.0
            fits.append(_best_fit(data.x[seen], values[seen], direction))
        warp = Warp(*np.array([fit.warp for fit in fits]).T)
        warped = standardise(data.x, data.observed, data.objectives, warp)
        gps = tuple(
            gp_from(fit.estimate, x, y)
            for fit, (x, y) in zip(fits, warped.by_output(), strict=True)
        )
        return WarpedGPs(warped, gps, noiseless=all(gp.noise < _NO_NOISE for gp in gps))


class _Fit(NamedTuple):
    """`evidence` is the log posterior density of the fit to the values in the problem's units."""

    warp: Warp
    y: Float[Array, "n"]
    estimate: MapEstimate
    evidence: float


def _best_fit(x: Float[Array, "n D"], values: Float[Array, "n"], direction: float) -> _Fit:
    """Choose the warp under the Matérn kernel, then try the smoother kernel from that fit.

    Each round takes the warp that is best under the last fit's correlations, and fits again.
    """
    best = latest = _fit(x, values, no_warp(direction), _MATERN)
    tried, warps = {0}, [best.warp, *candidate_warps(values, direction)]
    for _ in range(_WARP_ROUNDS * (len(warps) > 1)):
        gp = gp_from(latest.estimate, x, latest.y)
        choice = int(profile_likelihoods(warps, values, gp).argmax())
        if choice in tried:
            break
        tried.add(choice)
        latest = _fit(x, values, warps[choice], _MATERN)
        best = max(best, latest, key=lambda fit: fit.evidence)
    smoother = _fit(x, values, best.warp, _RBF, best.estimate.parameters)
    return max(best, smoother, key=lambda fit: fit.evidence)


def _fit(
    x: Array, values: Array, warp: Warp, smoothness: float, start: Array | None = None
) -> _Fit:
    warped = warp.apply(values)
    scale = standard_deviation(warped)
    y = (warped - (warped.mean() if warp.direction > 0 else 0.0)) / scale  # As `standardise` does.
    priors = robust_priors(x.shape[1], smoothness)
    found = estimate(x, y, priors, start)
    if start is None:
        quiet = estimate(x, y, priors.started_at(*_QUIET_START))
        found = max(found, quiet, key=lambda each: each.log_posterior)
    evidence = found.log_posterior + log_jacobian(warp, values) - len(y) * math.log(scale)
    return _Fit(warp, y, found, evidence - _WARP_PENALTY * math.isfinite(warp.knee))
