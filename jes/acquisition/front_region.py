"""Where Pareto sets are sought: in the domain, at the target fidelity, and away from failures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from jes.acquisition.fidelity import Fidelity
from jes.acquisition.search.domain import Changed, Domain, Solver
from jes.arrays import Array, Bool, Float
from jes.surrogate.attempts import Attempts


@dataclass(frozen=True)
class FrontRegion:
    """`fidelity` is given if the run chooses it, and the region then lies at its target."""

    domain: Domain
    attempts: Attempts
    fidelity: Fidelity | None = None

    def contains(self, points: Float[Array, "k D"]) -> Bool[Array, "k"]:
        """Which points are allowed and at the target, whatever their risk of failing."""
        return self.domain.allows(points) & self.is_at_target(points)

    def is_at_target(self, points: Float[Array, "k D"]) -> Bool[Array, "k"]:
        return self.fidelity.is_target(points) if self.fidelity else np.ones(len(points), bool)

    def admitted(self, points: Float[Array, "k D"]) -> Float[Array, "_ D"]:
        """The points, moved into the region, without those that are likely to fail."""
        return self.attempts.safest(self._at_target(self.domain.project(points)))

    def confine(self, solver: Solver) -> Solver:
        """A solver whose populations lie in the region."""

        def solve(functions: Any, objectives: int, rng: np.random.Generator) -> list[Array]:
            if self.fidelity:  # They are still paths, which the compiled solver takes.
                functions = self.fidelity.paths_at_target(functions)
            if self.attempts.failure_model is not None:
                functions = Changed(functions, self._with_risk)
            populations = self.domain.solve(solver, functions, objectives, rng)
            return [self.attempts.safest(self._at_target(each)) for each in populations]

        return solve

    def _with_risk(self, points: Array, evaluate: Callable[[Array], Array]) -> Array:
        """The values, with the risk of a failure as one more constraint."""
        points = self._at_target(points)
        return np.column_stack([evaluate(points), self.attempts.excess_risk(points)])

    def _at_target(self, points: Float[Array, "k D"]) -> Float[Array, "k D"]:
        return self.fidelity.at_target(points) if self.fidelity else points
