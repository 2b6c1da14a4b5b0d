"""Multi-fidelity JES and MES: the information about the front at the target, for its cost.

The fidelity is one more input of the GPs. For one output, let f be the value at (x, target), with
the variance v. Let y be the observation at (x, fidelity), with the variance u and the covariance c
with f. Then y = a·f + e, where a = c / v and e is independent of f. Truncation acts on f alone, so

    h[y] = h[f + e / a] + Σ log |a|,

and the first term is the usual estimate, with the noise Var(e / a) = u v² / c² − v.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from jes.acquisition.fidelity import Fidelity
from jes.acquisition.joint.information import InformationGain, conditioning_sets
from jes.acquisition.search.continuous import by_differences
from jes.arrays import Array, Float
from jes.entropy.gaussian import LOG_2PI_E, Gaussian
from jes.surrogate.gp.conditioning import LEAST_VARIANCE, Sets
from jes.surrogate.gp.posterior import GP, Posterior

_LEAST_SLOPE = 1e-6  # Of |a|. An observation that says nothing of f still has a finite noise.


class GainPerCost:
    """A `gain` whose samples are at the target, for an observation at any fidelity and per cost.

    With `pending` points it is what a point adds to the batch lower bound.
    """

    def __init__(
        self,
        gain: InformationGain,
        gps: Sequence[GP],
        fidelity: Fidelity,
        pending: Float[Array, "k D"],
    ) -> None:
        self._estimate = gain.estimate
        self._fidelity = fidelity
        # `Regions` takes the constraints with the opposite sign.
        self._signs = np.where(np.arange(len(gps)) < gain.objectives, 1.0, -1.0)[:, None, None]
        self._noise = np.array([gp.noise for gp in gps])[:, None, None]
        model = conditioning_sets(gps, gain.samples, pending)
        self._pairs = [_Pairs(*own) for own in zip(model.posteriors, model.sets, strict=True)]

    def __call__(
        self, x: Float[Array, "c D"], gradient: bool
    ) -> tuple[Float[Array, "c"], Float[Array, "c D"] | None]:
        gain, d_gain = self.gain(x, gradient)
        cost, d_cost = by_differences(self._fidelity.cost)(x, gradient)
        if d_gain is None:
            return gain / cost, None
        return gain / cost, (d_gain - (gain / cost)[:, None] * d_cost) / cost[:, None]

    def gain(
        self, x: Float[Array, "c D"], gradient: bool
    ) -> tuple[Float[Array, "c"], Float[Array, "c D"] | None]:
        """The gain before it is divided by the cost."""
        points = np.vstack([self._fidelity.at_target(x), x])
        moments, pullbacks = zip(*(own(points, gradient) for own in self._pairs), strict=True)
        mean, v, c, own_variance = np.stack(moments, axis=1)
        u = own_variance + self._noise
        before, (mean, v, c, u) = u[:, 0], (part[:, 1:] for part in (mean, v, c, u))
        square = np.maximum((c / v) ** 2, _LEAST_SLOPE**2)  # a²
        noise = np.maximum(u / square - v, self._noise / square)
        after, d_after = self._estimate(Gaussian(self._signs * mean, v, noise), gradient)
        after = after + np.log(square).sum(0) / 2
        gain = (np.log(before) + LOG_2PI_E).sum(0) / 2 - after.mean(0)
        if d_after is None:
            return gain, None

        d_log_square = np.where(square > _LEAST_SLOPE**2, 0.5 - d_after.noise * u / square, 0)
        d_moments = np.zeros((4, len(mean), 1 + len(after), len(x)))
        d_moments[0, :, 1:] = self._signs * d_after.mean
        d_moments[1, :, 1:] = d_after.variance - d_after.noise - 2 * d_log_square / v
        d_moments[2, :, 1:] = 2 * d_log_square * c / (square * v * v)
        d_moments[3, :, 1:] = d_after.noise / square
        d_moments /= -len(after)
        d_moments[3, :, 0] = 0.5 / before
        d_at_target, d_x = np.split(
            sum(pullback(d_moments[:, o]) for o, pullback in enumerate(pullbacks)), 2
        )
        d_at_target[:, self._fidelity.column] = 0
        return gain, d_at_target + d_x


class _Pairs:
    """One output at pairs of points, under each conditioning set, as conditioning.py has it."""

    def __init__(self, posterior: Posterior, sets: Sets) -> None:
        self._posterior = posterior
        self._residuals = sets.residuals[:, None]
        anchors = len(sets.residuals)
        self._whitener = np.zeros((anchors, anchors))  # Each set's R⁻¹, along the diagonal.
        self._members = np.zeros((len(sets.first) - 1, anchors))  # Which anchors each set has.
        for s, (begin, end) in enumerate(pairwise(sets.first.tolist())):
            self._whitener[begin:end, begin:end] = sets.whiteners[begin:end, : end - begin]
            self._members[s, begin:end] = 1

    def __call__(
        self, points: Float[Array, "both D"], gradient: bool
    ) -> tuple[Float[Array, "4 S c"], Callable[[Array], Array]]:
        """The first point's mean and variance, its covariance with the second, and that one's
        variance. `points` holds all the first points, and then all the second.

        With them comes the function that turns a gradient in these into that in the points.
        """
        prediction, members = self._posterior(points, gradient), self._members
        covariance = prediction.covariance(2)
        first, second = np.split(self._whitener @ prediction.cross, 2, axis=1)
        moments = np.array(
            [
                prediction.mean[: len(points) // 2] + members @ (self._residuals * first),
                covariance[0, 0] - members @ (first * first),
                covariance[0, 1] - members @ (first * second),
                covariance[1, 1] - members @ (second * second),
            ]
        )
        least = LEAST_VARIANCE * self._posterior.gp.kernel.variance
        moments[1::2] = np.maximum(moments[1::2], least)

        def pullback(d_moments: Array) -> Array:
            d_mean, d_v, d_c, d_u = members.T @ d_moments
            d_first = d_mean * self._residuals - 2 * d_v * first - d_c * second
            d_cross = self._whitener.T @ np.hstack([d_first, -2 * d_u * second - d_c * first])
            d_mean, d_v, d_c, d_u = d_moments.sum(axis=1)
            d_covariance = np.array([[d_v, d_c / 2], [d_c / 2, d_u]])
            return prediction.pullback(np.append(d_mean, 0 * d_mean), d_covariance, d_cross)

        return moments, pullback
