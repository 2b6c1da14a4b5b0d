"""The benchmark loop, a client of the optimiser: it evaluates, adds noise, scores and times."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from jes.acquisition.state import StateChange, watched
from jes.acquisition.stopwatch import Stopwatch
from jes.arrays import Array, Float
from jes.blackbox.failures import at_chosen, at_recommended
from jes.blackbox.problem import Goal, Problem
from jes.metrics.leave_one_out import model_r2
from jes.metrics.scores import Scorer
from jes.numerics.global_generators import seeded
from jes.numerics.random import stream
from jes.numerics.threads import one_thread
from jes.optimizer.bayesian import Batch, BayesianOptimizer
from jes.pareto.dominance import feasible
from jes.run.budget import Budget
from jes.run.limits import budget_met
from jes.run.record import MAIN_PARTS, TIMES, Iteration, is_done
from jes.run.resume import prepare_method
from jes.surrogate.model import Model

_LARGEST_PRACTICAL_DESIGN = 40


@dataclass(frozen=True)
class RunSetup:
    """The objects that a `RunConfig` describes. `initial` is the size of the initial design.

    The iterations whose index is a multiple of `recommend_every` make a recommendation, and so does
    the last. If it is None, none does.
    """

    problem: Problem
    optimizer: BayesianOptimizer
    q: int
    initial: int
    recommend_every: int | None = 1

    @property
    def budget(self) -> Budget:
        target_cost = self.problem.fidelity.target_cost if self.problem.fidelity else None
        return Budget(self.optimizer.costs, target_cost, self.optimizer.fidelity)


def default_initial(goal: Goal, search: str = "paper") -> int:
    """The paper's initial design has 2(D + 1) points. Here a choice counts as one input.

    With many inputs that would be all the budget, so the practical search stops sooner.
    """
    size = 2 * (goal.space.varying + 1)
    return size if search == "paper" else min(size, _LARGEST_PRACTICAL_DESIGN)


def iterate(
    setup: RunSetup, seed: int, budget: int, history: Sequence[Iteration] = ()
) -> Iterator[Iteration]:
    """The iterations that `history` lacks. A last batch that a smaller budget cut short is redone.

    Each depends only on the seed and those before it, so a run can stop and go on anywhere.
    """
    if is_done(history, budget):
        return
    if len(history) > 1 and len(history[-1].inputs) < setup.q:
        history = history[:-1]
    with one_thread():
        run = _Run(setup, seed, budget, history)
        while not is_done(run.history, budget):
            # The problem's function may draw from the global generators.
            with seeded(stream(seed, len(run.history), "global problem")):
                iteration = run.advance() if run.history else run.start()
            yield iteration


class _Run:
    """One run in progress: its iterations so far, all their data, and the latest model."""

    def __init__(
        self, setup: RunSetup, seed: int, total: int, history: Sequence[Iteration]
    ) -> None:
        self.setup = setup
        self.problem = setup.problem
        self.optimizer = setup.optimizer
        self.budget = setup.budget
        self.total = total
        self.seed = seed
        self.history = list(history)
        self.scorer = Scorer(self.problem)
        outputs = len(self.problem.signs)
        self.inputs = np.vstack([np.empty((0, self.problem.dim)), *(it.inputs for it in history)])
        self.observed = np.vstack([np.empty((0, outputs)), *(it.observed for it in history)])
        self.true = np.vstack([np.empty((0, outputs)), *(it.true for it in history)])
        known = self.problem.known_noise
        self.errors = None if known is None else known(self.inputs)
        self.model: Model | None = None
        self.method_is_ready = False

    def start(self) -> Iteration:
        """Iteration 0, which evaluates the initial design."""
        points = self.optimizer.design(self.inputs, self.setup.initial, self.seed)
        iteration = self._complete(Batch(points, None, ()), 0, Stopwatch())
        feasible_values = feasible(self.problem.outputs.folded(self.true), self.problem.objectives)
        reference = self.problem.reference_point
        if reference is not None and not (feasible_values > reference).all(axis=1).any():
            warnings.warn(
                "nothing dominates the reference point yet: the hypervolume stays 0 until then",
                stacklevel=2,
            )
        return iteration

    def advance(self) -> Iteration:
        """The next iteration."""
        index, spent = len(self.history), self.history[-1].spent
        q = self.budget.batch_size(self.setup.q, self.total - spent, len(self.inputs))
        model = self.model or self._fit()
        if not self.method_is_ready:
            prepare_method(self.optimizer, self.history, self._fit, self.seed, q)
            self.method_is_ready = True
        stopwatch = Stopwatch()

        def propose() -> Batch:
            with stopwatch("acquisition"):
                return self.optimizer.propose(model, q, self.seed, index, stopwatch)

        batch, state_change = watched(self.optimizer.method, propose)
        return self._complete(batch, self.budget.spent_after(spent, batch), stopwatch, state_change)

    def _complete(
        self, batch: Batch, spent: float, stopwatch: Stopwatch, change: StateChange | None = None
    ) -> Iteration:
        """Evaluate a batch, then score what the optimiser recommends in the light of it."""
        index = len(self.history)
        observed, true = self._evaluate(batch)
        with stopwatch("fit"):
            self.model = self._fit()
        evaluated = self.budget.scored(self.inputs, self.true)
        if (previous := self._previous_recommendation(spent)) is None:
            best, best_values = batch.points[:0], true[:0]
            scores = self.scorer.of_evaluated(evaluated)
        else:
            with stopwatch("recommend"):
                best, in_sample = self.optimizer.recommend(self.model, previous, self.seed, index)
            best_values = at_recommended(self.problem, best)
            modelled = self.true[~np.isnan(self.true).all(axis=1)]  # The model leaves out failures.
            scores = self.scorer(best_values, modelled[in_sample], evaluated)
        iteration = Iteration(
            index=index,
            spent=float(spent),
            inputs=batch.points,
            observed=observed,
            true=true,
            recommended_inputs=best,
            recommended_values=best_values,
            scores=scores,
            seconds=_times(stopwatch),
            fallbacks=batch.fallbacks,
            model_r2=model_r2(self.model),
            state_change=change,
        )
        self.history.append(iteration)
        return iteration

    def _fit(self, iterations: int | None = None) -> Model:
        """The model of all the run's data, or of that of so many of its first iterations."""
        end = None if iterations is None else sum(len(x.inputs) for x in self.history[:iterations])
        errors = None if self.errors is None else self.errors[:end]
        return self.optimizer.fit(self.inputs[:end], self.observed[:end], errors)

    def _previous_recommendation(self, spent: float) -> Float[Array, "r D"] | None:
        """What the next iteration's recommendation starts from, or None if it is to make none.

        That is never one that was made only for being the last, so a larger budget changes nothing.
        """
        index, every = len(self.history), self.setup.recommend_every
        is_last = budget_met(spent, len(self.inputs)) >= self.total
        if every is None or (index % every and not is_last):
            return None
        if not index:
            return self.inputs[:0]
        return self.history[(index - 1) // every * every].recommended_inputs

    def _evaluate(self, batch: Batch) -> tuple[Float[Array, "q O"], Float[Array, "q O"]]:
        """The batch's noisy and noiseless values, which are also added to the run's data."""
        true = at_chosen(self.problem, batch.points)
        observed = true + self._noise(batch.points)
        if batch.objective is not None:
            # A constraint without a cost of its own is observed at every step.
            observed[:, np.delete(np.arange(len(self.problem.costs)), batch.objective)] = np.nan
        self.inputs = np.vstack([self.inputs, batch.points])
        self.observed = np.vstack([self.observed, observed])
        self.true = np.vstack([self.true, true])
        return observed, true

    def _noise(self, points: Float[Array, "q D"]) -> Float[Array, "q O"]:
        """The k-th evaluation has its own stream, so its noise is the same for every method.

        Where its size is known, that is added to the run's standard errors.
        """
        std, done = self.problem.noise_std, len(self.inputs)
        streams = (stream(self.seed, done + k, "noise") for k in range(len(points)))
        draws = np.array([rng.standard_normal(len(std)) for rng in streams])
        if self.problem.known_noise is None or self.errors is None:
            return std * draws
        errors = self.problem.known_noise(points)
        self.errors = np.vstack([self.errors, errors])
        return np.where(np.isnan(errors), std, errors) * draws


def _times(stopwatch: Stopwatch) -> dict[str, float]:
    """The wall time of each part of an iteration, and the two CPU times."""
    return {
        **{name: stopwatch.seconds[name] for name in TIMES},
        "cpu": sum(stopwatch.cpu_seconds[name] for name in MAIN_PARTS),
        "acquisition_cpu": stopwatch.cpu_seconds["acquisition"],
    }
