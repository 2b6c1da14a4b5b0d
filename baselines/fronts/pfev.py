"""Pareto-frontier entropy search with a variational lower bound (Ishikura and Karasuyama 2025).

A sampled front has gaps. Truncating f to the region O that it dominates cuts off too much, and to
the region U that dominates none of it too little. A mixture of the two bounds the information:

    α(x) = max over λ of the mean of log[λ · P(U | y) / P(U) + (1 − λ) · P(O | y) / P(O)].

The mean is over the paths and some fixed draws of the noise, with y the path's value at x plus that
noise. Under constraints both regions also hold all that is infeasible.
"""

from dataclasses import dataclass

import numpy as np

from jes.acquisition.search.continuous import Acquisition
from jes.acquisition.step import Step
from jes.arrays import Array, Float
from jes.checks import check_counts
from jes.numerics.compiler.jit import compiled
from jes.numerics.simd import as_simd, pad_to_simd, where
from jes.pareto.boxes import dominated_boxes
from jes.surrogate.gp.conditioning import Conditioned
from jes.surrogate.model import Model
from jes.surrogate.paths import Paths

from .front_search import FrontSearch
from .path_gradients import SmoothPaths
from .region_masses import Masses, RegionMasses, negated_improving_boxes

_LEAST_WEIGHT = 1e-4  # Of λ, as the authors have it.
_HALVINGS = 36  # Of the interval in which the best λ lies.
_CORE_POINTS = 10  # The first points of a thinned front are those that dominate most.
_LEAST_MASS = 1e-100  # This is added to each probability, so that every ratio is finite.


@dataclass(frozen=True)
class PFEV(FrontSearch):
    """Choose the point with the greatest variational bound on its information about the front.

    Batches are greedy. For each path, a pending point counts as observed at the path's own value,
    plus noise.

    Args:
        pareto_samples: S, the number of posterior paths whose Pareto fronts are sampled.
        pareto_points: p, the most points that are kept of each sampled front.
        features: The number of random Fourier features in a path.
        raw_points: The number of Sobol points that the search screens. None means 1000·D.
        starts: How many of the best raw points L-BFGS-B refines. None means 5·D.
        noise_draws: How many draws of the noise each path has.
    """

    starts: int | None = 8
    noise_draws: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_counts(self, "noise_draws")

    def acquisition(
        self, step: Step, paths: Paths, fronts: list[Array], pending: Float[Array, "k D"]
    ) -> Acquisition:
        model = step.model
        with step.timed("setup"):
            shape = len(paths), len(pending) + self.noise_draws, len(model.gps)
            noise = np.sqrt(model.noise) * step.rng.standard_normal(shape)
            observed = paths.at(pending) + noise[:, : len(pending)]
            given = Conditioned(model.gps, [pending] * len(paths), list(observed))
        with step.timed("boxes"):
            regions = [
                [dominated_boxes(front), negated_improving_boxes(-front)] for front in fronts
            ]
            folds = model.scaling.folds[: model.objectives]
            masses = RegionMasses(regions, folds)
            cores = RegionMasses([[dominated_boxes(x[:_CORE_POINTS])] for x in fronts], folds)
        return VariationalBound(model, given, paths, masses, cores, noise[:, len(pending) :])


class VariationalBound:
    """α(x), where `given` has the posterior for each path and `regions` its O and its U.

    `cores` has a part of each O that takes few boxes, for the screen.
    """

    def __init__(
        self,
        model: Model,
        given: Conditioned,
        paths: Paths,
        regions: RegionMasses,
        cores: RegionMasses,
        noise: Float[Array, "S N O"],
    ) -> None:
        self._given = given
        self._paths = paths
        self._smooth_paths = SmoothPaths(paths)
        self._regions = regions
        self._cores = cores
        self._noise = noise.transpose(2, 0, 1)[..., None]
        self._noise_variance = model.noise[:, None, None, None]
        self._objectives = model.objectives
        constraints = len(model.gps) - model.objectives
        self._violating = (
            RegionMasses.of_constraints(constraints, len(paths), False) if constraints else None
        )

    def __call__(
        self, x: Float[Array, "c D"], gradient: bool
    ) -> tuple[Float[Array, "c"], Float[Array, "c D"] | None]:
        f, d_f_d_x = self._smooth_paths(x)
        return self._given_paths(x, f, d_f_d_x if gradient else None)

    def screen(self, x: Float[Array, "c D"], threshold: float) -> Float[Array, "c"]:
        """O lies within U, so neither ratio exceeds 1 / P(O). That rules out most points.

        O's core gives a looser and cheaper bound, which is tried first. The points that pass both
        get α, with the paths' cosines in single precision.
        """
        mean, variance = self._given(x, False).moments[..., : len(x)].swapaxes(0, 1)
        sd, values, kept = np.sqrt(variance), np.empty(len(x)), np.arange(len(x))
        for regions in (self._cores, self._regions):
            (mass,), _, _ = self._masses(regions, mean[..., kept], sd[..., kept], False, count=1)
            values[kept] = -np.log(mass).mean(axis=0)
            kept = kept[~(values[kept] < threshold)]
            if not len(kept):
                return values
        f = self._paths.at(x[kept]).transpose(2, 0, 1)
        values[kept] = self._given_paths(x[kept], f, None)[0]
        return values

    def _given_paths(
        self,
        x: Float[Array, "c D"],
        f: Float[Array, "O S c"],
        d_f_d_x: Float[Array, "O S c D"] | None,
    ) -> tuple[Float[Array, "c"], Float[Array, "c D"] | None]:
        """α from the paths' values, and its gradient if theirs are given.

        The arrays of Gaussians are O × S × (1 + N) × c: they hold f, and then f given each y.
        """
        gradient = d_f_d_x is not None
        update = self._given(x, gradient)
        mean, variance = update.moments[..., None, : len(x)].swapaxes(0, 1)
        share = variance / (variance + self._noise_variance)
        residual = f[:, :, None] + self._noise - mean
        means = np.concatenate([mean, mean + share * residual], axis=2)
        sds = np.empty(means.shape)
        sds[:, :, :1], sds[:, :, 1:] = np.sqrt(variance), np.sqrt(share * self._noise_variance)
        mass, d_mass_d_mean, d_mass_d_sd = self._masses(self._regions, means, sds, gradient)
        ratios = mass[:, :, 1:] / mass[:, :, :1]
        weight = _best_weights(pad_to_simd(ratios.reshape(2, -1, len(x))))[: len(x)]
        parts = np.array([1 - weight, weight])[:, None, None] * ratios
        mixture = parts[0] + parts[1]
        values = np.log(mixture).mean(axis=(0, 1))
        if d_f_d_x is None:
            return values, None

        # At its optimum, λ may be held fixed.
        d_log_ratios = parts / (mixture * mixture[..., 0].size)
        d_mass = np.concatenate([-d_log_ratios.sum(2, keepdims=True), d_log_ratios], axis=2) / mass
        d_means = (d_mass[:, None] * d_mass_d_mean).sum(0)
        d_log_sds = (d_mass[:, None] * d_mass_d_sd).sum(0) * sds
        d_f = share[:, :, 0] * d_means[:, :, 1:].sum(2)
        # The share has the logarithmic derivative 1 − share in the variance.
        d_log_share = (d_means[:, :, 1:] * share * residual + d_log_sds[:, :, 1:] / 2).sum(2)
        d_log_variance = d_log_sds[:, :, 0] / 2 + d_log_share * (1 - share[:, :, 0])
        d_moments = np.stack([d_means.sum(2) - d_f, d_log_variance / variance[:, :, 0]], axis=1)
        d_x = update.pullback(pad_to_simd(d_moments))[: len(x)]
        return values, d_x + np.einsum("osc,oscd->cd", d_f, d_f_d_x)

    def _masses(
        self, regions: RegionMasses, means: Array, sds: Array, gradient: bool, count: int = 2
    ) -> tuple[Array, Array, Array]:
        """The probabilities of O and U for each Gaussian, and their gradients in each output's.

        With a count of one, they are those of the first region alone.
        """
        m, (outputs, samples, *rest) = self._objectives, means.shape
        means, sds = means.reshape(outputs, samples, -1), sds.reshape(outputs, samples, -1)
        found = regions(means[:m], sds[:m], gradient, count)
        if self._violating:
            violating = self._violating(-means[m:], sds[m:], gradient)
            feasible, outside = 1 - violating.mass, 1 - found.mass[:, None]
            found = Masses(
                violating.mass + feasible * found.mass,
                np.concatenate([feasible * found.d_mean, -outside * violating.d_mean], axis=1),
                np.concatenate([feasible * found.d_sd, outside * violating.d_sd], axis=1),
            )
        mass, d_mean, d_sd = (part.reshape(*part.shape[:-1], *rest) for part in found)
        return mass + _LEAST_MASS, d_mean, d_sd


@compiled
def _best_weights(ratios: Float[Array, "2 terms c"]) -> Float[Array, "c"]:
    """The λ that maximises Σ log((1 − λ) · ratios[0] + λ · ratios[1]), which is concave in it."""
    weights = np.empty(ratios.shape[2])
    ratio, out = as_simd(ratios), as_simd(weights)
    for b in range(len(out)):
        weight, step = (1 + _LEAST_WEIGHT) / 2, (1 - _LEAST_WEIGHT) / 4
        for _ in range(_HALVINGS):
            slope = 0.0
            for k in range(ratio.shape[1]):
                over, under = ratio[0, k, b], ratio[1, k, b]
                slope += (under - over) / ((1 - weight) * over + weight * under)
            weight += where(slope > 0, step, -step)
            step /= 2
        out[b] = weight
    return weights
