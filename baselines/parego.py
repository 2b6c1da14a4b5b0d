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
        self.weights = (weights / np.where(extent > 1e-12, extent, 1))[:, None, None]
        self.offsets, self.best = self.weights * observed.min(0)[:, None, None], 0.0
        self.best = self(baselines.transpose(2, 0, 1), False)[0].max(1, keepdims=True)

    def __call__(self, f: Float[Array, "M I n"], gradient: bool) -> tuple[Array, Array | None]:
        terms = self.weights * f
        terms -= self.offsets
        worst = terms.min(0)
        scores = worst + _AUGMENTATION * terms.sum(0) - self.best
        return scores, self.weights * ((terms == worst) + _AUGMENTATION) if gradient else None
