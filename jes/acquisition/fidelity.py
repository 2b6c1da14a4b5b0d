"""The input that sets how exact, and how costly, an evaluation is."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from jes.arrays import Array, Bool, Float
from jes.surrogate.paths import Paths

_LEVELS = 33  # How many fidelities are compared to find the cheapest.


@dataclass(frozen=True)
class Fidelity:
    """The fidelity is one more coordinate of the unit cube, and one more input of the model.

    Attributes:
        column: Which coordinate it is.
        target: Its value, from 0 to 1, at which the Pareto front is wanted.
        cost: The positive cost of evaluating each row of points of the unit cube.
    """

    column: int
    target: float
    cost: Callable[[Float[Array, "n D"]], Float[Array, "n"]]

    def at_target(self, x: Float[Array, "n D"]) -> Float[Array, "n D"]:
        """The points, moved to the target."""
        moved = x.copy()
        moved[:, self.column] = self.target
        return moved

    def is_target(self, x: Float[Array, "n D"]) -> Bool[Array, "n"]:
        """Which of the points are at the target, but for rounding."""
        return np.abs(x[:, self.column] - self.target) < 1e-9

    def at_cheapest(self, point: Float[Array, "D"]) -> Float[Array, "D"]:
        """The point, moved to the fidelity that costs least."""
        moved = np.tile(point, (_LEVELS, 1))
        moved[:, self.column] = np.linspace(0, 1, _LEVELS)
        return moved[self.cost(moved).argmin()]

    def paths_at_target(self, paths: Paths) -> Paths:
        """Paths that ignore the fidelity of a point, and give its value at the target."""
        parts = paths.frequencies, paths.centres, paths.lengthscales
        frequencies, centres, lengthscales = (part.copy() for part in parts)
        phases = paths.phases + np.float32(self.target) * frequencies[:, :, self.column]
        frequencies[:, :, self.column] = 0
        centres[:, self.column] -= self.target / lengthscales[:, [self.column]]
        lengthscales[:, self.column] = np.inf
        return replace(
            paths,
            frequencies=frequencies,
            phases=phases,
            centres=centres,
            lengthscales=lengthscales,
        )
