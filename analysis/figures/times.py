"""The time that the acquisition takes.

A table of boxes is as `timings.box_plots` makes it, with a row for each box.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from jes.arrays import Array

from .curves import with_level_styles
from .layout import legend, log_time_axis, method_row_panels, styles_by_method
from .style import styled

# Greys, because a colour always means a method.
_STAGES = {
    "sampling": ("Pareto sampling", "#252525"),
    "boxes": ("Boxes", "#cccccc"),
    "setup": ("Set-up", "#636363"),
    "search": ("Search", "#a0a0a0"),
    "other": ("Other", "#ffffff"),
}


@styled
def step_times(boxes: pd.DataFrame) -> Figure:
    """A panel for each case, with a box plot for each method."""
    figure, panels = method_row_panels(boxes)
    for ax, rows in panels:
        _draw_boxes(ax, rows, rows["row"].to_numpy(), 0.55)
    return figure


@styled
def stage_shares(shares: pd.DataFrame) -> Figure:
    """A stacked bar for each method. The columns of the stages and `other` sum to one."""
    figure, panels = method_row_panels(shares)
    for ax, rows in panels:
        left = np.zeros(len(rows))
        for stage, (_, grey) in _STAGES.items():
            ax.barh(rows["row"], 100 * rows[stage], 0.7, left, color=grey, ec="black", lw=0.3)
            left = left + 100 * rows[stage].to_numpy()
        ax.set(xlim=(0, 100.5), xticks=[0, 50, 100], xlabel="% of wall time")
    legend(figure, {name: Patch(fc=grey, ec="black", lw=0.3) for name, grey in _STAGES.values()})
    return figure


@styled
def times_by_level(boxes: pd.DataFrame) -> Figure:
    """A panel for each varied setting `symbol`, with a box by `base_method` and `level`."""
    shaded = with_level_styles(boxes.assign(case="Varying " + boxes["symbol"]))
    levels = styles_by_method(shaded)
    figure, panels = method_row_panels(
        shaded.assign(method=boxes["base_method"], order=boxes["order"], place=shaded["order"])
    )
    extra = 0.07 * max(len(levels) - 2, 0) * boxes["base_method"].nunique()
    figure.set_figheight(figure.get_figheight() + extra)
    for ax, rows in panels:
        positions = rows["row"] + 0.8 * ((rows["place"] + 0.5) / len(levels) - 0.5)
        _draw_boxes(ax, rows, positions.to_numpy(), 0.6 / len(levels))
    legend(figure, {name: Patch(color=line_style.color) for name, line_style in levels.items()})
    return figure


def _draw_boxes(ax: Axes, rows: pd.DataFrame, positions: Array, height: float) -> None:
    colours = [line_style.color for line_style in rows["line_style"]]
    log_time_axis(ax, rows["least"].min(), rows["most"].max(), f"{rows['clock'].iloc[0]}/step (s)")
    for extreme in ("least", "most"):
        ax.scatter(rows[extreme], positions, s=2, c=colours, linewidths=0)
    ax.hlines(positions, rows["low"], rows["high"], colours, lw=0.6)
    ax.barh(positions, rows["q3"] - rows["q1"], height, rows["q1"], color=colours, ec=colours)
    # The median's mark is taller than its box, so that it shows on a dark colour.
    ax.vlines(rows["median"], positions - 0.7 * height, positions + 0.7 * height, "black", lw=0.5)
    ax.grid(axis="x", color="#e5e5e5", lw=0.4)
    ax.set_axisbelow(True)
