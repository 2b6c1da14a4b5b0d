"""What a campaign's optimiser makes of the experiments so far."""

import math
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from jes.acquisition.front_region import FrontRegion
from jes.acquisition.stopwatch import Stopwatch
from jes.acquisition.task import objection
from jes.arrays import Array, Float
from jes.campaign import dependable, notes
from jes.campaign.campaign import Campaign
from jes.campaign.experiments import Experiment
from jes.campaign.keys import task_of
from jes.campaign.notes import LEAST_MEASUREMENTS
from jes.errors import JesError
from jes.numerics.random import stream
from jes.numerics.threads import one_thread
from jes.optimizer.bayesian import BayesianOptimizer
from jes.optimizer.recommendation import Recommender
from jes.pareto.dominance import feasible, front_rows
from jes.prose import counted
from jes.run import limits
from jes.space.candidates import distinct_rows
from jes.space.inputs import Number
from jes.space.space import Space
from jes.surrogate.model import Model

# These three are distances on the unit cube, in the coordinate that differs most.
_SPACING = 0.01  # Between the experiments of a batch, where there is room.
_WITHIN_REACH = 0.02  # From a measurement to a design that can be offered today.
_SAME_POINT = 1e-9
_REFERENCE_MARGIN = 0.5  # In standard deviations of each objective's measurements.


def _silently(stage: str) -> None:
    """Unlike a lambda, this lets an optimiser be pickled."""


class Advice:
    """What a campaign's optimiser says after some experiments. All values are in the user's units.

    The answers depend only on the campaign, its seed and the experiments. `progress` is told of
    each stage that may take long, as it begins.

    Attributes:
        space: The campaign's, but with a coordinate for any fixed input that has varied.
        x: The finished experiments' points in it.
        measured: Their outputs, or NaN where there is none.
        observed: The same, as the optimiser takes them.
    """

    def __init__(
        self,
        campaign: Campaign,
        experiments: Sequence[Experiment],
        progress: Callable[[str], None] | None = None,
    ) -> None:
        limits.refuse_above(limits.OBSERVATIONS, len(experiments), "there are {} experiments")
        self.campaign = campaign
        self.progress = progress or _silently
        self.finished = [each for each in experiments if not each.pending]
        self.pending = [each for each in experiments if each.pending]
        self.space = _with_past_variation(campaign.space, self.finished)
        self.x = self.points([each.inputs for each in self.finished])
        shape = len(self.finished), len(campaign.outputs.quantities)
        self.measured = np.reshape([each.outputs for each in self.finished], shape)
        self.measured[[each.failed for each in self.finished]] = np.nan
        self.observed = campaign.outputs.for_optimizer(self.measured)
        self._optimizer = replace(campaign.optimizer, space=self.space)
        self._latest: tuple[Space, tuple[str, ...]] = self.space, ()

    def with_pending(self, pending: Sequence[Experiment]) -> "Advice":
        """The advice with other pending experiments. A model that has been fitted is kept."""
        count = len(self.finished) + len(pending)
        limits.refuse_above(limits.OBSERVATIONS, count, "there are {} experiments")
        other = copy(self)
        other.pending = list(pending)
        return other

    @property
    def why_no_model(self) -> str | None:
        counts = (~np.isnan(self.measured)).sum(axis=0)
        if counts.min() >= LEAST_MEASUREMENTS:
            return None
        name = self.campaign.outputs.quantities[counts.argmin()]
        return (
            f"a model needs {LEAST_MEASUREMENTS} values of '{name}', and there are {counts.min()}"
        )

    @property
    def why_space_filling(self) -> str | None:
        """Why suggestions still continue the design, or None if the method chooses them."""
        done, initial = len(self.finished), self.campaign.initial
        if done < initial:
            return f"the model takes over after {initial} experiments, and there are {done}"
        return self.why_no_model

    @cached_property
    def model(self) -> Model:
        if reason := self.why_no_model:
            raise JesError(f"there is too little data to predict: {reason}")
        self.progress(f"fitting the model to {counted(len(self.x), 'experiment')}")
        with one_thread():
            return self._optimizer.fit(
                self.x, self.observed, self.campaign.errors_of(self.finished)
            )

    @cached_property
    def gains(self) -> Float[Array, "n O"]:
        """`observed`, with the distance to its target in place of an objective that has one."""
        return self.campaign.outputs.folded(self.observed)

    @property
    def observed_front(self) -> list[Experiment]:
        """The feasible experiments that no other beats, in order of the first objective."""
        rows = front_rows(self.gains, self.campaign.outputs.objectives)
        return [self.finished[row] for row in rows[np.argsort(-self.gains[rows, 0])]]

    def suggest(
        self, count: int, same: Sequence[str] = (), fixed: Mapping[str, Any] | None = None
    ) -> Float[Array, "count N"]:
        """The inputs of the next experiments, which share those in `same` and have the `fixed`."""
        space = self.space.keeping(dict(self.campaign.space.fixing(fixed or {}).held))
        same = [space.names[space.column_of(name)] for name in same]
        optimizer, seed = replace(self._optimizer, space=space), self.campaign.seed
        iteration = len(self.finished) + len(self.pending)
        limits.refuse_above(limits.OBSERVATIONS, iteration + count, "that makes {} experiments")
        if self.why_space_filling:
            model = optimizer.unfitted(self.x, self.observed)
        else:
            self._check_batch(count)
            model = self.model
        self.progress(f"choosing {counted(count, 'experiment')}")
        with one_thread():
            model = optimizer.with_pending(model, self.points([x.inputs for x in self.pending]))
            spacing = min(_SPACING, 0.25 / (count + len(self.pending)))
            model = self.within_reach(model, space)
            model = replace(model, attempts=replace(model.attempts, spacing=spacing))
            batch = optimizer.propose(model, count, seed, iteration, Stopwatch(), same=same)
        self._latest = space, batch.fallbacks
        tried = [each.inputs for each in (*self.finished, *self.pending)]
        return _with_even_repeats(space, space.from_unit_cube(batch.points), tried, same)

    def within_reach(self, model: Model, space: Space) -> Model:
        """The model, with aims that the designs of `space` can meet.

        A measurement that is far from all of them, as at another value of a fixed input, need not
        be improved on. If no other beats the reference point, that moves back until one does.
        """
        if not len(model.x):
            return model
        moves = np.abs(self._optimizer.domain_of(space).project(model.x) - model.x).max(axis=1)
        far = moves > _WITHIN_REACH
        attempts = replace(model.attempts, out_of_reach=tuple(np.flatnonzero(far).tolist()))
        values, objectives = model.scaling.folded(model.y), model.objectives
        if not len(reached := feasible(values[~far], objectives)):
            reached = feasible(values[:, :objectives], objectives)
        shortfall = (model.reference_point - reached).max(axis=1).min(initial=np.inf)
        retreat = shortfall + _REFERENCE_MARGIN if 0 <= shortfall < np.inf else 0.0
        return replace(model, attempts=attempts, reference_point=model.reference_point - retreat)

    def notes(self, suggested: Float[Array, "k N"]) -> list[str]:
        """Clauses on whatever keeps the latest suggestions from being as useful as they look."""
        return self.notes_on_results() + self.notes_on_batch(suggested)

    def notes_on_results(self) -> list[str]:
        campaign, done = self.campaign, len(self.finished)
        missing = notes.on_missing_outputs(campaign, self.measured, done >= campaign.initial)
        return [*missing, *notes.on_goals(campaign, self.gains)]

    def notes_on_batch(self, suggested: Float[Array, "k N"]) -> list[str]:
        space, fallbacks = self._latest
        tried = np.vstack([self.x, self.points([x.inputs for x in self.pending])])
        found = [*notes.on_repeats(tried, self.points(suggested))] if space.size < math.inf else []
        # Steering clear of a repeat is routine, and a repeat that remains has its note above.
        return found + [f"the method fell back: {why}" for why in fallbacks if "tried" not in why]

    def recommend(self) -> Float[Array, "r N"]:
        """The inputs that can be relied on to be the best, in order of the first objective."""
        model, size = self.within_reach(self.model, self.space), self._optimizer.recommender.size
        region = FrontRegion(self._optimizer.domain_of(self.space), model.attempts)
        points = self._recommended(self._optimizer, model, self.x[:0])
        with one_thread():
            rng = stream(self.campaign.seed, len(self.finished), "likely feasible")
            points = dependable.likely_feasible(model, region, points, rng)
            if self._is_noiseless:
                points = dependable.no_worse_than_measured(model, region, points, size)
        return self._in_order(points)

    def predicted_front(self, candidates: Float[Array, "k N"]) -> Float[Array, "r N"]:
        """The same for the Pareto set of the predictions. A recommendation may hedge beyond it.

        The `candidates` and the measured inputs compete with those that the solver finds.
        """
        own, model = self._optimizer.recommender, self.within_reach(self.model, self.space)
        on_mean = replace(self._optimizer, recommender=Recommender(own.solver, own.size))
        known = np.vstack([model.x, self.points(candidates)])
        return self._in_order(self._recommended(on_mean, model, known))

    def predict(
        self, inputs: Float[Array, "k N"]
    ) -> tuple[Float[Array, "k Q"], Float[Array, "k Q"]]:
        """Each output's predicted value without noise, and the standard deviation of that.

        On noiseless data, the prediction of what has been measured is that measurement.
        """
        model = self.model
        if not len(inputs):
            return self.measured[:0], self.measured[:0]
        points = self.points(inputs)
        mean, variance = model.predict(points)
        predicted, deviations = self.in_units(mean, np.sqrt(variance))
        for row, own in self._measured_at(points):
            if self._is_noiseless:
                values = self.measured[own]
                predicted[row] = np.where(np.isnan(values), predicted[row], values)
        return predicted, deviations

    def in_units(
        self, mean: Float[Array, "k O"], deviation: Float[Array, "k O"]
    ) -> tuple[Float[Array, "k Q"], Float[Array, "k Q"]]:
        """Under a warp, these are the median and half the width of the central 68% interval."""
        low, middle, high = (
            self.campaign.outputs.in_units(self.model.to_units(mean + steps * deviation))
            for steps in (-1, 0, 1)
        )
        return middle, np.abs(high - low) / 2

    def points(self, inputs: Any) -> Float[Array, "k D"]:
        return self.space.to_unit_cube(np.reshape(inputs, (len(inputs), len(self.space.inputs))))

    @cached_property
    def _is_noiseless(self) -> bool:
        """Standard errors of 0 say so, even of a function so rough that it looks noisy."""
        if (self.campaign.errors_of(self.finished)[~np.isnan(self.observed)] == 0).all():
            return True
        return dependable.is_noiseless(self.model, self._optimizer.surrogate)

    def _recommended(
        self, optimizer: BayesianOptimizer, model: Model, known: Array
    ) -> Float[Array, "r D"]:
        self.progress("seeking the best designs")
        with one_thread():
            return optimizer.recommend(model, known, self.campaign.seed, len(self.finished)).inputs

    def _in_order(self, points: Float[Array, "r D"]) -> Float[Array, "r N"]:
        """The values of the points, best first. A measured one has the digits that were told."""
        if len(points):
            mean = self.model.scaling.folded(self.model.predict(points)[0])
            points = points[np.argsort(-mean[:, 0])]
        values = self.space.from_unit_cube(points)
        for row, own in self._measured_at(points):
            told = self.finished[own].inputs
            values[row] = np.where(np.isnan(values[row]), np.nan, told)
        return values

    def _measured_at(self, points: Float[Array, "k D"]) -> list[tuple[int, int]]:
        """Each row of `points` that has been measured, with the row of `x` at which it was."""
        rows, columns = np.nonzero(cdist(points, self.x, "chebyshev") < _SAME_POINT)
        return list(zip(rows.tolist(), columns.tolist(), strict=True))

    def _check_batch(self, count: int) -> None:
        limits.refuse_above(limits.PLATE, count, "{} experiments were asked for at once")
        if reason := objection(self._optimizer.method, task_of(self.campaign, count)):
            raise JesError(f"the method cannot suggest {count} experiments at once: it {reason}")


def _with_even_repeats(
    space: Space, batch: Float[Array, "k N"], tried: list[Array], same: Sequence[str]
) -> Float[Array, "k N"]:
    """Once a list is used up, a row that the batch has already gives way to the least tried one."""
    firsts = distinct_rows(batch)
    if space.listed is None or len(firsts) == len(batch):
        return batch
    shared = {column: batch[0, column] for column in map(space.column_of, same)}
    rows = space.keeping(shared).listed
    assert rows is not None
    found = rows.find(np.vstack([*tried, batch[firsts]]))
    counts = np.bincount(found[found >= 0], minlength=len(rows))
    counts[found[len(tried) :]] += (in_batch := len(tried) + 1)  # That outweighs any earlier tries.
    batch = batch.copy()
    for row in np.setdiff1d(np.arange(len(batch)), firsts):
        batch[row] = rows.values[least := counts.argmin()]
        counts[least] += in_batch
    return batch


def _with_past_variation(space: Space, experiments: Sequence[Experiment]) -> Space:
    """An input that is fixed today may have varied before, and the model has to know of that.

    It gets a range that covers its past, and is held at today's value. The range is no narrower
    than a tenth of that value, so that a difference in the last digit stays a small one.
    """
    inputs, held = list(space.inputs), {}
    for i, each in enumerate(inputs):
        if isinstance(each, Number) and not each.width:
            values = [x.inputs[i] for x in experiments if not math.isnan(x.inputs[i])]
            if any(value != each.lower for value in values):
                values += [0.95 * each.lower, 1.05 * each.lower]
                inputs[i] = Number(each.name, min(values), max(values), 0, each.log, when=each.when)
                held[i] = each.lower
    return replace(space, inputs=tuple(inputs)).keeping(held) if held else space
