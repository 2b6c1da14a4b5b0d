"""The hypervolume knowledge gradient (Daulton, Balandat and Bakshy 2023)."""

from dataclasses import dataclass

import numpy as np

from jes.acquisition.sampling import within_reach
from jes.acquisition.step import Step
from jes.acquisition.task import Task, object_to_decoupling
from jes.arrays import Array, Float
from jes.checks import check_counts
from jes.numerics.linalg import whitener
from jes.numerics.random import sobol_normal
from jes.pareto.dominance import front_rows
from jes.surrogate.model import Model
from jes.surrogate.paths import mean_path

from .search import best_set, promising_starts, refine
from .value import FantasyVolumes

_MARGIN = 0.5  # How far below the front a lowered reference point lies, in standardised units.


@dataclass(frozen=True)
class HVKG:
    """Choose the point whose observation is expected to raise the best hypervolume most.

    That is the hypervolume of a few points on the posterior mean, in the problem's units. The
    expectation is over fantasised observations, and the point is optimised together with each
    fantasy's own set. Batches are greedy, and a fantasy covers the pending points too.

    Args:
        fantasies: The number of fantasised observations.
        pareto_points: The number of points in each fantasy's set.
        raw_points: The number of Sobol points that are screened.
        starts: How many of the best of them L-BFGS-B refines, each with its sets.
        rounds: L-BFGS-B stops at its first review after this many evaluations from a start.
    """

    fantasies: int = 8
    pareto_points: int = 10
    raw_points: int = 512
    starts: int = 8
    rounds: int = 200

    needs_gps = handles_targets = True

    def __post_init__(self) -> None:
        check_counts(self, "fantasies", least=2)
        check_counts(self, "pareto_points", "raw_points", "starts", "rounds")

    def objection(self, task: Task) -> str | None:
        return object_to_decoupling(task)

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        with step.timed("setup"):
            draws = self.draws(step)
        return self.solve(step, draws)[0]

    def draws(self, step: Step) -> Float[Array, "O N q"]:
        """Each fantasy's standard normal draws, for each output and each point of the batch.

        They are quasi-random, with their mean set to 0 and each point's covariance to the identity,
        or its variances to 1 if there are too few for that. A mean that is off by chance would
        reward uncertainty in one direction, and could outweigh the value of the information.
        """
        outputs = len(step.model.gps)
        normal = sobol_normal(self.fantasies, step.q * outputs, step.rng)
        draws = (normal - normal.mean(axis=0)).reshape(-1, step.q, outputs)
        draws /= draws.std(axis=0)
        if outputs < self.fantasies:
            for own in draws.swapaxes(0, 1):
                own[:] = own @ whitener(own.T @ own / len(own)).T
        return draws.transpose(2, 0, 1)

    def solve(
        self, step: Step, draws: Float[Array, "O N q"]
    ) -> tuple[Float[Array, "q D"], Float[Array, "N P D"]]:
        """The batch, and each fantasy's best set once the batch is observed."""
        model, domain, chosen = step.model, step.domain, np.empty((0, step.dim))
        with step.timed("sampling"):
            (population,) = step.solver(mean_path(model), model.objectives, step.rng)
            pool = np.vstack([population, model.x[within_reach(model)]])
            reference = _reachable_reference(model, pool)
            present = FantasyVolumes(model, reference, chosen, draws[:, :1, :0])
            best = best_set(present, pool, self.pareto_points, domain, self.rounds, step.rng)
            sets = best.repeat(self.fantasies, axis=0)
        for k in range(step.q):
            with step.timed("setup"):
                before = FantasyVolumes(model, reference, chosen, draws[:, :, :k])
                after = FantasyVolumes(model, reference, chosen, draws)
            with step.timed("search"):
                raw = domain.draw(self.raw_points, step.rng)
                if not (excluded := step.excluded(raw, chosen)).all():
                    raw = raw[~excluded]
                starts = promising_starts(before, after, np.unique(raw, axis=0), sets, self.starts)
                found = refine(after, starts, domain, self.rounds)
                row = np.where(step.excluded(found.x, chosen), -np.inf, found.values).argmax()
            chosen, sets = np.vstack([chosen, found.x[row]]), found.sets[row]
        return chosen, sets


def _reachable_reference(model: Model, pool: Float[Array, "k D"]) -> Float[Array, "M"]:
    """The working reference point, lowered if no feasible mean beats it: all volumes would be 0."""
    (means,) = mean_path(model).at(pool)
    rows = front_rows(means, model.objectives)
    front = (means[rows] if len(rows) else means)[:, : model.objectives]
    lead = (front - model.reference_point).min(axis=1).max()
    return model.reference_point + (lead - _MARGIN if lead <= 0 else 0)
