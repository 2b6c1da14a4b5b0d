"""What an optimiser has been asked for and told, and which pending point a result belongs to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.campaign.experiments import Experiment
from jes.space.inputs import Number
from jes.space.space import Space

# In shares of an input's range: how far an instrument may miss a setting, and a person round it.
_MISSED, _ROUNDED = 0.02, 0.1


@dataclass(frozen=True, eq=False)
class Entry:
    """`other_columns` is None for a point that was asked for and has not been told."""

    experiment: Experiment
    other_columns: Mapping[str, Any] | None = None


def without_pending(entries: list[Entry], rows: Any, space: Space) -> list[Entry]:
    """The entries, without the pending one that each of the `rows` of inputs plausibly is.

    The closest pair of a row and a pending point is matched first, and so on.
    """
    pending = [each for each in entries if each.experiment.pending]
    if not pending or not len(rows):
        return entries
    asked = np.array([each.experiment.inputs for each in pending])
    distances = _distances(space, np.array(rows), asked)
    cleared = set()
    while math.isfinite(distances.min()):
        row, column = np.unravel_index(distances.argmin(), distances.shape)
        cleared.add(pending[column])
        distances[row] = distances[:, column] = np.inf
    return [each for each in entries if each not in cleared]


def _distances(
    space: Space, told: Float[Array, "k N"], asked: Float[Array, "p N"]
) -> Float[Array, "k p"]:
    """How far apart each pair is, or infinity where they are different experiments."""
    told = space.conditions.without_inactive(told)
    total = np.zeros((len(told), len(asked)))
    for each, own, other in zip(space.inputs, told.T, asked.T, strict=True):
        equal = np.isclose(own[:, None], other, rtol=1e-9, atol=0, equal_nan=True)
        if not isinstance(each, Number):
            gaps, plausible = np.zeros(total.shape), equal
        elif not each.width:
            gaps, plausible = np.zeros(total.shape), np.isclose(own[:, None], other, rtol=_MISSED)
        else:
            gaps = np.abs(each.encode(own) - each.encode(other).T)
            plausible = gaps <= _MISSED
            if math.isinf(each.levels):
                halves = np.array([[_half_unit(value)] for value in own.tolist()])
                plausible |= (gaps <= _ROUNDED) & (np.abs(own[:, None] - other) <= halves)
        total += np.where(plausible | equal, gaps**2, np.inf)
    if space.listed is not None:  # A design on the list is no rounding of another one.
        own, other = space.listed.find(told)[:, None], space.listed.find(asked)
        total[(own >= 0) & (other >= 0) & (own != other)] = np.inf
    return total


def _half_unit(value: float) -> float:
    """How far a number may have been rounded: by 0.005 for 0.37, and by 2.5 for 75."""
    if not value or math.isnan(value):
        return math.inf
    _, digits, exponent = Decimal(repr(value)).normalize().as_tuple()
    return 10.0 ** int(exponent) * (2.5 if digits[-1] == 5 and len(digits) > 1 else 0.5)
