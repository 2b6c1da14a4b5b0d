"""Wall times of the acquisition stage.

A table of boxes has a row a box: the seconds `low`, `q1`, `median`, `q3` and `high`.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from jes.arrays import Array

from ..style import styled
from .curves import with_level_looks
from .layout import legend, log_seconds, looks_of, method_rows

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
    figure, panels = method_rows(boxes)
    for ax, rows in panels:
        _draw_boxes(ax, rows, rows["row"].to_numpy(), 0.55)
    return figure


@styled
def stage_shares(shares: pd.DataFrame) -> Figure:
    """The table has a column a stage, and `other`, which sum to one."""
    figure, panels = method_rows(shares)
    for ax, rows in panels:
        left = np.zeros(len(rows))
        for stage, (_, grey) in _STAGES.items():
            ax.barh(rows["row"], 100 * rows[stage], 0.7, left, color=grey, ec="black", lw=0.3)
            left = left + 100 * rows[stage].to_numpy()
        ax.set(xlim=(0, 100.5), xticks=[0, 50, 100], xlabel="Share of time (%)")
    legend(figure, {name: Patch(fc=grey, ec="black", lw=0.3) for name, grey in _STAGES.values()})
    return figure


@styled
def times_by_level(boxes: pd.DataFrame) -> Figure:
    """A panel for each varied setting, named in `case`, with a row a `family` and box a `level`."""
    shaded = with_level_looks(boxes, " or ".join(boxes["symbol"].unique()))
    levels = looks_of(shaded)
    figure, panels = method_rows(
        shaded.assign(method=boxes["family"], order=boxes["order"], place=shaded["order"])
    )
    extra = 0.07 * max(len(levels) - 2, 0) * boxes["family"].nunique()
    figure.set_figheight(figure.get_figheight() + extra)
    for ax, rows in panels:
        at = rows["row"] + 0.8 * ((rows["place"] + 0.5) / len(levels) - 0.5)
        _draw_boxes(ax, rows, at.to_numpy(), 0.6 / len(levels))
    legend(figure, {name: Patch(color=look.colour) for name, look in levels.items()})
    return figure


def _draw_boxes(ax: Axes, rows: pd.DataFrame, at: Array, height: float) -> None:
    colours = [look.colour for look in rows["look"]]
    ax.set_xlabel("Time per step (s)")
    log_seconds(ax, rows["low"].min(), rows["high"].max())
    ax.hlines(at, rows["low"], rows["high"], colours, lw=0.6)
    ax.barh(at, rows["q3"] - rows["q1"], height, rows["q1"], color=colours, ec=colours)
    # Taller than its box, to show against a dark colour.
    ax.vlines(rows["median"], at - 0.7 * height, at + 0.7 * height, "black", lw=0.5)
    ax.grid(axis="x", color="#e5e5e5", lw=0.4)
    ax.set_axisbelow(True)
