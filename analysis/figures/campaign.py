"""The figures of a campaign's page: its fronts, and its leave-one-out predictions."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import ceil
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jes.arrays import Array, Float
from jes.campaign.campaign import Advice
from jes.campaign.trust import CrossCheck
from jes.pareto.dominance import front_rows

from .layout import wrapped
from .style import panels, styled

_MEASURED, _FRONT, _PREDICTED, _SUGGESTED = "#999999", "#1c1c1c", "#0072B2", "#D55E00"
_MOST_COLUMNS = 3
_LABEL_LETTERS = 34


class _Series(NamedTuple):
    """Points that share a style. Those of a higher `layer` are drawn on top."""

    label: str
    values: Float[Array, "k columns"]
    deviations: Float[Array, "k columns"] | None
    colour: str
    marker: str
    layer: int = 2


@styled
def draw_fronts(
    advice: Advice, best: Float[Array, "r N"], suggested: Float[Array, "k N"]
) -> Figure:
    """A panel for each pair of objectives. A lone one is drawn against the experiment's number."""
    outputs = advice.campaign.outputs
    labels = [
        f"{wrapped(name, _LABEL_LETTERS)}\n{'higher' if sign > 0 else 'lower'} is better"
        for name, sign in zip(outputs.objective_names, outputs.signs, strict=False)
    ] + ["experiment"]
    pairs = list(combinations(range(outputs.objectives), 2)) or [(-1, 0)]
    figure, axes = _panels(len(pairs), 4.6 if len(pairs) == 1 else 2.3)
    series = [*_measured(advice), *_predicted(advice, best, suggested)]
    for ax, (across, up) in zip(axes, pairs, strict=True):
        for each in series:
            if len(each.values):
                _draw(ax, each, across, up)
        ax.set(xlabel=labels[across], ylabel=labels[up])
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=4 if len(pairs) == 1 else 5)
    return figure


def _measured(advice: Advice) -> Iterator[_Series]:
    """The last column of their values is the experiment's number."""
    outputs = advice.campaign.outputs
    maximised = outputs.for_optimizer(advice.measured)
    infeasible = (maximised[:, outputs.objectives :] > 0).any(axis=1)
    values = np.column_stack([advice.measured, 1 + np.arange(len(maximised))])
    yield _Series("measured", values[~infeasible], None, _MEASURED, "o")
    yield _Series("breaks a constraint", values[infeasible], None, _MEASURED, "x")
    yield _Series(
        "observed front", values[front_rows(maximised, outputs.objectives)], None, _FRONT, "o", 3
    )


def _predicted(advice: Advice, best: Array, suggested: Array) -> Iterator[_Series]:
    """They are numbered as if they were the next experiments."""
    if advice.why_no_model:
        return
    first = len(advice.measured) + 1
    for label, inputs, colour, marker, layer in (
        ("suggested", suggested, _SUGGESTED, "D", 4),
        ("predicted front", best, _PREDICTED, ".", 1),
    ):
        mean, deviation = advice.predict(inputs)
        values = np.column_stack([mean, first + np.arange(len(inputs))])
        yield _Series(label, values, np.pad(deviation, ((0, 0), (0, 1))), colour, marker, layer)
        first += len(inputs)


@styled
def draw_cross_checks(checks: Sequence[CrossCheck]) -> Figure:
    figure, axes = _panels(len(checks), 2.3)
    for ax, check in zip(axes, checks, strict=True):
        ends = check.measured.min(), check.measured.max()
        ax.plot(ends, ends, color=_MEASURED, linewidth=0.8)
        values = np.column_stack([check.measured, check.predicted])
        deviations = np.column_stack([0 * check.deviation, check.deviation])
        _draw(ax, _Series(check.name, values, deviations, _PREDICTED, "o"), 0, 1)
        ax.set_title(f"{wrapped(check.name, _LABEL_LETTERS)}\nR² = {check.r2:z.2f}")
        ax.set(xlabel="measured", ylabel="predicted from the others")
    return figure


def _draw(ax: Axes, series: _Series, across: int, up: int) -> None:
    """Two columns of a series against each other."""
    deviations = series.deviations
    ax.errorbar(
        series.values[:, across],
        series.values[:, up],
        xerr=None if deviations is None else deviations[:, across],
        yerr=None if deviations is None else deviations[:, up],
        fmt=series.marker,
        color=series.colour,
        ecolor=f"{series.colour}55",
        elinewidth=0.6,
        markersize=3.5,
        label=series.label,
        zorder=series.layer,
    )


def _panels(count: int, size: float) -> tuple[Figure, list[Axes]]:
    """Panels that are each `size` inches wide."""
    columns = min(count, _MOST_COLUMNS)
    rows = ceil(count / columns)
    figure, axes = panels(rows, columns, rows * min(size, 3.0) + 0.2, columns * size)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])
