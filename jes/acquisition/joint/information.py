"""The information that observations give about sampled Pareto points (algorithm 1)."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from jes.acquisition.sampling import ParetoSample
from jes.acquisition.search.continuous import Acquisition
from jes.arrays import Array, Float
from jes.entropy.estimates import Estimate, Selection
from jes.entropy.gaussian import LOG_2PI_E, Gaussian
from jes.numerics.linalg import diagonals, invert_each
from jes.surrogate.gp.conditioning import Conditioned
from jes.surrogate.gp.posterior import GP, Posterior

_ROUNDING = 2e-5  # what single precision may take from a bound on the gain


class InformationGain:
    """H[y] less the mean of the estimate h, after conditioning on each sample (equation 5).

    It is an acquisition function that brings its own screen. `outputs` are the ones that are
    observed, and must be those whose entropy `estimate` gives. With `pending` points, H[y] is the
    entropy that is left once those are observed. The gain is then what a point adds to the batch
    lower bound (section 3.2).
    """

    def __init__(
        self,
        gps: Sequence[GP],
        objectives: int,
        samples: Sequence[ParetoSample],
        estimate: Estimate,
        outputs: Selection = slice(None),
        pending: Float[Array, "k D"] | None = None,
    ) -> None:
        self.objectives = objectives
        self.samples = samples
        self.estimate = estimate
        self.outputs = outputs
        self._model = conditioning_sets(gps, samples, gps[0].x[:0] if pending is None else pending)
        self._noise = np.array([[gp.noise] for gp in gps])

    def __call__(self, x: Float[Array, "c D"], gradient: bool) -> tuple[Float[Array, "c"], Any]:
        update = self._model(x, gradient)
        entropy, total_variance, f = self._before_truncation(update.moments)
        after, d_after = self.estimate(f, gradient)
        gain = (entropy - _mean_over_samples(after))[: len(x)]
        if d_after is None:
            return gain, None
        d_moments = np.zeros(update.moments.shape)
        d_moments[self.outputs, 1, 0] = 0.5 / total_variance
        d_moments[:, 0, 1:] = d_after.mean / -len(after)
        d_moments[:, 1, 1:] = d_after.variance / -len(after)
        self._negate_constraints(d_moments)
        return gain, update.pullback(d_moments)[: len(x)]

    def screen(self, x: Float[Array, "c D"], threshold: float) -> Float[Array, "c"]:
        """The gain from a posterior in single precision, or a bound on it that is too low.

        Each of the estimate's lower bounds gives an upper bound on the gain. Only the points at
        which that reaches the threshold go on to the next bound, and at last to the estimate.
        """
        entropy, _, f = self._before_truncation(self._screening_model(x, False).moments)
        gain = np.empty(len(x))
        rows = np.arange(len(x))
        for bound in self.estimate.bounds if threshold > -np.inf else ():
            gain[rows] = (entropy - _mean_over_samples(bound(f)))[: len(rows)]
            # A bound that is not a number rules nothing out.
            (kept,) = np.nonzero(~(gain[rows] < threshold - _ROUNDING))
            if not len(kept):
                return gain
            rows = rows[kept]
            entropy = entropy[kept]
            f = Gaussian(f.mean[..., kept], f.variance[..., kept], f.noise)
        gain[rows] = (entropy - _mean_over_samples(self.estimate(f, False)[0]))[: len(rows)]
        return gain

    @cached_property
    def _screening_model(self) -> Conditioned:
        return self._model.for_screening()

    def _before_truncation(
        self, moments: Float[Array, "O 2 sets c"]
    ) -> tuple[Float[Array, "c"], Float[Array, "observed c"], Gaussian]:
        """H[y], the variances of y that give it, and f under each sample."""
        self._negate_constraints(moments)
        total_variance = (moments[:, 1, 0] + self._noise)[self.outputs]
        entropy = (np.log(total_variance).sum(0) + len(total_variance) * LOG_2PI_E) / 2
        f = Gaussian(moments[:, 0, 1:], moments[:, 1, 1:], self._noise[..., None])
        return entropy, total_variance, f

    def _negate_constraints(self, moments: Array) -> None:
        """`Regions` takes the constraints with the opposite sign."""
        if self.objectives < len(moments):
            moments[self.objectives :, 0] *= -1


def conditioning_sets(
    gps: Sequence[GP], samples: Sequence[ParetoSample], pending: Float[Array, "k D"]
) -> Conditioned:
    """The GPs given the pending points, which is the set for H[y], and then given each sample.

    The values at the pending points do not matter, since no variance depends on them.
    """
    inputs = [pending, *(sample.inputs for sample in samples)]
    values = [np.zeros((len(pending), len(gps))), *(sample.values for sample in samples)]
    return Conditioned(gps, inputs, values)


def after_pending(
    gain: InformationGain, gps: Sequence[GP], pending: Float[Array, "k D"]
) -> InformationGain:
    """What a point adds to the batch lower bound of the pending points."""
    if not len(pending):
        return gain
    return InformationGain(gps, gain.objectives, gain.samples, gain.estimate, gain.outputs, pending)


def batch_bound(
    gain: Acquisition, gps: Sequence[GP], batches: Float[Array, "q batches D"], gradient: bool
) -> tuple[Float[Array, "batches"], Float[Array, "q batches D"] | None]:
    """The whole lower bound: the points' own gains, plus half the log determinant of the
    correlations between their observations."""
    q, n, dim = batches.shape
    x = batches.reshape(-1, dim)
    values, gradients = gain(x, gradient)
    values = values.reshape(q, n).sum(0)
    for gp in gps if q > 1 else ():
        prediction = Posterior(gp)(x, gradient)
        covariance = prediction.covariance(q)
        diagonals(covariance)[:] += gp.noise
        precision, log_det = invert_each(covariance)
        values += (log_det - np.log(diagonals(covariance)).sum(0)) / 2
        if gradient:
            diagonals(precision)[:] -= 1 / diagonals(covariance)
            gradients += prediction.pullback(np.zeros(len(x)), precision / 2, prediction.cross)
    return values, gradients.reshape(batches.shape) if gradient else None


def _mean_over_samples(values: Float[Array, "S c"]) -> Float[Array, "c"]:
    """On arrays this small, `np.mean` takes three times as long."""
    return values.sum(0, np.float64) / len(values)
