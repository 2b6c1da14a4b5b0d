"""From the problem's units to the scale on which a surrogate models the outputs, and back."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.errors import JesError

LARGEST_EXPONENT = 100.0  # Undoing a warp stops at e¹⁰⁰ widths, so that volumes stay finite.


class Warp(NamedTuple):
    """A rising map that leaves good values as they are, and makes bad ones logarithmic.

    A value that is worse than `knee` by a distance d is moved to the distance
    width · ln(1 + d / width). `direction` is +1 where large values are good, as for objectives,
    and −1 for constraints. The fields are numbers, or arrays with an entry for each output.
    """

    knee: Array | float
    width: Array | float
    direction: Array | float

    def distance(self, values: Array) -> Array:
        """How much worse than the knee each value is, or 0 if it is no worse."""
        return np.maximum(self.direction * (self.knee - values), 0)

    def apply(self, values: Array) -> Array:
        distance = self.distance(values)
        moved = self.knee - self.direction * self.width * np.log1p(distance / self.width)
        return np.where(distance > 0, moved, values)

    def undo(self, warped: Array) -> Array:
        exponent = np.minimum(self.distance(warped) / self.width, LARGEST_EXPONENT)
        restored = self.knee - self.direction * self.width * np.expm1(exponent)
        return np.where(exponent > 0, restored, warped)

    def of_first(self, count: int) -> "Warp":
        """The warp of the first `count` outputs."""
        return Warp(*(np.asarray(field)[:count] for field in self))


def no_warp(direction: float) -> Warp:
    """The identity: no value is worse than this knee."""
    return Warp(-direction * np.inf, 1.0, direction)


@dataclass(frozen=True)
class Scaling:
    """A model's value is (warp(value in the problem's units) − offset) / scale.

    Each method takes values of the first k outputs, which lie along the last axis.

    `targets` are the objectives that are best at 0 in those units. A model describes such an output
    itself, unwarped. To compare its values, those above the target are folded to as far below it.
    """

    offset: Float[Array, "O"]
    scale: Float[Array, "O"]
    warp: Warp | None = None
    targets: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if (
            self.targets
            and self.warp
            and np.isfinite(np.asarray(self.warp.knee)[[*self.targets]]).any()
        ):
            raise JesError("the model warped an output that has a target, which it must not do")

    @cached_property
    def folds(self) -> Float[Array, "O"]:
        """Each output's target on the model's scale, or ∞ if it has none."""
        has_target = np.isin(np.arange(len(self.scale)), self.targets)
        return np.where(has_target, -self.offset / self.scale, np.inf)

    def folded(self, values: Float[Array, "*rows k"]) -> Float[Array, "*rows k"]:
        """Values on the model's scale, such that more is better in every objective."""
        return fold(values, self.folds[: values.shape[-1]]) if self.targets else values

    def from_units(self, values: Float[Array, "*rows k"]) -> Float[Array, "*rows k"]:
        k = values.shape[-1]
        warped = values if self.warp is None else self.warp.of_first(k).apply(values)
        return (warped - self.offset[:k]) / self.scale[:k]

    def to_units(self, values: Float[Array, "*rows k"]) -> Float[Array, "*rows k"]:
        k = values.shape[-1]
        warped = self.offset[:k] + self.scale[:k] * values
        return warped if self.warp is None else self.warp.of_first(k).undo(warped)

    def unwarped(self, values: Float[Array, "*rows k"]) -> Float[Array, "*rows k"]:
        """The problem's units, only shifted, scaled and `folded`. Hypervolumes are of these."""
        values = self.folded(values)
        if self.warp is None or not np.isfinite(self.warp.knee).any():
            return values
        return self.warp_of_scaled().of_first(values.shape[-1]).undo(values)

    def warp_of_scaled(self) -> Warp:
        """The warp with its knee and width on the model's scale, which `unwarped` undoes."""
        assert self.warp is not None
        knee, width, direction = self.warp
        return Warp((knee - self.offset) / self.scale, width / self.scale, direction)


def fold(values: Array, at: Array | float) -> Array:
    """The values, with those above `at` reflected in it."""
    return np.where(values > at, 2 * at - values, values)


def standard_deviation(values: Float[Array, "n"]) -> float:
    """For constant values this is their magnitude instead, which also scales with their units."""
    size = np.abs(values).max()
    if np.ptp(values) <= 1e-14 * size:
        return size or 1.0
    return size * (values / size).std(ddof=1)  # Dividing first keeps the squares from overflowing.
