"""The evaluations that have been attempted, and where another one is likely to fail.

Failed evaluations are kept from the surrogate, since any value that stood in for them would distort
it. A second GP is fitted to whether each evaluation failed, and rules out where that is likely.
"""

import math
from dataclasses import dataclass

import numpy as np

from jes.arrays import Array, Bool, Float
from jes.surrogate.gp.fit import fit_gp
from jes.surrogate.gp.posterior import Posterior
from jes.surrogate.gp.priors import Hyperpriors, log_normal

# The search often ends on the edge of what is allowed. At one half, every other point there fails.
_GREATEST_RISK = 0.3


@dataclass(frozen=True)
class Attempts:
    """By default nothing has failed, and nothing is pending.

    Attributes:
        tried: Every input so far, in order, or None if those are just the model's.
        failed_rows: The rows of `tried` at which the evaluation failed.
        pending_rows: The rows of `tried` whose results have yet to come.
        failure_model: Predicts 1 where an evaluation fails and −1 elsewhere, once one has failed.
        spacing: If positive, the points of a batch and the pending ones must differ by this much in
            some coordinate, and no point that was tried is offered again, even if there is noise.
        out_of_reach: The rows of the model's inputs that could not be offered today.
    """

    tried: Float[Array, "_ D"] | None = None
    failed_rows: tuple[int, ...] = ()
    pending_rows: tuple[int, ...] = ()
    failure_model: Posterior | None = None
    spacing: float = 0.0
    out_of_reach: tuple[int, ...] = ()

    def excess_risk(self, points: Float[Array, "k D"]) -> Float[Array, "k"]:
        """The estimated chance of a failure, less the greatest that is accepted."""
        if self.failure_model is None or not len(points):
            return np.full(len(points), -_GREATEST_RISK)
        return (self.failure_model(points).mean + 1) / 2 - _GREATEST_RISK

    def likely_to_fail(self, points: Float[Array, "k D"]) -> Bool[Array, "k"]:
        return self.excess_risk(points) > 0

    def safest(self, points: Float[Array, "k D"]) -> Float[Array, "_ D"]:
        """The points, without those that are likely to fail unless all of them are."""
        risky = self.likely_to_fail(points)
        return points if risky.all() else points[~risky]


def attempts_of(tried: Float[Array, "n D"], failed: Bool[Array, "n"]) -> Attempts:
    """At least one of the evaluations must have succeeded."""
    if not failed.any():
        return Attempts(tried)
    gp = fit_gp(tried, np.where(failed, 1.0, -1.0), _failure_priors(tried.shape[1]))
    return Attempts(tried, tuple(np.flatnonzero(failed).tolist()), (), Posterior(gp))


def _failure_priors(dim: int) -> Hyperpriors:
    """The noise is kept small, so that a lone failure is not explained away as bad luck."""
    return Hyperpriors(
        lengthscale=log_normal(math.log(dim) / 2, 1.0, (0.05, 1e2)),
        variance=log_normal(1.0, 1.0, (0.1, 10.0)),
        noise=log_normal(-2.0, 1.0, (1e-3, 0.1)),
        smoothness=2.5,
    )
