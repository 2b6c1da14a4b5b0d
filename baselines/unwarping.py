"""From a model's values to those of which hypervolumes are taken, with gradients."""

import numpy as np

from jes.arrays import Array, Float
from jes.surrogate.scaling import LARGEST_EXPONENT, Scaling, fold


class Unwarping:
    """`Scaling.unwarped` for objectives that lie along the first axis, and its slopes.

    Nothing below the `reference` point adds hypervolume. There the map goes on with a slope of 1,
    so that it cannot overflow and a search can still climb.
    """

    def __init__(self, scaling: Scaling, reference: Float[Array, "M"]) -> None:
        self.reference = scaling.unwarped(reference)
        self._warps: dict[int, tuple[float, float, float]] = {}
        self._folds = {m: float(scaling.folds[m]) for m in scaling.targets}
        if scaling.warp is not None:
            knees, widths, _ = map(np.asarray, scaling.warp_of_scaled())
            for m, floor in enumerate(reference.tolist()):
                if floor < knees[m]:
                    self._warps[m] = float(knees[m]), float(widths[m]), floor

    def __call__(
        self, values: Float[Array, "M *rest"], gradient: bool
    ) -> tuple[Float[Array, "M *rest"], Float[Array, "M *rest"] | None]:
        """The unwarped values, and their slopes if those are asked for and are not all 1."""
        if not (self._warps or self._folds):
            return values, None
        unwarped, slopes = values.copy(), np.ones_like(values) if gradient else None
        for m, (knee, width, floor) in self._warps.items():
            within = values[m].clip(floor, knee)
            exponent = np.minimum((knee - within) / width, LARGEST_EXPONENT)
            with np.errstate(over="ignore"):  # A screen that overflows is repeated in double.
                growth = np.expm1(exponent)
                unwarped[m] += knee - width * growth - within
            if slopes is not None:
                slopes[m] += growth * (values[m] > floor)
        for m, target in self._folds.items():
            unwarped[m] = fold(values[m], target)
            if slopes is not None:
                slopes[m][values[m] > target] = -1
        return unwarped, slopes
