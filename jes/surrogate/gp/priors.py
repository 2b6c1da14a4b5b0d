"""Priors on a GP's hyperparameters, for standardised outputs on the unit cube."""

import math
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float, Int


class Prior(NamedTuple):
    """A prior on a positive hyperparameter θ, with the start and the bounds of its fit.

    Up to a constant, log p(θ) = power · ln θ − rate · θ − curvature · (ln θ)². That one form holds
    both the Gamma and the log-normal densities.
    """

    power: float
    rate: float
    curvature: float
    start: float
    lower: float
    upper: float


def gamma(shape: float, rate: float, start: float, bounds: tuple[float, float]) -> Prior:
    """The Gamma density, p(θ) ∝ θ^(shape − 1) · exp(−rate · θ)."""
    return Prior(shape - 1, rate, 0.0, start, *bounds)


def log_normal(mean: float, deviation: float, bounds: tuple[float, float]) -> Prior:
    """The density of θ if ln θ is normal with this mean and deviation. A fit starts at its mode."""
    precision = 1 / deviation**2
    mode = math.exp(mean - deviation**2)
    return Prior(mean * precision - 1, 0.0, precision / 2, mode, *bounds)


def fixed(value: float) -> Prior:
    """A hyperparameter that is not fitted."""
    return Prior(0.0, 0.0, 0.0, value, value, value)


class Sharing(NamedTuple):
    """Coordinate d has `factors[d]` times the lengthscale of the group `groups[d]`."""

    groups: Int[Array, "D"]
    factors: Float[Array, "D"]


class Hyperpriors(NamedTuple):
    """All that defines a GP before it sees data. `smoothness` is that of its Matérn kernel.

    Without `sharing`, each coordinate has a lengthscale of its own.
    """

    lengthscale: Prior
    variance: Prior
    noise: Prior
    smoothness: float
    sharing: Sharing | None = None

    def started_at(self, stretch: float, noise: float) -> "Hyperpriors":
        """The same priors, whose fit starts at `stretch` times the lengthscales and this noise."""
        lengthscale = self.lengthscale._replace(start=stretch * self.lengthscale.start)
        return self._replace(lengthscale=lengthscale, noise=self.noise._replace(start=noise))

    def table(self, dim: int) -> Float[Array, "k 6"]:
        """A `Prior` in each row: that of each lengthscale, the prior variance's and the noise's."""
        count = self.sharing.groups.max() + 1 if self.sharing else dim
        return np.array([self.lengthscale] * count + [self.variance, self.noise], float)
