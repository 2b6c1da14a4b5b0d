"""A campaign's description and optimiser, and what they make of the experiments so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jes.acquisition.stopwatch import Stopwatch
from jes.acquisition.task import Task, objection
from jes.arrays import Array, Float
from jes.campaign.experiments import Experiment
from jes.campaign.keys import read_keys
from jes.config.resolve import seed_of
from jes.errors import JesError
from jes.numerics.threads import one_thread
from jes.optimizer.bayesian import BayesianOptimizer
from jes.optimizer.recommendation import Recommender
from jes.pareto.dominance import front_rows
from jes.reading import settings as readers
from jes.run import limits
from jes.run.build import check_size
from jes.space import description
from jes.space.inputs import Number, Space
from jes.space.output_description import read_constraints, read_objectives
from jes.space.outputs import Outputs
from jes.surrogate.model import Model

LEAST_MEASUREMENTS = 3  # Of each output, before a model is fitted.


class Campaign:
    """It keeps no data. The arguments are those of `jes.Optimizer`."""

    def __init__(
        self,
        inputs: Any,
        objectives: Any,
        constraints: Any = None,
        reference_point: Any = None,
        seed: Any = 0,
        keys: Mapping[str, Any] | None = None,
    ) -> None:
        self.space = Space.described(description.read_inputs("inputs", inputs))
        names, directions = read_objectives("objectives", objectives)
        limited = read_constraints("constraints", constraints) if constraints else []
        self.outputs = Outputs.described(names, directions, limited)
        self.names = (*self.space.names, *self.outputs.quantities)
        deviations = [f"{name}_sd" for name in self.outputs.quantities]
        description.check_distinct("the inputs and the outputs", [*self.names, *deviations])
        if not self.space.dim:
            raise JesError("every input is fixed, which leaves nothing to optimise")
        self.seed = seed_of(seed.item() if isinstance(seed, np.generic) else seed)
        self.reference_point = self._maximised(reference_point)
        check_size(self, "the campaign")
        self.optimizer, self.initial = read_keys(self, keys or {})

    def _maximised(self, point: Any) -> Float[Array, "M"] | None:
        if point is None:
            return None
        names = self.outputs.objective_names
        if isinstance(point, Mapping):
            point = {key: readers.number(f"reference_point.{key}", x) for key, x in point.items()}
        listed = description.in_order("reference_point", point, names)
        values = readers.list_of(readers.number)("reference_point", listed)
        if len(values) != len(names):
            raise JesError(f"reference_point needs a value for each of {', '.join(names)}")
        return np.multiply(values, self.outputs.signs[: len(names)])


class Advice:
    """What a campaign's optimiser says after some experiments. All values are in the user's units.

    The answers depend only on the campaign, its seed and the experiments.
    """

    def __init__(self, campaign: Campaign, experiments: Sequence[Experiment]) -> None:
        limits.refuse_above(limits.OBSERVATIONS, len(experiments), "there are {} experiments")
        self.campaign = campaign
        self.finished = [each for each in experiments if not each.pending]
        self.pending = [each for each in experiments if each.pending]
        self._space = _with_past_variation(campaign.space, self.finished)
        self._optimizer = replace(campaign.optimizer, space=self._space)
        self._x = self._points([each.inputs for each in self.finished])
        shape = len(self.finished), len(campaign.outputs.quantities)
        self.measured = np.reshape([each.outputs for each in self.finished], shape)
        self.measured[[each.failed for each in self.finished]] = np.nan
        self._observed = campaign.outputs.for_optimizer(self.measured)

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
        with one_thread():
            return self._optimizer.fit(self._x, self._observed)

    @property
    def observed_front(self) -> list[Experiment]:
        """The feasible experiments that no other beats, in order of the first objective."""
        rows = front_rows(self._observed, self.campaign.outputs.objectives)
        return [self.finished[row] for row in rows[np.argsort(-self._observed[rows, 0])]]

    def suggest(self, count: int) -> Float[Array, "count N"]:
        """The inputs of the next experiments."""
        optimizer, seed = self._optimizer, self.campaign.seed
        iteration = len(self.finished) + len(self.pending)
        if self.why_space_filling:
            limits.refuse_above(limits.OBSERVATIONS, iteration + count, "that makes {} experiments")
            model = optimizer.unfitted(self._x, self._observed)
        else:
            self._check_batch(count)
            model = self.model
        with one_thread():
            model = optimizer.with_pending(model, self._points([x.inputs for x in self.pending]))
            batch = optimizer.propose(model, count, seed, iteration, Stopwatch())
        return self._space.from_unit_cube(batch.points)

    def recommend(self) -> Float[Array, "r N"]:
        """The inputs that the model takes for the best, in order of the first objective."""
        return self._recommended(self._optimizer, self._x[:0])

    def predicted_front(self, candidates: Float[Array, "k N"]) -> Float[Array, "r N"]:
        """The same for the Pareto set of the predictions. A recommendation may hedge beyond it.

        The `candidates` and the measured inputs compete with those that the solver finds.
        """
        own = self._optimizer.recommender
        on_mean = replace(self._optimizer, recommender=Recommender(own.solver, own.size))
        return self._recommended(on_mean, np.vstack([self.model.x, self._points(candidates)]))

    def _recommended(self, optimizer: BayesianOptimizer, known: Array) -> Float[Array, "r N"]:
        model, seed = self.model, self.campaign.seed
        with one_thread():
            points = optimizer.recommend(model, known, seed, len(self.finished)).inputs
        if len(points):
            points = points[np.argsort(-model.predict(points)[0][:, 0])]
        return self._space.from_unit_cube(points)

    def predict(
        self, inputs: Float[Array, "k N"]
    ) -> tuple[Float[Array, "k Q"], Float[Array, "k Q"]]:
        """Each output's predicted value without noise, and the standard deviation of that."""
        model = self.model
        if not len(inputs):
            return self.measured[:0], self.measured[:0]
        mean, variance = model.predict(self._points(inputs))
        return self.in_units(mean, np.sqrt(variance))

    def in_units(
        self, mean: Float[Array, "k O"], deviation: Float[Array, "k O"]
    ) -> tuple[Float[Array, "k Q"], Float[Array, "k Q"]]:
        """Under a warp, these are the median and half the width of the central 68% interval."""
        low, middle, high = (
            self.campaign.outputs.in_units(self.model.to_units(mean + steps * deviation))
            for steps in (-1, 0, 1)
        )
        return middle, np.abs(high - low) / 2

    def _points(self, inputs: Any) -> Float[Array, "k D"]:
        return self._space.to_unit_cube(np.reshape(inputs, (len(inputs), len(self._space.inputs))))

    def _check_batch(self, count: int) -> None:
        outputs = self.campaign.outputs
        limits.refuse_above(limits.BATCH, count, "{} experiments were asked for at once")
        task = Task(self._space.dim, outputs.objectives, outputs.constraints, count)
        if reason := objection(self._optimizer.method, task):
            raise JesError(f"the method cannot suggest {count} experiments at once: it {reason}")


@dataclass(frozen=True)
class _Held(Number):
    """A number with one level that still has a coordinate, on which other values can lie."""

    @property
    def width(self) -> int:
        return 1


def _with_past_variation(space: Space, experiments: Sequence[Experiment]) -> Space:
    """An input that is fixed today may have varied before, and the model has to know of that."""
    inputs = list(space.inputs)
    for i, each in enumerate(inputs):
        if isinstance(each, Number) and not each.width:
            reach = max((abs(x.inputs[i] - each.lower) for x in experiments), default=0)
            inputs[i] = _Held(each.name, each.lower, each.upper, step=2 * reach) if reach else each
    return Space(tuple(inputs))
