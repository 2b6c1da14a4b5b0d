"""Matching evaluations to the trials in which a library asked for them."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

from jes.arrays import Array, Float
from jes.space.space import Space

Trial = TypeVar("Trial")


class OpenTrials(Generic[Trial]):
    """The trials that await a result, oldest first.

    The loop may evaluate another point than a trial's, as when that is not on the list of
    candidates or would be a wasted repeat. The library must then learn what was really evaluated.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self._waiting: list[tuple[Trial, Array]] = []

    def points(self, trials: Sequence[Trial], values: Float[Array, "k N"]) -> Float[Array, "k D"]:
        """Open these trials, and give the points of their inputs' `values`."""
        self._waiting = list(zip(trials, values, strict=True))
        return self._space.to_unit_cube(values).clip(0, 1)

    def take(self, evaluated: Float[Array, "N"], drop: Callable[[Trial], object]) -> Trial | None:
        """The oldest trial, if it asked for these values. Otherwise it is handed to `drop`."""
        if not self._waiting:
            return None
        trial, asked = self._waiting.pop(0)
        # The error of an inactive input is NaN.
        errors = np.abs(asked - self._space.conditions.without_inactive(evaluated[None])[0])
        if not (errors > 1e-9 * np.ptp(self._space.bounds, axis=1)).any():
            return trial
        drop(trial)
        return None
