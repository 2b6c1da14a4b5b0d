"""The observations as a surrogate is given them."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.errors import JesError
from jes.space.features import Features
from jes.surrogate.gp.likelihood import Observations
from jes.surrogate.scaling import Scaling, Warp, fold, standard_deviation


@dataclass(frozen=True)
class Dataset:
    """Standardised observations on the unit cube.

    Attributes:
        x: The inputs, a row for each observation.
        y: The observed outputs, or NaN where one was not evaluated. The objectives come first and
            are maximised. The constraints follow, and are feasible at or below 0.
        objectives: How many of the outputs are objectives.
        observed: The same outputs in the problem's units, objectives still maximised.
        scaling: What turns `observed` into `y`.
        features: Which coordinates belong together, or None if each is a number of its own.
        standard_errors: Those of `observed`, with 0 where one is unknown, or None if all are.
    """

    x: Float[Array, "n D"]
    y: Float[Array, "n O"]
    objectives: int
    observed: Float[Array, "n O"]
    scaling: Scaling
    _: KW_ONLY
    features: Features | None = None
    standard_errors: Float[Array, "n O"] | None = None

    @property
    def known_noise(self) -> Float[Array, "n O"]:
        """The squared standard errors on the scale of `y`, or 0 where there is none.

        A warp moves both ends of the interval of one standard error about a value.
        """
        if (errors := self.standard_errors) is None:
            return np.zeros(self.y.shape)
        upper, lower = (self.scaling.from_units(self.observed + way * errors) for way in (1, -1))
        return np.where(errors > 0, (upper - lower) / 2, 0) ** 2

    @property
    def folded_observed(self) -> Float[Array, "n O"]:
        """`observed`, but an objective with a target is minus its distance from it."""
        return fold(self.observed, np.where(self.scaling.folds < np.inf, 0, np.inf))

    @property
    def offset(self) -> Float[Array, "O"]:
        """Without a warp, a value in the problem's units is `offset + scale * value`."""
        return self._linear_scaling().offset

    @property
    def scale(self) -> Float[Array, "O"]:
        """Without a warp, the standard deviation of each output in the problem's units."""
        return self._linear_scaling().scale

    def to_units(self, values: Array) -> Array:
        """Values in the problem's units, objectives maximised, under any model.

        Args:
            values: On the scale of `y`. The last axis holds all the outputs, or the objectives.
        """
        values = np.asarray(values, np.float64)
        if values.shape[-1:] not in ((self.objectives,), self.y.shape[1:]):
            raise JesError(
                f"to_units takes values whose last axis holds the {self.y.shape[1]} outputs or the "
                f"objectives among them, not an array of shape {values.shape}"
            )
        return self.scaling.to_units(values)

    def by_output(self) -> Iterator[tuple[Float[Array, "_ D"], Float[Array, "_"]]]:
        """For each output, the inputs at which it was observed and its values there."""
        return ((x, y) for x, y, _ in self.observations())

    def observations(self) -> Iterator[Observations]:
        """As `by_output`, with each value's `known_noise` as a third member."""
        for y, known_noise in zip(self.y.T, self.known_noise.T, strict=True):
            seen = ~np.isnan(y)
            yield Observations(self.x[seen], y[seen], known_noise[seen])

    def warped(self, warp: Warp) -> "Dataset":
        """The same observations, standardised after a warp."""
        offset, scale = _offset_and_scale(warp.apply(self.observed), self.objectives)
        scaling = replace(self.scaling, offset=offset, scale=scale, warp=warp)
        return replace(self, y=scaling.from_units(self.observed), scaling=scaling)

    def _linear_scaling(self) -> Scaling:
        if self.scaling.warp is not None:
            raise JesError(
                "this model warps its outputs, so it has no offset and scale: convert values with "
                "step.model.to_units(values)"
            )
        return self.scaling


def standardise(x: Float[Array, "n D"], observed: Float[Array, "n O"], objectives: int) -> Dataset:
    """Give each output unit variance, and each objective zero mean."""
    scaling = Scaling(*_offset_and_scale(observed, objectives))
    return Dataset(as_float64(x), scaling.from_units(observed), objectives, observed, scaling)


def _offset_and_scale(values: Float[Array, "n O"], objectives: int) -> tuple[Array, Array]:
    """Constraints are not shifted, so that they stay feasible at or below 0."""
    columns = [column[~np.isnan(column)] for column in values.T]
    offset = np.array([column.mean() for column in columns])
    offset[objectives:] = 0
    return offset, np.array([standard_deviation(column) for column in columns])
