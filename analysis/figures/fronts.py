"""Recommended fronts of two objectives, under the objectives' own names and in their own units.

A table of examples holds one run's recommendation for each method: points `f1`, `f2`, maximised.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from jes.arrays import Array, Float

from .curves import draw_curves
from .layout import (
    first_panels,
    grid,
    legend,
    legend_entries,
    most_columns,
    set_titles,
    styles_by_method,
    wrapped,
)
from .style import panels, styled

_BORDER: dict[str, Any] = {"color": "#777777", "linestyle": ":", "linewidth": 0.6}
_ROW_HEIGHT = 1.25  # inches
_MOST_REFERENCE_POINTS = 400


@dataclass(frozen=True)
class Objectives:
    """The two objectives' `names`, and their `signs`: 1 if maximised, and −1 if minimised."""

    names: Sequence[str]
    signs: Array

    def label(self, axis: int, letters: float) -> str:
        """An axis's title, with an arrow towards the better values. It turns with the y-axis."""
        name = self.names[axis]
        return wrapped(f"{name} →" if self.signs[axis] > 0 else f"← {name}", letters)


@styled
def recommendations(examples: pd.DataFrame, objectives: Objectives) -> Figure:
    """A panel for each method."""
    figure, _ = grid(1, min(examples["method"].nunique(), 2), 0.6 + _ROW_HEIGHT * _rows(examples))
    figure.clear()
    _draw_examples(figure, figure, examples, objectives)
    return figure


@styled
def regions(
    curves: pd.DataFrame,
    examples: pd.DataFrame,
    objectives: Objectives,
    reference: Float[Array, "n 2"],
    borders: Float[Array, "2 2 2"],
) -> Figure:
    """Above, the curves of each region, which `case` names. Below, a panel for each method.

    `reference` is the reference front, and each of `borders` is two points on a line between
    regions. Both are maximised.
    """
    rows = _rows(examples)
    figure, axes = panels(2, 1, 1.7 + _ROW_HEIGHT * rows, height_ratios=[1.15, rows + 0.1])
    upper, lower = (ax.get_subplotspec() for ax in axes[:, 0])
    figure.clear()
    above = figure.add_subfigure(upper).subplots(1, 3, sharey=True)
    parts = {str(name): part for name, part in curves.groupby("case", sort=False)}
    draw_curves(above[: len(parts)], list(parts.values()))
    set_titles(figure, above[: len(parts)], list(parts))

    stride = ceil(len(reference) / _MOST_REFERENCE_POINTS)
    thinned = reference[np.argsort(reference[:, 0])][::stride] * objectives.signs
    for ax in _draw_examples(figure, figure.add_subfigure(lower), examples, objectives):
        ax.plot(*thinned.T, ".", color="black", markersize=1, markeredgewidth=0, zorder=1)
        lines = LineCollection(list(borders * objectives.signs), **_BORDER)
        ax.add_collection(lines, autolim=False)
    guides = {
        "Reference front": Line2D([], [], color="black", lw=0.7),
        "Border of a region": Line2D([], [], **_BORDER),
    }
    legend(figure, legend_entries(curves) | guides)
    return figure


def _rows(examples: pd.DataFrame) -> int:
    return ceil(examples["method"].nunique() / most_columns())


def _draw_examples(
    figure: Figure, part: Figure | SubFigure, examples: pd.DataFrame, objectives: Objectives
) -> list[Axes]:
    """Fill a part of the figure with a panel for each method, and return those."""
    styles, rows = styles_by_method(examples), _rows(examples)
    columns = ceil(len(styles) / rows)
    cells = part.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    axes = first_panels(cells, len(styles))
    for place, (ax, (method, line_style)) in enumerate(zip(axes, styles.items(), strict=True)):
        points = examples.loc[examples["method"] == method, ["f1", "f2"]].to_numpy()
        values = points * objectives.signs
        ax.plot(*values.T, line_style.marker, color=line_style.color, markersize=2.2)
        ax.locator_params(nbins=3)
        ax.tick_params(labelbottom=place + columns >= len(styles))
    part.supxlabel(objectives.label(0, 14 * figure.get_figwidth()))
    part.supylabel(objectives.label(1, 20 * rows), ha="left", ma="center")
    set_titles(figure, axes, list(styles), margin=0.3)
    return axes
