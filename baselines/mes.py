"""The halves of JES: MES only truncates, and BAX only conditions (appendix B)."""

from dataclasses import dataclass

from jes.acquisition.joint.information import InformationGain
from jes.acquisition.joint.method import JES, EntropySearch, object_to_lone_target
from jes.acquisition.sampling import ParetoSample
from jes.acquisition.step import Step
from jes.acquisition.task import Task
from jes.arrays import Array, Float
from jes.entropy.estimates import Estimate, untruncated
from jes.surrogate.model import Model


@dataclass(frozen=True)
class MES(JES):
    """Max-value entropy search: JES without conditioning on the sampled Pareto points.

    Args:
        pareto_samples, pareto_points, features, raw_points, starts, estimate,
        include_observations, mc_samples: As for `JES`.
    """

    def objection(self, task: Task) -> str | None:
        return super().objection(task) or object_to_lone_target(task)

    def conditioned_on(self, samples: list[ParetoSample]) -> list[ParetoSample]:
        return [ParetoSample(inputs[:0], values[:0]) for inputs, values in samples]


@dataclass(frozen=True)
class MESMO(MES):
    """MES with one box for each sample, which reaches up to the best value of each objective.

    Args:
        estimate: As for `JES`, but "0" by default, which is the published method.
        pareto_samples, pareto_points, features, raw_points, starts, include_observations,
        mc_samples: As for `JES`.
    """

    estimate: str = "0"

    def front(self, sample: ParetoSample, model: Model) -> Float[Array, "_ M"]:
        front = super().front(sample, model)
        return front.max(axis=0, keepdims=True) if len(front) else front


@dataclass(frozen=True)
class BAX(EntropySearch):
    """Bayesian algorithm execution, with the Pareto set and front as the algorithm's output.

    It is JES without the truncation.

    Args:
        pareto_samples, pareto_points, features, raw_points, starts: As for `JES`.
    """

    handles_targets = True

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        return self.choose_batch(step, self.gain(step, self.sample(step)))

    def gain(self, step: Step, samples: list[ParetoSample]) -> InformationGain:
        """The mean entropy that conditioning on a sample takes from an observation."""
        with step.timed("setup"):
            model = step.model
            return InformationGain(model.gps, model.objectives, samples, Estimate(untruncated))
