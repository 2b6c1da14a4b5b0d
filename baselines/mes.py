"""The halves of JES: MES only truncates, and BAX only conditions (appendix B)."""

from dataclasses import dataclass

from jes.acquisition.information import information_gain
from jes.acquisition.joint import JES, EntropySearch
from jes.acquisition.sampling import ParetoSample
from jes.acquisition.search import Acquisition
from jes.acquisition.step import Step
from jes.arrays import Array, Float
from jes.entropy.estimates import untruncated
from jes.surrogate.model import Model


@dataclass(frozen=True)
class MES(JES):
    """Max-value entropy search."""

    def known(self, samples: list[ParetoSample]) -> list[ParetoSample]:
        return [ParetoSample(inputs[:0], values[:0]) for inputs, values in samples]


@dataclass(frozen=True)
class MESMO(MES):
    """MES-0 with one box for each sample, up to the best value of each objective."""

    estimate: str = "0"

    def front(self, sample: ParetoSample, model: Model) -> Float[Array, "1 M"]:
        front = super().front(sample, model)
        return front.max(axis=0, keepdims=True) if len(front) else front


@dataclass(frozen=True)
class BAX(EntropySearch):
    """Bayesian algorithm execution, with the Pareto set and front as the algorithm's output."""

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        return self.choose_batch(step, self.gain(step, self.sample(step)))

    def gain(self, step: Step, samples: list[ParetoSample]) -> Acquisition:
        with step.timed("setup"):
            return information_gain(step.model.gps, step.model.objectives, samples, untruncated)
