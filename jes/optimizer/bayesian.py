"""The optimiser behind both the benchmark's runs and real campaigns."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jes.acquisition.exploit import exploit
from jes.acquisition.fidelity import Fidelity
from jes.acquisition.front_region import FrontRegion
from jes.acquisition.proposal import call_method
from jes.acquisition.search.box import cube
from jes.acquisition.search.choice_of_domain import paper_domain
from jes.acquisition.search.domain import Domain, Solver
from jes.acquisition.step import Method, Step
from jes.acquisition.stopwatch import Stopwatch
from jes.acquisition.task import capabilities_of
from jes.arrays import Array, Float
from jes.numerics.global_generators import seeded
from jes.numerics.random import stream
from jes.optimizer.focus import focused_in_turn
from jes.optimizer.incomplete_data import is_fitted, unfitted_model, with_gaps_filled
from jes.optimizer.new_points import continue_design, without_repeats
from jes.optimizer.plates import with_room_for
from jes.optimizer.recommendation import Recommendation, Recommender
from jes.space.space import Space
from jes.surrogate.attempts import attempts_of
from jes.surrogate.mean import posterior_mean
from jes.surrogate.model import Model, Surrogate, fit_model
from jes.surrogate.paper import PaperGP
from jes.surrogate.reference import ReferenceRule, paper_reference


class Batch(NamedTuple):
    """The points to evaluate next.

    `objective` is the one output to evaluate there, or None for all. `fallbacks` describes each
    departure from the method's definition, such as random points after a failed approximation.
    """

    points: Float[Array, "q D"]
    objective: int | None
    fallbacks: tuple[str, ...]


@dataclass(frozen=True)
class BayesianOptimizer:
    """Fits a model to observations, and from it proposes and recommends points of the unit cube.

    It keeps no data. Each answer depends only on the arguments, of which `seed` and `iteration`
    choose the random streams, so a client may stop and go on in another process. The global
    generators are seeded too, for a method or a model that draws from them. Only a method can have
    a state, which its client must then restore.

    Attributes:
        objectives: How many of the outputs are objectives. The rest are constraints.
        method: Chooses the next points.
        solver: Finds the Pareto sets of sampled paths for the method.
        recommender: Chooses the best points so far.
        surrogate: Is fitted to the observations.
        reference_rule: Places the working reference point.
        epsilon: The probability that a step is greedy on the posterior mean.
        costs: Each objective's cost if they are evaluated one at a time, and otherwise None.
        space: The inputs, of which some may be stepped or choices. By default none is.
        fidelity: The input that is the fidelity, if the method is to choose it. The design, the
            greedy steps and the recommendation are then at its target.
        domain_of: Gives the points of a space that may be evaluated.
        seeds_globals: False leaves the global generators alone, for a client with other threads.
        targets: The objectives that are best at 0, rather than as high as can be.
        told_reference: The problem's reference point, if the method may know it.
        alternates: Whether every other step for a single point has a nearer reference point.
    """

    objectives: int
    method: Method
    solver: Solver
    recommender: Recommender
    surrogate: Surrogate = field(default_factory=PaperGP)
    reference_rule: ReferenceRule = paper_reference
    epsilon: float = 0.0
    costs: Float[Array, "priced"] | None = None
    space: Space = field(default_factory=lambda: Space(()))
    fidelity: Fidelity | None = None
    domain_of: Callable[[Space], Domain] = paper_domain
    seeds_globals: bool = True
    targets: tuple[int, ...] = ()
    told_reference: tuple[float, ...] | None = None
    alternates: bool = False

    def __post_init__(self) -> None:
        if self.space.rules:
            self.domain_of(self.space)  # Rules that nothing satisfies are refused before any fit.

    def design(self, tried: Float[Array, "n D"], count: int, seed: int) -> Float[Array, "count D"]:
        """The next points of the initial design.

        With a `fidelity` they lie at its target, and are those of a run that holds it there.
        """
        return self._design(self._domain(tried.shape[1]), tried, count, seed)

    def _design(self, domain: Domain, tried: Array, count: int, seed: int) -> Array:
        if self.fidelity is None:
            return continue_design(domain, tried, count, seed)
        column, target = self.fidelity.column, self.fidelity.target
        held = self.domain_of(domain.space.holding(column, target))
        tried = np.delete(tried, column, axis=1)
        return np.insert(continue_design(held, tried, count, seed), column, target, axis=1)

    def fit(
        self,
        x: Float[Array, "n D"],
        observed: Float[Array, "n O"],
        standard_errors: Float[Array, "n O"] | None = None,
    ) -> Model:
        """`observed` is in the problem's units, maximised, and NaN where it was not evaluated.

        A row that is all NaN is an evaluation that failed. Until every output has been observed
        there is nothing to fit: the initial design then goes on, and nothing is recommended.
        `standard_errors` are those of `observed`, and NaN or 0 where they are unknown.
        """
        failed = np.isnan(observed).all(axis=1)
        if np.isnan(observed).all(axis=0).any():
            return self.unfitted(x, observed)
        errors = None if standard_errors is None else standard_errors[~failed]
        model = self._fit(x[~failed], observed[~failed], errors)
        return replace(model, attempts=attempts_of(x, failed))

    def unfitted(self, x: Float[Array, "n D"], observed: Float[Array, "n O"]) -> Model:
        """In place of `fit`, a model that knows nothing, under which the design goes on."""
        return unfitted_model(x, observed, self.objectives)

    def with_pending(self, model: Model, pending: Float[Array, "k D"]) -> Model:
        """The model to propose from, while some points or some outputs have yet to be measured."""
        return with_gaps_filled(model, pending, self._fit)

    def warm_up(self, model: Model, q: int, seed: int, iteration: int) -> None:
        """Let the method do its imports and its compiling, before any step is timed."""
        if (warm_up := capabilities_of(self.method).warm_up) and is_fitted(model):
            with self._seeded(0):
                domain = self._domain(model.x.shape[1])
                warm_up(self._step(model, domain, q, seed, iteration, Stopwatch()))

    def propose(
        self,
        model: Model,
        q: int,
        seed: int,
        iteration: int,
        stopwatch: Stopwatch,
        same: Sequence[str] = (),
    ) -> Batch:
        """The next `q` points. The method times its stages on `stopwatch`.

        They share the values of the inputs that are named in `same`. Those are the values of the
        one point that the method would choose.
        """
        domain = self._domain(model.x.shape[1])
        if self.alternates and q == 1 and self.fidelity is None and is_fitted(model):
            model = focused_in_turn(model)
        if shared := [domain.space.column_of(name) for name in same]:
            roomy = with_room_for(q, domain, shared, model.tried)
            first = self._propose(model, roomy, 1, seed, iteration, stopwatch).points
            values = domain.space.from_unit_cube(first)[0, shared].tolist()
            domain = self.domain_of(domain.space.keeping(dict(zip(shared, values, strict=True))))
        return self._propose(model, domain, q, seed, iteration, stopwatch)

    def _propose(
        self, model: Model, domain: Domain, q: int, seed: int, iteration: int, stopwatch: Stopwatch
    ) -> Batch:
        step = self._step(model, domain, q, seed, iteration, stopwatch)
        if not is_fitted(model):
            return Batch(self._design(domain, step.tried, q, seed), None, ())
        greedy = stream(seed, iteration, "epsilon").random() < self.epsilon
        with self._seeded(stream(seed, iteration, "global method")):
            points, objective = call_method(_greedy_step if greedy else self.method, step)
        rng = stream(seed, iteration, "repeats")
        points = without_repeats(step.snap(points), step, objective, rng)
        return Batch(points, objective, tuple(step.fallbacks))

    def recommend(
        self, model: Model, previous: Float[Array, "_ D"], seed: int, iteration: int
    ) -> Recommendation:
        """The best points under the model. `previous` is the last recommendation, if any."""
        if not is_fitted(model):
            return Recommendation(previous[:0], np.empty(0, np.int64))
        region = FrontRegion(self._domain(model.x.shape[1]), model.attempts, self.fidelity)
        rng = stream(seed, iteration, "recommendation")
        with self._seeded(stream(seed, iteration, "global recommendation")):
            return self.recommender(model, region, previous, rng)

    def _fit(self, x: Array, observed: Array, standard_errors: Array | None = None) -> Model:
        space = self.space
        features = space.features if space.inputs else None
        settings = self.objectives, self.surrogate, self.reference_rule
        with self._seeded(0):
            return fit_model(x, observed, *settings, features, standard_errors, self.targets)

    def _step(
        self, model: Model, domain: Domain, q: int, seed: int, iteration: int, stopwatch: Stopwatch
    ) -> Step:
        rng = stream(seed, iteration, "method")
        solver = FrontRegion(domain, model.attempts, self.fidelity).confine(self.solver)
        step = Step(model, q, rng, seed, solver, self.costs, [], stopwatch, self.fidelity, domain)
        return replace(step, told_reference=self.told_reference)

    def _seeded(self, seed: int | np.random.Generator) -> AbstractContextManager[None]:
        return seeded(seed) if self.seeds_globals else nullcontext()

    def _domain(self, dim: int) -> Domain:
        return self.domain_of(self.space) if self.space.inputs else cube(dim)


def _greedy_step(step: Step) -> Float[Array, "q D"]:
    mean = posterior_mean(step.model)
    path = step.fidelity.paths_at_target(mean) if step.fidelity else mean
    return exploit(step, lambda: path)
