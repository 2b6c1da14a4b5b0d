"""What keeps the search affordable for a large batch, or among many observations."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jes.acquisition.search.continuous import Acquisition, Screen, Screened, screen_of
from jes.acquisition.step import Step
from jes.arrays import Array, Float
from jes.numerics.padding import pad_rows
from jes.numerics.simd import SIMD_WIDTH
from jes.surrogate.gp.posterior import GP, Posterior
from jes.surrogate.model import Model
from jes.surrogate.paths import mean_path

from .baseline import MANY_OBSERVATIONS
from .joint_samples import JointSamples

LARGEST_EAGER_BATCH = 8  # The largest of the paper's.
_ROUGH_OBSERVATIONS = 256


def lazy_batch(
    step: Step, build: Callable[[Array], Acquisition], raw_points: int | None, starts: int
) -> Float[Array, "q D"]:
    """`Step.greedy_batch` for a gain that only falls as the batch grows (Minoux's lazy greedy).

    Every search has the same raw points. A point's last value then bounds its next, and it is
    screened again only if that could make it a start.
    """
    (rng,) = step.rng.spawn(1)
    first_state = rng.bit_generator.state
    last_values: dict[int, Array] = {}  # For each chunk of raw points.

    def build_lazy(pending: Array) -> Acquisition:
        acquisition = build(pending)
        rng.bit_generator.state = first_state

        def screen(x: Array, threshold: float) -> Array:
            values = last_values.setdefault(hash(x.tobytes()), np.full(len(x), np.inf))
            if (stale := values > threshold).any():
                values[stale] = screen_of(acquisition)(x[stale], threshold)
            return values.copy()

        return Screened(acquisition, screen)

    return replace(step, rng=rng).greedy_batch(build_lazy, raw_points, starts)


def affordable_starts(starts: int, step: Step) -> int:
    """One `Simd` of them in a large batch, and down to that among many observations."""
    most = _affordable(starts, len(step.model.x))
    if step.q > LARGEST_EAGER_BATCH:
        most = SIMD_WIDTH
    if step.domain.practical:  # That search counts a choice once, and cuts the starts to match.
        most = math.ceil(most * step.dim / step.domain.space.varying)
    return min(starts, most)


def shortlisted(
    acquisition: Acquisition, rough: Callable[[Array], Array], observations: int
) -> Acquisition:
    """The function with a screen that is exact only where the `rough` values are best.

    The other points keep their rough order, below all of those.
    """
    exact: Screen = screen_of(acquisition)

    def screen(x: Array, threshold: float) -> Array:
        values = np.nan_to_num(rough(x)[: len(x)])
        best = np.argsort(-values, kind="stable")[: _affordable(len(x), observations)]
        found = exact(x[best], threshold)
        values += found.min() - values[best[-1]]
        values[best] = found
        return values

    return Screened(acquisition, screen)


def _affordable(count: int, observations: int) -> int:
    """How many points, in whole `Simd`, cost what `count` do at `MANY_OBSERVATIONS`."""
    return SIMD_WIDTH * math.ceil(count * (MANY_OBSERVATIONS / observations) ** 2 / SIMD_WIDTH)


class RoughSamples:
    """Samples at candidates that are independent of the baseline's, at a cost of n each.

    They have the exact mean. Their variance is that given a few of the observations, each with
    the noise of an average of all that it stands for.
    """

    def __init__(self, model: Model, samples: list[JointSamples]) -> None:
        self._mean = mean_path(model)
        self._weights = [each.weights[:, :2].astype(np.float32) for each in samples]
        self._few = []
        rows = np.linspace(0, len(model.x) - 1, _ROUGH_OBSERVATIONS).astype(int)
        for gp in model.gps:
            noise = gp.row_noise[rows] * (len(rows) / len(gp.x))
            few = GP(gp.x[rows], gp.y[rows], gp.kernel, gp.constant, gp.noise, noise)
            self._few.append(Posterior(few))

    def __call__(self, x: Float[Array, "c D"]) -> tuple[Float[Array, "O I padded"], list[Array]]:
        """The samples in single precision, and each output's mean and deviation."""
        x = pad_rows(x, np.float32)
        moments = [
            np.array([mean, np.sqrt(few(x).variance.clip(1e-30))], np.float32)
            for mean, few in zip(self._mean.at(x)[0].T, self._few, strict=True)
        ]
        return np.matmul(self._weights, moments), moments
