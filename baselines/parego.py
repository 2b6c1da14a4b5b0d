"""ParEGO (Knowles 2006) and NParEGO (Daulton et al. 2021)."""

from dataclasses import dataclass

import numpy as np

from jes.acquisition.step import Step
from jes.arrays import Array, Float

from .improvement import ExpectedImprovement

_AUGMENTATION = 0.01


@dataclass(frozen=True)
class ParEGO(ExpectedImprovement):
    """Each point of a batch has its own weights, uniform on the simplex."""

    def utility(self, step: Step, baselines: Float[Array, "#I b M"]) -> "Chebyshev":
        with step.timed("setup"):
            weights = step.rng.dirichlet(np.ones(step.model.objectives))
            return Chebyshev(weights, step.model.y, baselines)


class Chebyshev:
    """The gain in min wf + 0.01 Σ wf, for f normalised to the range of the observations."""

    def __init__(
        self,
        weights: Float[Array, "M"],
        observed: Float[Array, "n M"],
        baselines: Float[Array, "#I b M"],
    ) -> None:
        extent = np.ptp(observed, axis=0)
        self.lowest = observed.min(0)[:, None, None]
        self.weights = (weights / np.where(extent > 1e-12, extent, 1))[:, None, None]
        self.best = self.scalarise(baselines.transpose(2, 0, 1)).max(1, keepdims=True)

    def scalarise(self, f: Float[Array, "M I n"]) -> Float[Array, "I n"]:
        terms = self.weights * (f - self.lowest)
        return terms.min(0) + _AUGMENTATION * terms.sum(0)

    def __call__(self, f: Float[Array, "M I n"]) -> Float[Array, "I n"]:
        return self.scalarise(f) - self.best

    def pullback(self, f: Array, scores: Array, weights: Array) -> Array:
        terms = self.weights * (f - self.lowest)
        return self.weights * weights * ((terms == terms.min(0)) + _AUGMENTATION)
