"""The method protocol: a method is a function from a `Step` to the points to evaluate."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from scipy.spatial.distance import cdist

from jes.acquisition.fidelity import Fidelity
from jes.acquisition.sampling import ParetoSample, pareto_points, within_reach
from jes.acquisition.search.box import cube
from jes.acquisition.search.continuous import (
    Acquisition,
    Screened,
    Search,
    by_differences,
    screen_of,
)
from jes.acquisition.search.domain import Domain, Solver
from jes.acquisition.stopwatch import Stopwatch
from jes.arrays import Array, Bool, Float
from jes.errors import JesError
from jes.pareto.dominance import front_rows
from jes.surrogate.model import Model
from jes.surrogate.paths import sample_paths

_SAME_INPUT = 1e-4  # Inputs that differ by less than this in every coordinate count as one.
_MOST_RAW_POINTS, _MOST_STARTS, _FEW_INPUTS = 20_000, 100, 20  # Under `search=practical`.
_WORST = -1e100  # Stands in for a value that is not finite.


@dataclass(frozen=True)
class Step:
    """What a method is given. Inputs are on the unit cube, and values standardised and maximised.

    Attributes:
        model: The observations so far, and the surrogate that has been fitted to them.
        q: How many points the method must return.
        rng: This step's generator, and the method's only source of randomness.
        seed: The run's seed.
        solver: Finds the Pareto sets of sampled paths, among the points that can be evaluated.
        costs: If evaluations are decoupled, each objective's cost and perhaps each constraint's.
        fallbacks: What the method has done instead, whenever it could not go on as defined.
        stopwatch: Collects the times of the method's stages.
        fidelity: The input that is the fidelity, if the method is to choose it.
        within: The points that may be chosen, or None for the whole cube.
        told_reference: `Task.reference_point`. Most methods want `model.reference_point`.
    """

    model: Model
    q: int
    rng: np.random.Generator
    seed: int
    solver: Solver
    costs: Float[Array, "priced"] | None = None
    fallbacks: list[str] = field(default_factory=list)
    stopwatch: Stopwatch = field(default_factory=Stopwatch)
    fidelity: Fidelity | None = None
    within: Domain | None = None
    told_reference: tuple[float, ...] | None = None

    @cached_property
    def domain(self) -> Domain:
        """The points that may be chosen."""
        return self.within or cube(self.dim)

    @property
    def dim(self) -> int:
        """D, the number of coordinates. A choice may have several, and a fixed input has none."""
        return self.model.x.shape[1]

    @property
    def tried(self) -> Float[Array, "_ D"]:
        """Every input so far, in order. `model.x` holds those that have not failed."""
        return self.model.tried

    @property
    def failed(self) -> Bool[Array, "_"]:
        """Whether the evaluation failed, for each row of `tried`."""
        return np.isin(np.arange(len(self.tried)), self.model.attempts.failed_rows)

    def snap(self, points: Float[Array, "k D"]) -> Float[Array, "k D"]:
        """The points that would really be evaluated, given whole-number inputs and choices.

        Args:
            points: Any points of the unit cube.
        """
        return self.domain.project(points)

    def excluded(
        self, points: Float[Array, "k qD"], pending: Array | None = None
    ) -> Bool[Array, "k"]:
        """Which points are likely to fail, or would be wasted as a repeat.

        Args:
            points: Snapped points. A row may hold a whole batch, end to end.
            pending: The points that are already in this step's batch.
        """
        risky = self.model.attempts.likely_to_fail(points.reshape(-1, self.dim))
        return risky.reshape(len(points), -1).any(axis=1) | self.repeats(points, pending)

    def timed(self, stage: str) -> AbstractContextManager[None]:
        """A context that counts its block's time towards a stage.

        Args:
            stage: One of "sampling", "boxes", "setup" and "search".
        """
        return self.stopwatch(stage)

    def pareto_samples(
        self, count: int = 10, points: int = 10, features: int = 500
    ) -> list[ParetoSample]:
        """The Pareto sets and fronts of sampled posterior paths, each with `inputs` and `values`.

        If there is a `fidelity`, they are those at its target.

        Args:
            count: How many paths to sample, the paper's S.
            points: The most points that a sample keeps, the paper's p.
            features: How many Fourier features each path has.
        """
        with self.timed("sampling"):
            paths = sample_paths(self.model, count, features, self.rng)
            if self.fidelity:
                paths = self.fidelity.paths_at_target(paths)
            # With a fidelity, an input counts as known wherever it was observed, on target or off.
            known = self.model.x[within_reach(self.model)]
            samples = pareto_points(paths, self.model, self.solver, points, self.rng, known)
            if self.fidelity:
                return [ParetoSample(self.fidelity.at_target(x), values) for x, values in samples]
            return samples

    def maximize(
        self,
        function: Callable[[Float[Array, "n D"]], Float[Array, "n"]],
        raw_points: int | None = None,
        starts: int | None = None,
    ) -> Float[Array, "D"]:
        """The best point of the unit cube that the protocol's search finds for a smooth function.

        Args:
            function: Maps n × D inputs to n values. Its gradients are taken by finite differences.
            raw_points: How many Sobol points to screen. The default is 1000·D.
            starts: How many of the best of them L-BFGS-B refines. The default is 10·D.
        """

        def checked(x: Array) -> Array:
            values = np.asarray(function(self.snap(x)), np.float64)
            if values.shape != (len(x),):
                raise JesError(
                    f"the function to maximise must return one value for each of {len(x)} points,"
                    f" not an array of shape {values.shape}"
                )
            return values

        return self.search(by_differences(checked), raw_points, starts or 10 * self.dim)[0]

    def search(
        self,
        acquisition: Acquisition,
        raw_points: int | None,
        starts: int,
        q: int = 1,
        pending: Array | None = None,
    ) -> tuple[Float[Array, "qD"], float]:
        """The best `q` points jointly, end to end in one vector, and their value."""

        def finite(array: Array, replacement: float) -> Array:
            if np.isfinite(array).all():
                return array
            self.fall_back("skipped points where the acquisition function was not finite")
            return np.where(np.isfinite(array), array, replacement)

        def evaluate(x: Array, gradient: bool) -> tuple[Array, Array | None]:
            values, gradients = acquisition(x, gradient)
            return finite(values, _WORST), finite(gradients, 0) if gradient else None

        screen = screen_of(acquisition)
        guarded = Screened(evaluate, lambda x, threshold: finite(screen(x, threshold), _WORST))
        with self.timed("search"):
            excluded = partial(self.excluded, pending=pending) if self.avoids_repeats else None
            risky = self.model.attempts.failure_model is not None
            size = raw_points or 1000 * self.dim
            search = Search(guarded, size, starts, self.rng, q, excluded, risky)
            if self.domain.practical:
                search = self._practical(search, raw_points)
            return self.domain.maximize(search)

    def _practical(self, search: Search, raw_points: int | None) -> Search:
        """The paper's effort grows with the coordinates, of which one choice may have 1,000."""
        model, inputs = self.model, self.domain.space.varying
        around = None
        if inputs > _FEW_INPUTS:
            best = front_rows(model.scaling.folded(model.y), model.objectives)
            around = np.clip(model.x[best], 0, 1) if len(best) else None
        return replace(
            search,
            raw_points=raw_points or min(1000 * inputs, _MOST_RAW_POINTS),
            starts=min(max(search.starts * inputs // self.dim, 1), _MOST_STARTS),
            around=around,
        )

    def greedy_batch(
        self,
        build: Callable[[Float[Array, "k D"]], Acquisition],
        raw_points: int | None,
        starts: int,
    ) -> Float[Array, "q D"]:
        """Choose points one by one, each for the function that `build` makes of those before it."""
        chosen = np.empty((0, self.dim))
        for _ in range(self.q):
            point, _ = self.search(build(chosen), raw_points, starts, pending=chosen)
            chosen = np.vstack([chosen, point])
        return chosen

    @property
    def avoids_repeats(self) -> bool:
        """False in the paper's setting, where any point may be evaluated again."""
        attempts = self.model.attempts
        unfinished = bool(attempts.pending_rows or attempts.failed_rows or attempts.spacing)
        return self.model.noiseless or unfinished or not self.domain.is_whole_cube

    def repeats(
        self, points: Float[Array, "k qD"], pending: Array | None = None, output: int | None = None
    ) -> Bool[Array, "k"]:
        """Which points repeat an input that has failed, is pending, or is in their own batch.

        Without noise, in a finite domain and in a campaign, so does one at which `output`, or by
        default every output, was observed.
        """
        if not self.avoids_repeats:
            return np.zeros(len(points), bool)
        model, attempts = self.model, self.model.attempts
        known = [self.tried[list(attempts.failed_rows)]]
        if model.noiseless or attempts.spacing or self.domain.offers_once:
            missing = np.isnan(model.y)
            known.append(model.x[~(missing.any(axis=1) if output is None else missing[:, output])])
        under_way = [
            self.tried[list(attempts.pending_rows)],
            *([] if pending is None else [pending]),
        ]
        # Neighbouring points of a finite domain are different experiments, however close.
        apart = _SAME_INPUT if self.domain.offers_once else max(attempts.spacing, _SAME_INPUT)
        rows, batches = points.reshape(-1, self.dim), points.reshape(len(points), -1, self.dim)
        found = (cdist(rows, np.vstack(known), "chebyshev") < _SAME_INPUT).any(axis=1)
        found |= (cdist(rows, np.vstack(under_way), "chebyshev") < apart).any(axis=1)
        found = found.reshape(len(points), -1).any(axis=1)
        for i in range(1, batches.shape[1]):
            found |= (np.abs(batches[:, :i] - batches[:, [i]]).max(axis=2) < apart).any(axis=1)
        return found

    def fall_back(self, reason: str) -> None:
        """Record that this step could not go on as the method is defined.

        Args:
            reason: What went wrong and what was done instead, for the run's summary.
        """
        if reason not in self.fallbacks:
            self.fallbacks.append(reason)


# A decoupled step returns its point together with the index of the objective to evaluate there.
Proposal = Float[Array, "q D"] | tuple[Float[Array, "1 D"], int]
Method = Callable[[Step], Proposal]
