"""What PF2ES and PFEV share: sampled paths with dense fronts, and greedy batches."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from jes.acquisition.joint.method import EntropySearch, object_to_lone_target
from jes.acquisition.sampling import within_reach
from jes.acquisition.search.continuous import Acquisition
from jes.acquisition.step import Step
from jes.acquisition.task import Task, object_to_decoupling
from jes.arrays import Array, Float
from jes.pareto.dominance import front_rows
from jes.pareto.subset import covering_subset
from jes.surrogate.paths import Paths, sample_paths


@dataclass(frozen=True)
class FrontSearch(EntropySearch, ABC):
    """A lower bound on the information that an observation gives about the Pareto front."""

    pareto_points: int = 50

    handles_targets = True

    def objection(self, task: Task) -> str | None:
        return object_to_decoupling(task) or object_to_lone_target(task)

    @abstractmethod
    def acquisition(
        self, step: Step, paths: Paths, fronts: list[Array], pending: Float[Array, "k D"]
    ) -> Acquisition:
        """The function that chooses the point after the `pending` ones."""

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        paths, fronts = self.sample_fronts(step)
        return step.greedy_batch(
            lambda pending: self.acquisition(step, paths, fronts, pending),
            self.raw_points,
            self.starts or 5 * step.dim,
        )

    def sample_fronts(self, step: Step) -> tuple[Paths, list[Float[Array, "_ M"]]]:
        """S paths of the outputs themselves, and up to p points of the feasible front of each.

        A gap in a front would look like a place where it can be beaten. So the points cover the
        whole front, whatever the reference point, and the observed inputs compete for a place.
        """
        model, fronts = step.model, []
        with step.timed("sampling"):
            paths = sample_paths(model, self.pareto_samples, self.features, step.rng)
            for s, population in enumerate(step.solver(paths, model.objectives, step.rng)):
                values = paths.evaluate(s, np.vstack([population, model.x[within_reach(model)]]))
                front = values[front_rows(values, model.objectives), : model.objectives]
                if len(front) > self.pareto_points:
                    front = front[covering_subset(front, self.pareto_points)]
                fronts.append(front)
        return paths.unfolded(), fronts
