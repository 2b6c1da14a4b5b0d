"""Predictive entropy search (Garrido-Merchán and Hernández-Lobato 2019), with exact gradients."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from jes.acquisition.joint.method import EntropySearch
from jes.acquisition.search.continuous import Acquisition, Screened
from jes.acquisition.step import Step
from jes.arrays import Array, Float, Int
from jes.checks import check_fractions
from jes.surrogate.gp.posterior import Posterior
from jes.surrogate.model import Model

from .expectation_propagation import propagate
from .extension import extend
from .gain import BatchGain
from .screen import LEAST_JITTER, BatchScreen

_STARTS = 20
_LEAST_LOG_PROBABILITY = np.log(1e-9)


@dataclass(frozen=True)
class PES(EntropySearch):
    """Choose the batch whose observations say most about the Pareto set.

    The gain is the mean, over sampled Pareto sets, of the drop in ½ Σₘ log det(Σₘ + noise), where
    Σₘ is the batch's covariance in objective m. The points of a batch are searched jointly.

    Args:
        pareto_samples: S, the number of posterior paths whose Pareto sets are sampled.
        pareto_points: p, the number of points kept of each sampled set.
        features: The number of random Fourier features in a path.
        raw_points: The number of space-filling batches that are screened. None means 1000·D.
        starts: How many of the best of them L-BFGS-B refines. None means 20.
        jitter: The fraction by which each variance is inflated, so that equal points stay distinct.
        tolerance: Expectation propagation stops once an update changes no mean or covariance by
            more than this, in units of the standard deviations.
    """

    jitter: float = 1e-3
    tolerance: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        check_fractions(self, "jitter", "tolerance")

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        sets = [sample.inputs for sample in self.sample(step)]
        with step.timed("setup"):
            gain = self.gain(step.model, sets)
        if gain is None:
            step.fall_back("EP did not converge: took random points of the sampled Pareto sets")
            pool = np.vstack(sets)
            return step.rng.choice(pool, step.q, replace=len(pool) < step.q)
        best, _ = step.search(gain, self.raw_points, self.starts or _STARTS, step.q)
        return best.reshape(step.q, -1)

    def gain(self, model: Model, sets: list[Float[Array, "_ D"]]) -> Acquisition | None:
        """The gain from a batch, whose points lie end to end. None if EP fails for any set."""
        p = max(map(len, sets))
        anchors, rows_of_sets = _anchors(model, sets, self.jitter)
        posteriors = [Posterior(gp, anchors) for gp in model.gps]
        extensions = []
        for optima, rows in zip(sets, rows_of_sets, strict=True):
            means, covariances = zip(*(each.at_anchors(rows) for each in posteriors), strict=True)
            covariance = np.array(covariances)
            np.einsum("mii->mi", covariance)[:] *= 1 + self.jitter
            approximation = propagate(np.array(means), covariance, len(optima), self.tolerance)
            if approximation is None:
                return None
            extensions.append(extend(approximation, rows, len(optima), p))
        gain = BatchGain(posteriors, extensions, self.jitter)
        if self.jitter < LEAST_JITTER:
            return gain
        return Screened(gain, BatchScreen(gain, extensions))


def _anchors(
    model: Model, sets: list[Float[Array, "_ D"]], jitter: float
) -> tuple[Float[Array, "a D"], list[Int[Array, "_"]]]:
    """The points that have factors, and the rows of those for each set, its own points first.

    An observed point has factors only if it has a real chance of dominating a point of the set.
    Otherwise they are 1 to nine digits, and leaving them out changes nothing.
    """
    optima = np.vstack(sets)
    log_probability = np.zeros((len(optima), len(model.x)))
    for gp in model.gps:
        posterior = Posterior(gp, optima)
        observed, optimal = posterior(model.x), posterior(optima)
        variance = (optimal.variance[:, None] + observed.variance) * (1 + jitter)
        sd = np.sqrt(variance - 2 * observed.cross)
        log_probability += log_ndtr((observed.mean - optimal.mean[:, None]) / sd)
    ends = np.cumsum([0, *map(len, sets)])
    may_dominate = np.logical_or.reduceat(log_probability > _LEAST_LOG_PROBABILITY, ends[:-1])
    needed = may_dominate.any(0)
    rows = [
        np.r_[first:last, len(optima) + np.flatnonzero(own[needed])]
        for first, last, own in zip(ends[:-1], ends[1:], may_dominate, strict=True)
    ]
    return np.vstack([optima, model.x[needed]]), rows
