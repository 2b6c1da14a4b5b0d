"""Samples of the Pareto set and front."""

from typing import NamedTuple

import numpy as np

from jes.acquisition.search.domain import Solver
from jes.arrays import Array, Bool, Float
from jes.pareto.dominance import feasible, front_rows
from jes.pareto.subset import greedy_subset
from jes.surrogate.model import Model
from jes.surrogate.paths import Paths


class ParetoSample(NamedTuple):
    """Pareto-optimal inputs of one path, and the path's values there.

    There are fewer than were asked for if the path's front has fewer, and none if no feasible
    input was found. An objective with a target has the output's own values, on either side of it.
    """

    inputs: Float[Array, "p D"]
    values: Float[Array, "p O"]


def pareto_points(
    paths: Paths,
    model: Model,
    solver: Solver,
    size: int,
    rng: np.random.Generator,
    known: Float[Array, "n D"],
) -> list[ParetoSample]:
    """Solve each path, and keep the points that add most to its values at the `known` inputs."""
    return [
        best_of(paths.only(s), model, population, size, known)
        for s, population in enumerate(solver(paths, model.objectives, rng))
    ]


def best_of(
    path: Paths, model: Model, inputs: Float[Array, "k D"], size: int, known: Float[Array, "n D"]
) -> ParetoSample:
    """Up to `size` of the inputs that are Pareto optimal for a path, by greedy hypervolume gain."""
    objectives = model.objectives
    both = path.unfolded().at(np.concatenate([inputs, known]))[0]
    values = both[: len(inputs)]
    unwarped = model.scaling.unwarped(both)  # Hypervolumes are taken in the problem's units.
    candidates, baseline = unwarped[: len(inputs)], unwarped[len(inputs) :]
    baseline = baseline[front_rows(baseline, objectives), :objectives]
    reference = model.scaling.unwarped(model.reference_point)
    rows = front_rows(model.scaling.folded(values), objectives)
    rows = rows[greedy_subset(candidates[rows, :objectives], size, reference, baseline)]
    return ParetoSample(inputs[rows], values[rows])


def within_reach(model: Model) -> Bool[Array, "n"]:
    """Which observations could be offered today. The others are nothing to improve on."""
    return ~np.isin(np.arange(len(model.x)), model.attempts.out_of_reach)


def with_observations(sample: ParetoSample, model: Model) -> Float[Array, "n M"]:
    """The sampled front joined with the observations that are complete and look feasible."""
    observed = feasible(model.y[within_reach(model)], model.objectives)
    return model.scaling.folded(np.vstack([sample.values[:, : model.objectives], observed]))
