"""Thompson sampling (Bradford et al. 2018)."""

from dataclasses import dataclass

from jes.acquisition.exploit import exploit
from jes.acquisition.step import Step
from jes.acquisition.task import Task, object_to_decoupling
from jes.arrays import Array, Float
from jes.checks import check_counts
from jes.surrogate.paths import sample_paths


@dataclass(frozen=True)
class TSEMO:
    """Solves one sampled path, and takes the Pareto points that add most hypervolume to it.

    Under constraints the path is solved under its own, and only its feasible values count.

    Args:
        features: The number of random Fourier features of a path.
    """

    features: int = 500

    needs_gps = handles_targets = True

    def __post_init__(self) -> None:
        check_counts(self, "features")

    def objection(self, task: Task) -> str | None:
        return object_to_decoupling(task)

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        return exploit(step, lambda: sample_paths(step.model, 1, self.features, step.rng))
