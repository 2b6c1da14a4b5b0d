"""Joint Entropy Search."""

from dataclasses import dataclass, replace

import numpy as np

from jes.acquisition.joint.gain_per_cost import GainPerCost
from jes.acquisition.joint.information import InformationGain, after_pending
from jes.acquisition.sampling import ParetoSample, with_observations
from jes.acquisition.search.continuous import Acquisition, by_differences
from jes.acquisition.step import Proposal, Step
from jes.acquisition.task import Task
from jes.arrays import Array, Float
from jes.checks import check_counts, choose, flag
from jes.entropy.estimates import (
    ESTIMATES,
    Estimate,
    estimator,
    folded_estimator,
    marginal_estimator,
)
from jes.entropy.regions import Regions, regions_below
from jes.pareto.dominance import front_rows
from jes.pareto.polar import most_exact_points
from jes.pareto.subset import covering_subset
from jes.surrogate.model import Model

_PROBES = 3  # How many observed inputs a multi-fidelity run repeats at the cheapest fidelity.
# A front beyond `most_exact_points` keeps at most this multiple of them, and a box below it counts
# only where it has this share of the mass. The screen asks for a larger one.
_MOST_KEPT, _LEAST_SHARE, _LEAST_SCREENED_SHARE = 8, 1e-4, 1e-3


@dataclass(frozen=True)
class EntropySearch:
    """The settings that all methods built on Pareto samples share.

    Args:
        pareto_samples: S, the number of posterior paths whose Pareto sets and fronts are sampled.
        pareto_points: p, the most points that are kept of each sampled front.
        features: The number of random Fourier features in a path.
        raw_points: The number of Sobol points that the search screens. None means 1000·D.
        starts: How many of the best raw points L-BFGS-B refines. None means the method's own
            default, which is 5·D for JES, MES and BAX.
    """

    pareto_samples: int = 10
    pareto_points: int = 10
    features: int = 500
    raw_points: int | None = None
    starts: int | None = None

    needs_gps = True

    def __post_init__(self) -> None:
        check_counts(self, "pareto_samples", "pareto_points", "features")
        check_counts(self, "raw_points", "starts", optional=True)

    def sample(self, step: Step) -> list[ParetoSample]:
        """The Pareto sets and fronts of S posterior paths."""
        return step.pareto_samples(self.pareto_samples, self.pareto_points, self.features)

    def choose_batch(self, step: Step, gain: InformationGain) -> Float[Array, "q D"]:
        """Choose q points one at a time, each for what it adds to the batch lower bound."""

        def build(pending: Array) -> Acquisition:
            with step.timed("setup"):
                if step.fidelity:
                    return GainPerCost(gain, step.model.gps, step.fidelity, pending)
                return after_pending(gain, step.model.gps, pending)

        probes = _probes(step)
        if len(probes) == step.q:
            return probes
        rest = replace(step, q=step.q - len(probes)) if len(probes) else step
        return np.vstack(
            [probes, rest.greedy_batch(build, self.raw_points, self.starts or 5 * step.dim)]
        )


@dataclass(frozen=True)
class JES(EntropySearch):
    """Joint Entropy Search: the information that an observation gives about the Pareto set and
    front. For each Pareto sample it conditions the model on the sample and truncates f below the
    sampled front. The gain is the mean entropy that this takes from the observation.

    Args:
        pareto_samples: S, the number of posterior paths whose Pareto sets and fronts are sampled.
        pareto_points: p, the most points that are kept of each sampled front.
        features: The number of random Fourier features in a path.
        raw_points: The number of Sobol points that the search screens. None means 1000·D.
        starts: How many of the best raw points L-BFGS-B refines. None means 5·D.
        estimate: How the entropy after truncation is estimated. "lb" takes a Gaussian with the
            same covariance, "lb2" one with the same variances, "0" treats the noise as part of f,
            and "mc" averages over base samples.
        include_observations: Whether the feasible observations join each front before f is
            truncated below it, as in the authors' code. The paper's text leaves them out.
        mc_samples: The number of quasi-random base samples of the "mc" estimate.
    """

    estimate: str = "lb"
    include_observations: bool = True
    mc_samples: int = 128

    chooses_fidelity = handles_targets = True

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "estimate", choose("estimate", self.estimate, ESTIMATES))
        flag("include_observations", self.include_observations)
        check_counts(self, "mc_samples")

    @property
    def results_revision(self) -> int:
        """Keeps "mc" runs apart from stored ones of revision 1, whose entropy is wrong where
        little mass lies below the front."""
        return 2 if self.estimate == "mc" else 1

    def objection(self, task: Task) -> str | None:
        """Why the method cannot do the task, or None if it can."""
        if task.multi_fidelity and task.decoupled:
            return "does not choose a fidelity in decoupled evaluations"
        if task.multi_fidelity and self.estimate == "0":
            return "cannot choose a fidelity with the 0 estimate, which takes every one for exact"
        if task.decoupled and self.estimate not in ("lb2", "0"):
            return "handles decoupled evaluations only with the lb2 and 0 estimates"
        if task.decoupled and task.targets and self.estimate == "0":
            return "handles decoupled evaluations with a target only with the lb2 estimate"
        return None

    def __call__(self, step: Step) -> Proposal:
        samples = self.sample(step)
        if step.costs is None:
            return self.choose_batch(step, self.gain(step, samples))
        starts = self.starts or 5 * step.dim
        found = [step.search(g, self.raw_points, starts) for g in self.gains(step, samples)]
        # A gain can be negative. Divided by the cost, it would then favour the dearest output.
        output = int((np.maximum([gain for _, gain in found], 1e-12) / step.costs).argmax())
        return found[output][0][None], output

    def gain(self, step: Step, samples: list[ParetoSample]) -> InformationGain:
        """The gain from observing every output at a point."""
        model = step.model
        regions = self._regions(step, samples)
        with step.timed("setup"):
            estimate = self._estimator(step, regions)
        if regions.least_share:
            # Less of a front leaves a smaller region, and as a rule less entropy, for the screen.
            cores = self._regions(step, samples, multiple=1)._replace(
                least_share=_LEAST_SCREENED_SHARE
            )
            rough = self._estimator(step, cores)
            estimate = replace(
                estimate, bounds=(*estimate.bounds[:1], lambda f: rough(f, False)[0])
            )
        with step.timed("setup"):
            given = self.conditioned_on(samples)
            return InformationGain(model.gps, model.objectives, given, estimate)

    def gains(self, step: Step, samples: list[ParetoSample]) -> list[Acquisition]:
        """For each output with a cost, the gain from it and from the constraints without one."""
        model = step.model
        priced = model.objectives if step.costs is None else len(step.costs)
        regions, given = self._regions(step, samples), self.conditioned_on(samples)

        def alone(m: int) -> Acquisition:
            own = [m, *range(priced, len(model.gps))]
            estimate = self._estimator(step, regions, own)
            gain = InformationGain(model.gps, model.objectives, given, estimate, own)
            return by_differences(lambda x: gain(x, False)[0]) if self.estimate == "0" else gain

        with step.timed("setup"):
            return [alone(m) for m in range(priced)]

    def conditioned_on(self, samples: list[ParetoSample]) -> list[ParetoSample]:
        """The part of each sample that the model is conditioned on, which for JES is all of it."""
        return samples

    def front(self, sample: ParetoSample, model: Model) -> Float[Array, "_ M"]:
        """What the objectives are truncated below."""
        if self.include_observations:
            return with_observations(sample, model)
        return model.scaling.folded(sample.values[:, : model.objectives])

    def _estimator(self, step: Step, regions: Regions, alone: list[int] | None = None) -> Estimate:
        """The entropy of all the outputs, or the sum of some outputs' own."""
        scaling, samples = step.model.scaling, (self.mc_samples, step.rng)
        if scaling.targets:
            outputs = alone or slice(None)
            return folded_estimator(self.estimate, regions, scaling.folds, *samples, outputs)
        if alone:
            return marginal_estimator(self.estimate, regions, *alone)
        return estimator(self.estimate, regions, *samples)

    def _regions(
        self, step: Step, samples: list[ParetoSample], multiple: int = _MOST_KEPT
    ) -> Regions:
        """Each front keeps at most this `multiple` of the points that are handled exactly."""
        model = step.model
        most = multiple * most_exact_points(model.objectives)
        if step.fidelity:  # An observation at another fidelity is no point of the front.
            at_target = step.fidelity.is_target(model.x)[:, None]
            model = replace(model, y=np.where(at_target, model.y, np.nan))
        with step.timed("boxes"):
            fronts = [_thinned(self.front(x, model), len(x.inputs), most) for x in samples]
            regions = regions_below(fronts, len(model.gps) - model.objectives)
        points = np.diff(regions.first_corner).max() - (len(model.gps) - model.objectives)
        is_large = points > most_exact_points(model.objectives)
        return regions._replace(least_share=_LEAST_SHARE) if is_large else regions


def object_to_lone_target(task: Task) -> str | None:
    """The objection of a method that learns only about the best values, not about their inputs."""
    if task.targets == task.objectives == 1:
        return "has nothing to learn about the best value of a lone objective with a target"
    return None


def _thinned(points: Float[Array, "n M"], sampled: int, most: float) -> Float[Array, "_ M"]:
    """The first `sampled` points, and up to the `most` in all of the others that add most."""
    rows = front_rows(points, points.shape[1])
    if len(rows) <= most:
        return points
    kept, others = points[:sampled], points[rows[rows >= sampled]]
    room = max(int(most) - len(kept), 0)
    return np.vstack([kept, others[covering_subset(others, room, kept)]])


def _probes(step: Step) -> Float[Array, "_ D"]:
    """Inputs that were observed at the target, to be repeated at the cheapest fidelity.

    Until a few points lie off the target, the model has only its prior to say how fast the outputs
    change with the fidelity. A search would then seldom leave the target, and so not learn.
    """
    if not step.fidelity:
        return step.model.x[:0]
    done = (~step.fidelity.is_target(step.tried)).sum()
    observed = step.model.x[step.fidelity.is_target(step.model.x)][done:_PROBES][: step.q]
    probes = step.snap(np.reshape([step.fidelity.at_cheapest(x) for x in observed], (-1, step.dim)))
    return probes[~step.fidelity.is_target(probes)]
