"""Numbers with no more digits than a person can set on an instrument, or a model can predict."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from itertools import chain, count
from typing import Any

import numpy as np

from jes.acquisition.search.linear_rules import Around, LinearRules
from jes.arrays import Array, Float
from jes.campaign.advice import Advice
from jes.campaign.campaign import Campaign
from jes.campaign.experiments import Experiment
from jes.reading.cells import folded
from jes.space.inputs import Number
from jes.space.space import Space

_DIGITS, _MOST_DIGITS = 3, 13


def settable(space: Space, values: Float[Array, "k N"]) -> Float[Array, "k N"]:
    """Each continuous input rounded to between a hundredth and a thousandth of its range.

    A logarithmic one also keeps three significant digits. Its bounds count as round numbers. More
    digits are kept where it takes them for the rules to hold, for different rows to stay different
    and for a value that all rows share to stay shared. Candidates and held inputs are not rounded.
    """
    if space.candidates is not None or not len(values):
        return values
    linear, is_shared = LinearRules(space), (values == values[0]).all(axis=0)
    rounded = values.copy()
    is_done, allowed = np.zeros(len(values), bool), space.allows(values)
    for digits in range(_DIGITS, _MOST_DIGITS):
        trial = _with_digits(space, linear, values, digits, np.flatnonzero(is_shared))
        fits = (space.allows(trial) | ~allowed) & (np.isnan(trial) == np.isnan(values)).all(axis=1)
        if is_shared.any():  # The rows then stand or fall together.
            fits[:] = fits.all() and (trial == trial[0])[:, is_shared].all()
        for row in np.flatnonzero(fits & ~is_done):
            others = is_done & ~_equal_rows(values, values[row])
            if not _equal_rows(rounded[others], trial[row]).any():
                rounded[row], is_done[row] = trial[row], True
        if is_done.all():
            break
        if is_shared.any():
            rounded, is_done[:] = values.copy(), False
    return rounded


def _with_digits(
    space: Space, linear: LinearRules, values: Array, digits: int, first: Array
) -> Array:
    """The inputs of linear rules are rounded in turn, so that later ones make up for it."""
    roundings: dict[int, Around] = {
        column: partial(_round_numbers_around, each, digits)
        for column, each in enumerate(space.inputs)
        if isinstance(each, Number) and math.isinf(each.levels) and column not in dict(space.held)
    }
    order = sorted(roundings, key=lambda c: (c not in first, -np.ptp(space.bounds[c])))
    filled = np.where(np.isnan(values), space.bounds[:, 0], values)
    for column in set(roundings) - set(linear.columns):
        levels = roundings[column](filled[:, column])
        filled[:, column] = levels[
            np.abs(levels - filled[:, column]).argmin(axis=0), range(len(values))
        ]
    met = linear.met(filled, linear.levels | {column: roundings[column] for column in order})
    return np.where(space.allows(values)[:, None], met, values)


def _round_numbers_around(each: Number, digits: int, values: Array) -> Float[Array, "2 n"]:
    """The round numbers within the range that are next below and above each value."""
    found = []
    for value in np.clip(values, each.lower, each.upper).tolist():
        decimals = _decimals(min(each.upper - each.lower, value if each.log else math.inf), digits)
        nearest = round(value, decimals)
        other = round(nearest + math.copysign(10.0**-decimals, value - nearest), decimals)
        found.append(sorted([nearest, other]))
    return np.clip(np.transpose(found), each.lower, each.upper) + 0.0


def _equal_rows(rows: Float[Array, "k N"], row: Float[Array, "N"]) -> Array:
    return ((rows == row) | (np.isnan(rows) & np.isnan(row))).all(axis=1)


def shown_rows(advice: Advice, inputs: Float[Array, "k N"]) -> list[dict[str, Any]]:
    """Each row's inputs, a candidate's other columns, and any predictions. Numbers are `Decimal`.

    The name of a prediction's column is never that of another.
    """
    columns = _given_columns(advice.campaign.space, inputs)
    taken = {folded(name) for name in (*advice.campaign.names, *columns)}
    for name, pairs in _predictions(advice, inputs).items():
        headings = f"predicted {name}", f"predicted {name} sd"
        for heading, column in zip(headings, zip(*pairs, strict=True), strict=True):
            spellings = chain([heading], (f"{heading} ({number})" for number in count(2)))
            free = next(each for each in spellings if folded(each) not in taken)
            columns[free] = list(column)
            taken.add(folded(free))
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def as_lines(advice: Advice, inputs: Float[Array, "k N"]) -> list[list[str]]:
    """A header and the `shown_rows` as text, with each prediction as mean ± deviation."""
    columns = _given_columns(advice.campaign.space, inputs)
    for name, pairs in _predictions(advice, inputs).items():
        columns[name] = [f"{mean:f} ± {deviation:f}" for mean, deviation in pairs]
    return [list(columns), *(list(map(_text, row)) for row in zip(*columns.values(), strict=True))]


def _given_columns(space: Space, inputs: Float[Array, "k N"]) -> dict[str, list[Any]]:
    columns = space.columns(inputs) | space.other_columns(inputs)
    return {name: list(map(_exact, values)) for name, values in columns.items()}


def _predictions(advice: Advice, inputs: Array) -> dict[str, list[tuple[Decimal, Decimal]]]:
    """By output, each row's mean and deviation, to two digits of the deviation."""
    if advice.why_no_model:
        return {}

    def rounded(mean: float, deviation: float) -> tuple[Decimal, Decimal]:
        decimals = _decimals(max(deviation, 1e-6 * abs(mean)) or 1.0, 2)
        return _rounded(mean, decimals), _rounded(deviation, decimals)

    means, deviations = (each.T.tolist() for each in advice.predict(inputs))
    names = advice.campaign.outputs.quantities
    return {name: list(map(rounded, means[q], deviations[q])) for q, name in enumerate(names)}


def measured_lines(campaign: Campaign, experiments: Sequence[Experiment]) -> list[list[str]]:
    """A header, and each experiment's inputs and outputs as they were given."""
    lines = [list(campaign.names)]
    for each in experiments:
        [inputs] = campaign.space.records(each.inputs[None])
        values = [*inputs.values(), *("" if math.isnan(y) else y for y in each.outputs.tolist())]
        lines.append([_text(_exact(value)) for value in values])
    return lines


def _text(value: Any) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def _decimals(size: float, digits: int) -> int:
    """The decimal places at which `size` has so many significant digits."""
    return digits - 1 - math.floor(math.log10(size) + 1e-9)


def _rounded(value: float, decimals: int) -> Decimal:
    return Decimal(f"{round(value, decimals):z.{max(decimals, 0)}f}")


def _exact(value: Any) -> Any:
    """An inactive input is empty."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return Decimal(repr(value)).normalize() if is_number else value
