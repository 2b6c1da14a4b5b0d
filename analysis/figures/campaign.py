"""The figures of a campaign's page: its fronts, its progress, its model and its inputs' effects."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import ceil
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from jes.arrays import Array, Float
from jes.campaign.advice import Advice
from jes.campaign.standing import Effect
from jes.campaign.trust import CrossCheck
from jes.pareto.dominance import front_rows
from jes.space.inputs import Choice
from jes.space.outputs import Outputs

from .layout import first_panels, wrapped
from .style import literal, panels, styled

_MEASURED, _FRONT, _PREDICTED, _SUGGESTED = "#999999", "#1c1c1c", "#0072B2", "#D55E00"
_MOST_COLUMNS = 3
_LABEL_LETTERS = 34
_MOST_EFFECTS, _MOST_OPTIONS = 8, 10


class Series(NamedTuple):
    """Points that share a style. Those of a higher `layer` are drawn on top.

    `values` has a column for each output, and a last one for the experiment's number.
    """

    label: str
    inputs: Float[Array, "k N"]
    values: Float[Array, "k columns"]
    deviations: Float[Array, "k columns"] | None
    colour: str
    marker: str
    layer: int = 2


def front_series(
    advice: Advice, best: Float[Array, "r N"], suggested: Float[Array, "k N"]
) -> list[Series]:
    """The measurements, and the predictions of the `best` and the `suggested` designs."""
    found = (*_measured(advice), *_predicted(advice, best, suggested))
    return [each for each in found if len(each.values)]


def directions(outputs: Outputs) -> list[str]:
    """For each objective, words such as "higher is better"."""
    aims = outputs.in_units(np.zeros((1, len(outputs.names))))[0]
    words = ["higher" if sign > 0 else "lower" for sign in outputs.signs[: outputs.objectives]]
    for m in outputs.targets:
        words[m] = f"nearer to {aims[m]:g}"
    return [f"{word} is better" for word in words]


@styled
def draw_fronts(outputs: Outputs, series: Sequence[Series]) -> Figure:
    """A panel for each pair of objectives. A lone one is drawn against the experiment's number."""
    named = zip(outputs.objective_names, directions(outputs), strict=True)
    labels = [*(f"{wrapped(name, _LABEL_LETTERS)}\n{way}" for name, way in named), "experiment"]
    pairs = list(combinations(range(outputs.objectives), 2)) or [(-1, 0)]
    figure, axes = _panels(len(pairs), 4.6 if len(pairs) == 1 else 2.3)
    for ax, (across, up) in zip(axes, pairs, strict=True):
        for each in series:
            _draw(ax, each, across, up)
        ax.set(xlabel=labels[across], ylabel=labels[up])
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=4 if len(pairs) == 1 else 5)
    return figure


def _measured(advice: Advice) -> Iterator[Series]:
    objectives, gains = advice.campaign.outputs.objectives, advice.gains
    inputs = np.reshape([x.inputs for x in advice.finished], (len(gains), len(advice.space.inputs)))
    values = np.column_stack([advice.measured, 1 + np.arange(len(gains))])
    infeasible = (gains[:, objectives:] > 0).any(axis=1)
    for label, rows, colour, marker, layer in (
        ("measured", ~infeasible, _MEASURED, "o", 2),
        ("breaks a constraint", infeasible, _MEASURED, "x", 2),
        ("observed front", front_rows(gains, objectives), _FRONT, "o", 3),
    ):
        yield Series(label, inputs[rows], values[rows], None, colour, marker, layer)


def _predicted(advice: Advice, best: Array, suggested: Array) -> Iterator[Series]:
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
        deviations = np.pad(deviation, ((0, 0), (0, 1)))
        yield Series(label, inputs, values, deviations, colour, marker, layer)
        first += len(inputs)


@styled
def draw_progress(outputs: Outputs, reached: Float[Array, "n"]) -> Figure:
    """`reached` is the hypervolume after each experiment, or the best value, maximised."""
    figure, axes = panels(1, 1, 2.0, 4.6)
    label = "hypervolume"
    if outputs.objectives == 1:
        words = "least distance of {} from its target" if outputs.targets else "best {}"
        label, reached = words.format(outputs.names[0]), outputs.signs[0] * reached
    [[ax]] = axes
    ax.step(1 + np.arange(len(reached)), reached, where="post", color=_FRONT)
    ax.plot(len(reached), reached[-1], "o", color=_FRONT)
    ax.set(xlabel="experiment", ylabel=wrapped(label, _LABEL_LETTERS))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


@styled
def draw_effects(name: str, column: int, effects: Sequence[Effect]) -> Figure:
    """A panel for each of the inputs that matter most to one output, on a common scale."""
    ranked = sorted(effects, key=lambda each: -each.shares[column])[:_MOST_EFFECTS]
    rows = ceil(len(ranked) / 4)
    columns = ceil(len(ranked) / rows)
    height = 2.0 if any(isinstance(each.input, Choice) for each in ranked) else 1.6
    figure, grid = panels(rows, columns, height * rows, 1.5 * columns + 0.4, sharey=True)
    for ax, effect in zip(first_panels(grid, len(ranked)), ranked, strict=True):
        _draw_effect(ax, effect, effect.means[:, column])
        ax.set_title(
            f"{wrapped(effect.input.name, 24)}\n{effect.shares[column]:.0%} of the variance"
        )
    for ax in grid[:, 0]:
        ax.set_ylabel(wrapped(name, 24))
    return figure


def _draw_effect(ax: Axes, effect: Effect, means: Float[Array, "k"]) -> None:
    """Options are drawn from the highest to the lowest. Of many, the middle ones are left out."""
    if not isinstance(effect.input, Choice):
        ax.plot(effect.values, means, ".-", color=_PREDICTED)
        ax.set_xscale("log" if effect.input.log else "linear")
        return
    order = np.argsort(-means)
    if len(order) > _MOST_OPTIONS:
        ax.set_xlabel(f"the extremes of {len(order)} options")
        order = np.delete(order, slice(_MOST_OPTIONS // 2, -_MOST_OPTIONS // 2))
    options = [str(option) for option in effect.input.shown(effect.values[order])]
    labels = [literal(text if len(text) <= 12 else f"{text[:11]}…") for text in options]
    ax.plot(means[order], "o", color=_PREDICTED)
    ax.set_xticks(range(len(order)), labels, rotation=60, ha="right", rotation_mode="anchor")
    ax.margins(x=0.1)


@styled
def draw_cross_checks(checks: Sequence[CrossCheck]) -> Figure:
    figure, axes = _panels(len(checks), 2.3)
    for ax, check in zip(axes, checks, strict=True):
        ends = check.measured.min(), check.measured.max()
        ax.plot(ends, ends, color=_MEASURED, linewidth=0.8)
        values = np.column_stack([check.measured, check.predicted])
        deviations = np.column_stack([0 * check.deviation, check.deviation])
        _draw(ax, Series(check.name, values[:, :0], values, deviations, _PREDICTED, "o"), 0, 1)
        ax.set_title(f"{wrapped(check.name, _LABEL_LETTERS)}\nR² = {check.r2:z.2f}")
        ax.set(xlabel="measured", ylabel="predicted from the others")
    return figure


def _draw(ax: Axes, series: Series, across: int, up: int) -> None:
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
    return figure, first_panels(axes, count)
