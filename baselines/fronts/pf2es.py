"""Parallel feasible Pareto frontier entropy search (Qing, Moss, Dhaene and Couckuyt 2023)."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from jes.acquisition.search.continuous import Acquisition
from jes.acquisition.step import Step
from jes.arrays import Array, Float
from jes.checks import probability
from jes.surrogate.gp.conditioning import Conditioned
from jes.surrogate.paths import Paths

from .front_search import FrontSearch
from .region_masses import RegionMasses, negated_improving_boxes

_JITTER = 1e-9  # Of the prior variance: the noise of the values of f at pending points.
_MARGIN = 10.0  # A pending point joins a front this many deviations of that noise further out.
_GREATEST_CHANCE = 1 - 1e-10  # As in the authors' code. It keeps a sample's term finite.
_LEAST_GAIN = 1e-300


@dataclass(frozen=True)
class PF2ES(FrontSearch):
    """Choose the point that is likeliest to beat the sampled fronts. Batches are greedy.

    The gain is the mean over the fronts of −log(1 − P), where P is the chance that f is feasible
    and not dominated by the front, once that has been moved outwards.

    Args:
        pareto_samples: S, the number of posterior paths whose Pareto fronts are sampled.
        pareto_points: p, the most points that are kept of each sampled front.
        features: The number of random Fourier features in a path.
        raw_points: The number of Sobol points that the search screens. None means 1000·D.
        starts: How many of the best raw points L-BFGS-B refines. None means 5·D.
        shift: How far each front is moved, as a share of its range in each objective. This covers
            the gaps between its points.
    """

    shift: float = 0.04

    def __post_init__(self) -> None:
        super().__post_init__()
        probability("shift", self.shift)

    def acquisition(
        self, step: Step, paths: Paths, fronts: list[Array], pending: Float[Array, "k D"]
    ) -> Acquisition:
        """The logarithm of the gain, which is often too small for the search's tolerances.

        A batch's gain has the chance that any of its points beats the front. So a point adds its
        own gain, given that the pending ones do not. That is taken as f being the path there.
        """
        model, objectives = step.model, step.model.objectives
        with step.timed("setup"):
            exact = [copy(gp) for gp in model.gps]
            for gp in exact:
                gp.noise = _JITTER * gp.kernel.variance
            at_pending = paths.at(pending)
            given = Conditioned(exact, [pending] * len(paths), list(at_pending))
        with step.timed("boxes"):
            margin = _MARGIN * np.sqrt([gp.noise for gp in exact])
            regions = []
            for front, known in zip(fronts, model.scaling.folded(at_pending), strict=True):
                moved = front + self.shift * np.ptp(front, axis=0) if len(front) else front
                known = known[(known <= margin)[:, objectives:].all(axis=1)] + margin
                regions.append([negated_improving_boxes(np.vstack([moved, known[:, :objectives]]))])
            beating = RegionMasses(regions, model.scaling.folds[:objectives], negated=True)
            return _LogGain(given, beating, objectives)


class _LogGain:
    def __init__(self, given: Conditioned, beating: RegionMasses, objectives: int) -> None:
        self._given = given
        self._beating = beating
        self._objectives = objectives
        constraints, samples = len(given.sets) - objectives, len(given.sets[0].first) - 1
        self._feasible = (
            RegionMasses.of_constraints(constraints, samples, True) if constraints else None
        )

    def __call__(
        self, x: Float[Array, "c D"], gradient: bool
    ) -> tuple[Float[Array, "c"], Float[Array, "c D"] | None]:
        update, m = self._given(x, gradient), self._objectives
        mean, sd = update.moments[:, 0], np.sqrt(update.moments[:, 1])
        beating = self._beating(-mean[:m], sd[:m], gradient)
        feasible = self._feasible(mean[m:], sd[m:], gradient) if self._feasible else None
        feasible_chance = feasible.mass[0] if feasible else 1.0
        chance = np.clip(beating.mass[0] * feasible_chance, 0, _GREATEST_CHANCE)
        gain = _LEAST_GAIN - np.log1p(-chance).mean(axis=0)
        if not gradient:
            return np.log(gain)[: len(x)], None

        d_chance = (chance < _GREATEST_CHANCE) / (1 - chance) / len(chance)
        d_moments = np.empty(update.moments.shape)
        d_moments[:m, 0] = -d_chance * feasible_chance * beating.d_mean[0]
        d_moments[:m, 1] = d_chance * feasible_chance * beating.d_sd[0]
        if feasible:
            d_moments[m:, 0] = d_chance * beating.mass[0] * feasible.d_mean[0]
            d_moments[m:, 1] = d_chance * beating.mass[0] * feasible.d_sd[0]
        d_moments[:, 1] /= 2 * sd
        return np.log(gain)[: len(x)], update.pullback(d_moments / gain)[: len(x)]
