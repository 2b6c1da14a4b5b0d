"""The largest runs and sweeps that are accepted. docs/configuration.md states them."""

import math

from jes.errors import JesError

INPUTS = 200
COORDINATES = 5_000  # A choice has one for each option.
OBJECTIVES = 6
CONSTRAINTS = 12
BATCH = 32
PLATE = 384  # The largest batch of a campaign.
OBSERVATIONS = 5_500  # This leaves room for 5,000 evaluations after any default initial design.
RUNS = 100_000
SEED = 2**63 - 1


def budget_met(spent: float, evaluations: int) -> float:
    """The largest budget for which a run is done. At the limit on observations, that is any.

    Only a multi-fidelity run ends there, since the size of any other is known before it starts.
    """
    return math.inf if evaluations >= OBSERVATIONS else spent


def refuse_above(limit: int, count: int, what: str) -> None:
    """`what` says what was counted, with {} for the count, as in "the problem has {} inputs"."""
    if count > limit:
        raise JesError(f"{what.replace('{}', f'{count:,}')}, and the limit is {limit:,}")
