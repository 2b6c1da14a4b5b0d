"""The points of the unit cube that can be evaluated, and are not likely to fail.

Failed evaluations are kept from the surrogate, since any value that stood in for them would distort
it. A second GP is fitted to whether each evaluation failed, and rules out where that is likely.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from jes.arrays import Array, Bool, Float
from jes.space.inputs import Space
from jes.surrogate.gp.fit import fit_gp
from jes.surrogate.gp.posterior import Posterior
from jes.surrogate.gp.priors import Hyperpriors, log_normal

# The search often ends on the edge of what is allowed. At one half, every other point there fails.
_GREATEST_RISK = 0.3


@dataclass(frozen=True)
class Domain:
    """By default it is the whole cube.

    Attributes:
        space: The inputs, which decide what is evaluated at a point.
        tried: Every input so far, in order, or None if those are just the model's.
        failed_rows: The rows of `tried` at which the evaluation failed.
        pending_rows: The rows of `tried` whose results have yet to come.
        failure_model: Predicts 1 where an evaluation fails and −1 elsewhere, once one has failed.
        held: A column and the one value that it may have, such as a fidelity and its target.
    """

    space: Space = field(default_factory=lambda: Space(()))
    tried: Float[Array, "_ D"] | None = None
    failed_rows: tuple[int, ...] = ()
    pending_rows: tuple[int, ...] = ()
    failure_model: Posterior | None = None
    held: tuple[int, float] | None = None

    @property
    def is_whole_cube(self) -> bool:
        """Whether nothing is ruled out, other than by `held`."""
        return self.space.is_continuous and self.failure_model is None

    def snap(self, points: Float[Array, "k D"]) -> Float[Array, "k D"]:
        """The points of the values that would be evaluated, with a held column at its value."""
        points = self.space.snap(points)
        if self.held:
            points[:, self.held[0]] = self.held[1]
        return points

    def excess_risk(self, points: Float[Array, "k D"]) -> Float[Array, "k"]:
        """The estimated chance of a failure, less the greatest that is accepted."""
        if self.failure_model is None or not len(points):
            return np.full(len(points), -_GREATEST_RISK)
        return (self.failure_model(points).mean + 1) / 2 - _GREATEST_RISK

    def likely_to_fail(self, points: Float[Array, "k D"]) -> Bool[Array, "k"]:
        return self.excess_risk(points) > 0

    def admitted(self, points: Float[Array, "k D"]) -> Float[Array, "_ D"]:
        """The snapped points, without those that are likely to fail unless all of them are."""
        points = self.snap(points)
        risky = self.likely_to_fail(points)
        return points if risky.all() else points[~risky]


def domain_of(space: Space, tried: Float[Array, "n D"], failed: Bool[Array, "n"]) -> Domain:
    """The domain after these evaluations, of which at least one has succeeded."""
    if not failed.any():
        return Domain(space, tried)
    gp = fit_gp(tried, np.where(failed, 1.0, -1.0), _failure_priors(tried.shape[1]))
    return Domain(space, tried, tuple(np.flatnonzero(failed).tolist()), (), Posterior(gp))


def _failure_priors(dim: int) -> Hyperpriors:
    """The noise is kept small, so that a lone failure is not explained away as bad luck."""
    return Hyperpriors(
        lengthscale=log_normal(math.log(dim) / 2, 1.0, (0.05, 1e2)),
        variance=log_normal(1.0, 1.0, (0.1, 10.0)),
        noise=log_normal(-2.0, 1.0, (1e-3, 0.1)),
        smoothness=2.5,
    )
