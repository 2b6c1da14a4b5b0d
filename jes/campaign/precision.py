"""Numbers with no more digits than a person can set on an instrument, or a model can predict."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.campaign.campaign import Advice, Campaign
from jes.campaign.experiments import Experiment
from jes.space.inputs import Number, Space


def settable(space: Space, values: Float[Array, "k N"]) -> Float[Array, "k N"]:
    """Each continuous input rounded to between a hundredth and a thousandth of its range.

    A logarithmic one also keeps three significant digits. Its bounds count as round numbers.
    """
    values = values.copy()
    for each, column in zip(space.inputs, values.T, strict=True):
        if isinstance(each, Number) and math.isinf(each.levels):
            for i, value in enumerate(column.tolist()):
                size = min(each.upper - each.lower, value if each.log else math.inf)
                nearest = each.lower, each.upper, round(value, _decimals(size, 3))
                column[i] = nearest[np.abs(np.subtract(nearest, value)).argmin()]
    return values


def shown_rows(advice: Advice, inputs: Float[Array, "k N"]) -> list[dict[str, Any]]:
    """Each row's inputs, and its predictions if there is a model. Numbers are `Decimal`."""
    rows = [
        {name: _exact(value) for name, value in record.items()}
        for record in advice.campaign.space.records(inputs)
    ]
    if advice.why_no_model:
        return rows
    names = advice.campaign.outputs.quantities
    for row, means, deviations in zip(rows, *advice.predict(inputs), strict=True):
        for name, mean, deviation in zip(names, means.tolist(), deviations.tolist(), strict=True):
            decimals = _decimals(max(deviation, 1e-6 * abs(mean)) or 1.0, 2)
            row[f"predicted {name}"] = _rounded(mean, decimals)
            row[f"predicted {name} sd"] = _rounded(deviation, decimals)
    return rows


def as_lines(advice: Advice, inputs: Float[Array, "k N"]) -> list[list[str]]:
    """A header and the `shown_rows` as text, with each prediction as mean ± deviation."""
    space = advice.campaign.space
    names = () if advice.why_no_model else advice.campaign.outputs.quantities
    lines = [[*space.names, *names]]
    for row in shown_rows(advice, inputs):
        texts = {key: _text(value) for key, value in row.items()}
        predicted = (f"{texts[f'predicted {x}']} ± {texts[f'predicted {x} sd']}" for x in names)
        lines.append([*(texts[name] for name in space.names), *predicted])
    return lines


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
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return Decimal(repr(value)).normalize() if is_number else value
