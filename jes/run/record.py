"""What one iteration of a run leaves behind."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jes.acquisition.state import StateChange
from jes.arrays import Array, Float
from jes.run.limits import budget_met

MAIN_PARTS = ("fit", "acquisition", "recommend")
STAGES = ("sampling", "boxes", "setup", "search")  # These lie within the acquisition.
TIMES = ("fit", "acquisition", *STAGES, "recommend")
CPU_TIMES = ("cpu", "acquisition_cpu")  # The first is the sum of the three main parts.


@dataclass(frozen=True)
class Iteration:
    """Inputs are on the unit cube. Values are in the problem's units, objectives maximised.

    Iteration 0 is the initial design. `observed` is NaN where an output was not evaluated, and
    all the values of a point are NaN if the function failed there.
    An iteration that makes no recommendation has no recommended points, and no scores of them.
    `spent` is the budget used so far: evaluations after the initial design, or their cost.
    `scores` has every key of `SCORES`, NaN where one is unknown, and `seconds` every key of
    `TIMES` and `CPU_TIMES`. `fallbacks` says what the method did instead, each time that it could
    not go on as defined. `model_r2` is the leave-one-out R² of the objective that the model
    predicts worst, or NaN if that is unknown. `state_change` is None for a method that keeps no
    state.
    """

    index: int
    spent: float
    inputs: Float[Array, "q D"]
    observed: Float[Array, "q O"]
    true: Float[Array, "q O"]
    recommended_inputs: Float[Array, "r D"]
    recommended_values: Float[Array, "r O"]
    scores: Mapping[str, float]
    seconds: Mapping[str, float]
    fallbacks: tuple[str, ...] = ()
    model_r2: float = math.nan
    state_change: StateChange | None = None

    @property
    def failures(self) -> dict[str, int]:
        """At how many of the evaluated and of the recommended points the function failed."""
        sets = {"evaluated": self.true, "recommended": self.recommended_values}
        return {name: int(np.isnan(values).all(axis=1).sum()) for name, values in sets.items()}


def is_done(history: Sequence[Iteration], budget: float) -> bool:
    """Whether a run with these iterations has nothing more to do for this budget."""
    evaluations = sum(len(iteration.inputs) for iteration in history)
    return bool(history) and budget_met(history[-1].spent, evaluations) >= budget
