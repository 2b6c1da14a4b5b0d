"""`model=robust`, which chooses each output's warp and kernel. docs/models.md gives the reasons."""

import math
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.surrogate.dataset import Dataset
from jes.surrogate.gp.fit import MapEstimate, best_estimate, estimate, gp_from, pilot_rows, polished
from jes.surrogate.gp.likelihood import Observations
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


def robust_priors(dim: int) -> Hyperpriors:
    """Lengthscales that grow as √D, a free variance, and a noise that may vanish."""
    return Hyperpriors(
        lengthscale=log_normal(math.sqrt(2) + math.log(dim) / 2, math.sqrt(3), (0.025, 1e3)),
        variance=log_normal(2.0, 1.5, (1e-2, 1e2)),
        noise=log_normal(0.0, 2.5, (_LEAST_NOISE, 1e2))._replace(start=0.02),
        smoothness=_MATERN,
    )


class RobustGP:
    """For each output, the warp, the kernel and the hyperparameters of greatest evidence."""

    gives_gps = True

    def priors(self, data: Dataset) -> Hyperpriors:
        return robust_priors(data.x.shape[1])

    def __call__(self, data: Dataset) -> WarpedGPs:
        priors = self.priors(data)
        fits = [_best_fits(_pilot(data, index), priors) for index in range(data.y.shape[1])]
        warped = data.warped(Warp(*np.array([both[0].warp for both in fits]).T))
        gps = tuple(
            gp_from(polished([fit.estimate for fit in both], observations), observations)
            for both, observations in zip(fits, warped.observations(), strict=True)
        )
        return WarpedGPs(warped, gps, noiseless=all(gp.noise < _NO_NOISE for gp in gps))


class _Output(NamedTuple):
    """One output's values and standard errors in the problem's units, and its warps' direction."""

    x: Float[Array, "n D"]
    values: Float[Array, "n"]
    errors: Float[Array, "n"]
    direction: float
    has_target: bool


def _pilot(data: Dataset, index: int) -> _Output:
    """The observations on which an output's warp and start are chosen."""
    values = data.observed[:, index]
    errors = (
        np.zeros(len(values)) if data.standard_errors is None else data.standard_errors[:, index]
    )
    seen = np.flatnonzero(~np.isnan(values))
    rows = seen[pilot_rows(values[seen])]
    direction = 1.0 if index < data.objectives else -1.0
    return _Output(
        data.x[rows], values[rows], errors[rows], direction, index in data.scaling.targets
    )


class _Fit(NamedTuple):
    """`evidence` is the log posterior density of the fit to the values in the problem's units."""

    warp: Warp
    observations: Observations
    estimate: MapEstimate
    evidence: float


def _best_fits(output: _Output, priors: Hyperpriors) -> list[_Fit]:
    """Choose the warp under the Matérn kernel, then try the smoother kernel from that fit.

    Each round takes the warp that is best under the last fit's correlations, and fits again.
    Both kernels' fits are returned, the better first.
    """
    best = latest = _fit(output, no_warp(output.direction), priors)
    tried, warps = {0}, [best.warp]
    if not output.has_target:  # With a target, neither end is the bad one.
        warps += candidate_warps(output.values, output.direction)
    for _ in range(_WARP_ROUNDS * (len(warps) > 1)):
        gp = gp_from(latest.estimate, latest.observations)
        choice = int(profile_likelihoods(warps, output.values, gp).argmax())
        if choice in tried:
            break
        tried.add(choice)
        latest = _fit(output, warps[choice], priors)
        best = max(best, latest, key=lambda fit: fit.evidence)
    smoother = _fit(output, best.warp, priors._replace(smoothness=_RBF), best.estimate.parameters)
    return sorted([best, smoother], key=lambda fit: -fit.evidence)


def _fit(output: _Output, warp: Warp, priors: Hyperpriors, start: Array | None = None) -> _Fit:
    x, values, errors, direction, _ = output
    warped = warp.apply(values)
    scale = standard_deviation(warped)
    y = (warped - (warped.mean() if direction > 0 else 0.0)) / scale  # As `Dataset.warped` does.
    deviations = (warp.apply(values + errors) - warp.apply(values - errors)) / (2 * scale)
    observations = Observations(x, y, deviations**2)
    if start is None:
        found = best_estimate(observations, priors, [_QUIET_START])
    else:
        found = estimate(observations, priors, start)
    evidence = found.log_posterior + log_jacobian(warp, values) - len(y) * math.log(scale)
    return _Fit(warp, observations, found, evidence - _WARP_PENALTY * math.isfinite(warp.knee))
