"""What a run's budget counts: evaluations, the costs of single outputs, or those of a fidelity."""

import math
from dataclasses import dataclass

from jes.acquisition.fidelity import Fidelity
from jes.arrays import Array, Float
from jes.optimizer.bayesian import Batch
from jes.run import limits


@dataclass(frozen=True)
class Budget:
    """By default it counts the evaluations after the initial design.

    Attributes:
        output_costs: What each output costs, if a step evaluates only one.
        target_cost: What an evaluation costs at the target, if the problem has a fidelity.
        fidelity: The fidelity, if each step chooses it.
    """

    output_costs: Float[Array, "priced"] | None = None
    target_cost: float | None = None
    fidelity: Fidelity | None = None

    def batch_size(self, q: int, left: float, evaluations: int) -> int:
        """A batch is cut to what is `left` of a budget of evaluations. It may overshoot a cost."""
        if self.output_costs is not None:
            return 1
        return min(q, limits.OBSERVATIONS - evaluations if self.target_cost else round(left))

    def spent_after(self, spent: float, batch: Batch) -> float:
        if (costs := self.output_costs) is not None:
            return spent + (costs.sum() if batch.objective is None else costs[batch.objective])
        if self.fidelity:
            spent += self.fidelity.cost(batch.points).sum()
        else:
            spent += (self.target_cost or 1) * len(batch.points)
        # Ten costs of 0.1 must meet a budget of 1, neither short of it nor beyond.
        return round(spent) if math.isclose(spent, round(spent)) else spent

    def evaluations_within(self, total: int) -> int:
        """How many evaluations the limit on observations must leave room for."""
        if self.fidelity:  # Their number is not known, so the run ends at the limit instead.
            return min(total, 1)
        if self.output_costs is not None:
            return math.ceil(total / self.output_costs.min())
        return math.ceil(total / self.target_cost) if self.target_cost else total

    def scored(self, x: Float[Array, "n D"], true: Float[Array, "n O"]) -> Float[Array, "_ O"]:
        """The values of the evaluations that were made in full, which alone are scored."""
        return true[self.fidelity.is_target(x)] if self.fidelity else true
