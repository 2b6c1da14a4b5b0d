"""Expected improvement by Monte Carlo, as EHVI, ParEGO and their noisy forms share it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from jes.acquisition.search.continuous import Acquisition
from jes.acquisition.step import Step
from jes.acquisition.task import Task, object_to_decoupling
from jes.arrays import Array, Float, as_float64
from jes.checks import check_counts, flag
from jes.numerics.padding import pad_rows
from jes.numerics.random import sobol_normal

from ..feasibility import feasible_chances, log_feasible_chance
from .baseline import MANY_OBSERVATIONS, Baseline, sampled_count
from .joint_samples import Draw, JointSamples
from .large_steps import (
    LARGEST_EAGER_BATCH,
    RoughSamples,
    affordable_starts,
    lazy_batch,
    shortlisted,
)

_NEGLIGIBLE = 1e-10  # Of an expected improvement under constraints, in standardised units.


class Utility(Protocol):
    """The mean improvement of samples of f, each over its own baseline.

    Where no sample improves, that mean is flat at 0 and a search would pick at random. There the
    value is instead minus the distance from improving of the sample that comes closest.
    """

    def __call__(
        self, f: Float[Array, "M I c"], gradient: bool, gains: Float[Array, "I c"] | None = None
    ) -> tuple[Float[Array, "c"], Float[Array, "M I c"] | None]:
        """The values and, if asked, their gradients in f. The candidates fill whole `Simd`.

        `gains` receives each sample's improvement, which is never negative.
        """


@dataclass(frozen=True)
class ExpectedImprovement(ABC):
    """The baseline is the observations or, if `noisy`, a sample of f at the observed inputs.

    A greedy batch adds a sample of f at its pending points. Under constraints, only the feasible
    points of a baseline count.
    """

    noisy: bool = True
    mc_samples: int = 128
    raw_points: int | None = None
    starts: int | None = None

    needs_gps = handles_targets = True
    gains_diminish = False  # Whether a point's gain only falls as the batch grows.

    def __post_init__(self) -> None:
        flag("noisy", self.noisy)
        check_counts(self, "mc_samples")
        check_counts(self, "raw_points", "starts", optional=True)

    def objection(self, task: Task) -> str | None:
        return object_to_decoupling(task)

    @abstractmethod
    def utility(self, step: Step, baselines: Float[Array, "#I b M"]) -> Utility:
        """The improvement over each sample's baseline of b points, or over one shared baseline.

        An infeasible point is −∞ in every objective.
        """

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        with step.timed("setup"):
            baseline = Baseline(step.model, self.base_samples(step), self.noisy)
        starts = self.starts or affordable_starts((10 if step.q == 1 else 5) * step.dim, step)

        def build(pending: Array) -> Acquisition:
            return self._over(step, baseline, pending[-1:])

        if self.gains_diminish and step.q > LARGEST_EAGER_BATCH:
            return lazy_batch(step, build, self.raw_points, starts)
        return step.greedy_batch(build, self.raw_points, starts)

    def base_samples(self, step: Step) -> Float[Array, "O I _"]:
        """Normal samples for the candidate, the observed inputs if `noisy`, and the pending points.

        The candidate's come first, where a Sobol sequence is most even. They are 0 for a
        constraint, which is integrated exactly.
        """
        columns = (sampled_count(step.model) if self.noisy else 0) + step.q
        outputs = len(step.model.gps)
        normal = sobol_normal(self.mc_samples, columns * outputs, step.rng)
        base = normal.reshape(-1, columns, outputs).transpose(2, 0, 1).copy()
        base[step.model.objectives :, :, 0] = 0
        return base

    def acquisition(
        self, step: Step, base: Float[Array, "O I _"], pending: Float[Array, "k D"]
    ) -> Acquisition:
        """The function that chooses the point after the `pending` ones."""
        return self._over(step, Baseline(step.model, base, self.noisy), pending)

    def _over(self, step: Step, baseline: Baseline, more: Float[Array, "k D"]) -> Acquisition:
        """The improvement on the baseline, once `more` points have joined it."""
        with step.timed("setup"):
            baseline.add(more)
            values = baseline.feasible_objectives()
        utility, objectives = self.utility(step, values), step.model.objectives
        kind = _Expectation if objectives == len(baseline.samples) else _FeasibleExpectation
        with step.timed("setup"):
            expectation = kind(baseline.samples, utility, objectives)
            if len(step.model.x) <= MANY_OBSERVATIONS:
                return expectation
            rough = RoughSamples(step.model, baseline.samples)
            return shortlisted(expectation, lambda x: expectation.of(*rough(x)), len(step.model.x))


class _Expectation:
    """A utility of the objectives' samples, as a function of the candidate."""

    def __init__(self, samples: list[JointSamples], utility: Utility, objectives: int) -> None:
        self._samples = samples
        self._single_samples = [each.for_screening() for each in samples]
        self._utility = utility
        self._objectives = objectives

    def __call__(
        self, x: Float[Array, "c D"], gradient: bool
    ) -> tuple[Float[Array, "c"], Float[Array, "c D"] | None]:
        # Values alone are seldom asked for here, and would need code of their own to be compiled.
        f, draws = _draw(self._samples, x)
        values, d_f, d_moments = self._with_gradients(f, [draw.moments for draw in draws], True)
        if not gradient:
            return values[: len(x)], None
        d_x = np.zeros((x.shape[1], len(values)))
        for draw, d_values, d_own in zip(draws, d_f, d_moments, strict=True):
            draw.pullback(d_values, d_own, d_x)
        return values[: len(x)], d_x.T[: len(x)]

    def screen(self, x: Float[Array, "c D"], threshold: float) -> Float[Array, "c"]:
        """The values in single precision, unless they overflow in it."""
        f, draws = _draw(self._single_samples, x)
        values = self.of(f, [draw.moments for draw in draws])[: len(x)]
        return values if np.isfinite(values).all() else self(x, False)[0]

    def of(self, f: Float[Array, "O I c"], moments: list[Array]) -> Float[Array, "c"]:
        """The values, from each output's samples and its `Draw.moments`."""
        return self._with_gradients(f, moments, False)[0].astype(float)

    def _with_gradients(
        self, f: Float[Array, "O I c"], moments: list[Array], gradient: bool
    ) -> tuple[Float[Array, "c"], Any, Any]:
        """The values and, if asked, their gradients in both."""
        return *self._utility(f, gradient), [None] * len(f)


class _FeasibleExpectation(_Expectation):
    """The mean of each sample's gain times its chance of being feasible, as in feasibility.py.

    Where that is negligible, a search would have nothing to go by. There the value is the logarithm
    of the chance of being feasible, less any distance from improving.
    """

    def _with_gradients(
        self, f: Float[Array, "O I c"], moments: list[Array], gradient: bool
    ) -> tuple[Float[Array, "c"], Any, Any]:
        objectives, constraints = f[: self._objectives], f[self._objectives :]
        mean, sd = np.stack(moments[self._objectives :], 1, dtype=f.dtype)
        gains = np.empty(f.shape[1:], f.dtype)
        unconstrained, d_objectives = self._utility(objectives, gradient, gains)
        chances, d_z = feasible_chances(constraints, sd, gradient)
        terms = gains * chances / len(gains)
        expected = terms.sum(0)
        log_chance, d_mean, d_sd = log_feasible_chance(mean, sd)
        negligible = expected < _NEGLIGIBLE
        values = np.where(negligible, np.minimum(unconstrained, 0) + log_chance, expected)
        if d_objectives is None or d_z is None:
            return values, None, None

        d_objectives *= np.where(negligible, unconstrained <= 0, chances)
        d_constraints = d_z * np.where(negligible, 0, terms) / -sd[:, None]
        d_sd = np.where(negligible, d_sd, -(d_constraints * constraints).sum(1) / sd)
        d_moments = np.stack([d_mean * negligible, d_sd], axis=1)
        return values, [*d_objectives, *d_constraints], [*[None] * len(objectives), *d_moments]


def _draw(
    samples: list[JointSamples], x: Float[Array, "c D"]
) -> tuple[Float[Array, "O I padded"], list[Draw]]:
    """The samples of all outputs at the candidates, in the precision of their weights."""
    weights = samples[0].weights
    padded = as_float64(pad_rows(x, weights.dtype).T)
    f = np.empty((len(samples), len(weights), padded.shape[1]), weights.dtype)
    return f, [Draw(each, padded, values) for each, values in zip(samples, f, strict=True)]
