"""Scoring an iteration's recommendations by their true values."""

import math

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.problem import Problem
from jes.metrics.generalized import GeneralizedHypervolumes, extent, gains_over
from jes.metrics.hypervolume import score_set
from jes.metrics.names import REGIONS, SCORES
from jes.metrics.weights import region_weightings
from jes.pareto.dominance import feasible


class Scorer:
    """Gives every key of `SCORES`, from noiseless values with objectives maximised.

    A score is NaN where it does not apply, or the best value is unknown.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._regions = None
        front, reference = problem.front, problem.reference_point
        if front is not None and reference is not None and len(gains_over(reference, front)):
            scale = extent(front, reference)
            weightings = region_weightings(gains_over(reference, front) / scale)
            self._regions = GeneralizedHypervolumes(reference, weightings, scale)
            self._best_in_regions = self._regions(front)

    def __call__(
        self,
        recommended: Float[Array, "r O"],
        in_sample: Float[Array, "s O"],
        evaluated: Float[Array, "n O"],
    ) -> dict[str, float]:
        recommended, in_sample = map(self._problem.outputs.folded, (recommended, in_sample))
        scores = self.of_evaluated(evaluated) | score_set(self._problem, recommended)
        scores |= score_set(self._problem, in_sample, "_in_sample")
        if self._regions is not None:
            reached = self._regions(feasible(recommended, self._problem.objectives))
            gaps = np.abs(self._best_in_regions - reached).tolist()
            for region, gap in zip(REGIONS, gaps, strict=True):
                scores[f"ghv_discrepancy_{region}"] = gap
        return scores

    def of_evaluated(self, evaluated: Float[Array, "n O"]) -> dict[str, float]:
        """The scores of an iteration that makes no recommendation."""
        evaluated = self._problem.outputs.folded(evaluated)
        return dict.fromkeys(SCORES, math.nan) | score_set(self._problem, evaluated, "_evaluated")
