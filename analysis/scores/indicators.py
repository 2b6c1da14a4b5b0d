"""The table of indicators: the scores by which a report can compare methods."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import moocore
import numpy as np

from jes.arrays import Array

_DEFAULT_FLOOR = 1e-12  # stands for zero among losses that are all zero
# The sets of points that a run scores. Each has a suffix for its columns, and words for its titles.
SCORED_SETS = {
    "recommendation": ("", ""),
    "in_sample": ("_in_sample", " in-sample"),
    "evaluated": ("_evaluated", " of evaluated points"),
}


@dataclass(frozen=True)
class Score:
    """A score, and how it is shown.

    Attributes:
        name: Its column in the study's table, when the recommendation is scored.
        quantity: Its name on an axis, likewise.
        is_loss: Whether lower is better.
        is_log: Whether it is shown as its natural logarithm.
        needs_reference_point: Whether it applies only to a problem that has one.
        scored_set: The points that are scored, as a key of `SCORED_SETS`.
    """

    name: str
    quantity: str
    is_loss: bool = True
    is_log: bool = True
    needs_reference_point: bool = False
    scored_set: str = "recommendation"

    @property
    def column(self) -> str:
        return self.name + SCORED_SETS[self.scored_set][0]

    @property
    def title(self) -> str:
        return self.quantity + SCORED_SETS[self.scored_set][1]

    def of(self, scored_set: str) -> "Score":
        """The same score for another set of points."""
        return replace(self, scored_set=scored_set)


@dataclass(frozen=True)
class Indicator:
    """A way to score a set of points.

    Attributes:
        scores: The scores that express it. A case shows the first that its runs have.
        distance: Computes it from some points and a reference front, both normalised and maximised.
            It is None if runs store the scores.
        scored_sets: The keys of `SCORED_SETS` that it can score.
    """

    scores: tuple[Score, ...]
    distance: Callable[[Array, Array], float] | None = None
    scored_sets: tuple[str, ...] = ("recommendation", "evaluated")


DISCREPANCY = Score("hv_discrepancy", "Log HV discrepancy")
INDICATORS = {
    "hv": Indicator(
        (
            Score("regret", "Log regret"),
            DISCREPANCY,
            Score("hv", "Hypervolume", is_loss=False, is_log=False, needs_reference_point=True),
            # With one objective and no reference point, the column `hv` holds the best value.
            Score("hv", "Best value, maximised", is_loss=False, is_log=False),
        ),
        scored_sets=tuple(SCORED_SETS),
    ),
    "igd_plus": Indicator(
        (Score("igd_plus", "IGD+", is_log=False),),
        lambda points, front: moocore.igd_plus(points, front, maximise=True),
    ),
    "epsilon": Indicator(
        (Score("additive_epsilon", "Additive epsilon", is_log=False),),
        lambda points, front: moocore.epsilon_additive(points, front, maximise=True),
    ),
}


def in_sentence(title: str) -> str:
    """A score's title without its capital, unless it begins with an abbreviation."""
    return title if title[1].isupper() else title[0].lower() + title[1:]


def region_score(region: str) -> Score:
    """The discrepancy in generalized hypervolume in the left, centre or right of the front."""
    return Score(f"ghv_discrepancy_{region}", "Log GHV discrepancy")


def floored_log(losses: Array, floor: float) -> Array:
    """ln max(loss, floor)."""
    return np.log(np.maximum(losses, floor))


def floor_of(losses: Array) -> float:
    """What stands for a loss of zero: half the least positive one, so that it still ranks first."""
    positive = losses[losses > 0]
    return float(positive.min() / 2) if len(positive) else _DEFAULT_FLOOR
