"""The working reference point, from which methods and the recommendation measure hypervolume."""

from collections.abc import Callable

import numpy as np

from jes.arrays import Array, Float

# A rule maps the observed objectives to the point. Both are in the problem's units, maximised.
ReferenceRule = Callable[[Float[Array, "n M"]], Float[Array, "M"]]

REFERENCES = ("paper", "range", "alternating", "problem")
RANGE_MARGIN = 0.5


def paper_reference(observed: Float[Array, "n M"]) -> Float[Array, "M"]:
    """n − 0.1 · |n|, where n is each objective's worst observation."""
    worst = np.nanmin(observed, axis=0)
    return worst - 0.1 * np.abs(worst)


def range_reference(observed: Float[Array, "n M"]) -> Float[Array, "M"]:
    """Below the worst observation by a share of the observations' range.

    Shifting or scaling an objective moves the point along with it.
    """
    worst = np.nanmin(observed, axis=0)
    extent = np.nanmax(observed, axis=0) - worst
    return worst - RANGE_MARGIN * np.where(extent > 0, extent, np.maximum(np.abs(worst), 1))


def reference_rule(name: str, problems_point: Float[Array, "M"] | None) -> ReferenceRule:
    """The rule of `working_reference=name`.

    `problem` is `range` if there is no such point. So is `alternating`, but for the steps that
    jes/optimizer/focus.py changes.
    """
    if name == "problem" and problems_point is not None:
        return lambda observed: problems_point
    return paper_reference if name == "paper" else range_reference
