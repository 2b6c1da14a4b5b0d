"""ParEGO (Knowles 2006) and NParEGO (Daulton et al. 2021)."""

from dataclasses import dataclass, replace

import numpy as np

from jes.acquisition.step import Step
from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled
from jes.numerics.simd import as_simd, simd_zeros, where

from ..unwarping import Unwarping
from .expected_improvement import ExpectedImprovement

_AUGMENTATION = 0.01


@dataclass(frozen=True)
class ParEGO(ExpectedImprovement):
    """Choose the point with the greatest expected improvement in a random scalarisation.

    Batches are greedy, and each of their points has its own weights, uniform on the simplex.

    Args:
        noisy: Whether to improve on a joint sample of f at the observed inputs (NParEGO), rather
            than on the observations themselves (ParEGO).
        mc_samples: The number of quasi-random samples of f that the expectation averages.
        raw_points: The number of space-filling points that are screened. None means 1000·D.
        starts: How many of the best of them L-BFGS-B refines. None means 10·D, or 5·D in a batch.
    """

    def utility(self, step: Step, baselines: Float[Array, "#I b M"]) -> "Chebyshev":
        model = step.model
        with step.timed("setup"):
            weights = step.rng.dirichlet(np.ones(model.objectives))
            folding = Unwarping(replace(model.scaling, warp=None), model.reference_point)
            observed = model.scaling.folded(model.y[:, : model.objectives])
            return Chebyshev(weights, observed, model.scaling.folded(baselines), folding)


class Chebyshev:
    """The gain over a baseline's best in minₘ tₘ + 0.01 Σₘ tₘ, as a `Utility`.

    Here tₘ is the weight times fₘ, with f normalised to the range of the `observed` values. The
    distance from improving is minus that gain. A baseline without a feasible point counts as one
    that lies a whole range below the worst observation in every objective. `folding` takes f to
    its distance from any target, as the other arguments have been.
    """

    def __init__(
        self,
        weights: Float[Array, "M"],
        observed: Float[Array, "n M"],
        baselines: Float[Array, "#I b M"],
        folding: Unwarping,
    ) -> None:
        self._folding = folding
        extent = np.ptp(observed, axis=0)
        self.weights = weights / np.where(extent > 1e-12, extent, 1)
        self.worst = observed.min(0)
        terms = np.ascontiguousarray(((baselines - self.worst) * self.weights).T)
        best = (terms.min(0) + _AUGMENTATION * terms.sum(0)).max(0, initial=-np.inf)
        self.best = np.where(best > -np.inf, best, -weights.max() - _AUGMENTATION)

    def __call__(
        self, f: Float[Array, "M I c"], gradient: bool, gains: Float[Array, "I c"] | None = None
    ) -> tuple[Float[Array, "c"], Float[Array, "M I c"] | None]:
        f, slopes = self._folding(f, gradient)
        values = np.empty(f.shape[2], f.dtype)
        d_f = np.empty(f.shape) if gradient else None
        _mean_gain(f, self.weights, self.worst, self.best, values, gains, d_f)
        return values, d_f if slopes is None else d_f * slopes


@compiled
def _mean_gain(
    f: Float[Array, "M I c"],
    weights: Float[Array, "M"],
    worst: Float[Array, "M"],
    best: Float[Array, "#I"],
    values: Float[Array, "c"],
    improvements: Float[Array, "I c"] | None,
    d_f: Float[Array, "M I c"] | None,
) -> None:
    points = as_simd(f)
    objectives, samples, blocks = points.shape
    gains = simd_zeros((samples,), f.dtype)
    least_at = simd_zeros((samples,), f.dtype)  # The objective with the least term.
    for b in range(blocks):
        total = 0.0
        closest = -np.inf
        for i in range(samples):
            least = np.inf
            summed = 0.0
            for m in range(objectives):
                term = (points[m, i, b] - worst[m]) * weights[m]
                least_at[i] = where(term < least, m, least_at[i])
                least = min(least, term)
                summed += term
            gains[i] = least + _AUGMENTATION * summed - best[min(i, len(best) - 1)]
            total += max(gains[i], 0.0)
            closest = max(closest, gains[i])
            if improvements is not None:
                as_simd(improvements)[i, b] = max(gains[i], 0.0)
        as_simd(values)[b] = where(closest > 0, total / samples, closest)
        if d_f is not None:
            for i in range(samples):
                d_gain = where(gains[i] > 0, 1 / samples, where(gains[i] == closest, 1.0, 0.0))
                for m in range(objectives):
                    d_term = where(least_at[i] == m, 1 + _AUGMENTATION, _AUGMENTATION)
                    as_simd(d_f)[m, i, b] = d_gain * d_term * weights[m]
