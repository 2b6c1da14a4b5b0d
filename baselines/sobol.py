"""Space-filling points that ignore the data."""

from jes.acquisition.step import Step
from jes.acquisition.task import Task
from jes.arrays import Array, Float
from jes.numerics.random import stream


class Sobol:
    """Continues the Sobol sequence of the initial design, evaluating every output."""

    handles_targets = True

    def objection(self, task: Task) -> None:
        return None

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        with step.timed("search"):
            rng = stream(step.seed, 0, "design")
            return step.domain.draw(len(step.tried) + step.q, rng)[-step.q :]
