"""The methods over many problems at once: their mean ranks, and the targets that they reach."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, PercentFormatter

from .layout import line_options, wrapped
from .style import panels, styled

_MARKERS = 4  # on each curve


@styled
def overview(ranks: pd.DataFrame, shares: pd.DataFrame, unit: str) -> Figure:
    """Two panels, of which the left also serves as the legend of the right.

    A row of `ranks` has a `method`, its `line_style`, and a `mean_rank` with an interval from
    `low` to `high`. `shares` has the `share` of targets for each `method` and budget `spent`, which
    is measured in `unit`.
    """
    labels = [wrapped(name, 26) for name in ranks["method"]]
    lines = 1 + max(label.count("\n") for label in labels)
    height = max(0.55 + 0.125 * (lines + 0.2) * len(labels), 2.0)
    figure, axes = panels(1, 2, height, width_ratios=[2, 3])
    _draw_ranks(axes[0, 0], ranks, labels)
    _draw_shares(axes[0, 1], ranks, shares[shares["spent"] >= 1], unit)
    return figure


def _draw_ranks(ax: Axes, ranks: pd.DataFrame, labels: list[str]) -> None:
    for place, row in enumerate(ranks.to_dict("records")):
        options = line_options(row["line_style"])
        ax.plot([row["low"], row["high"]], [place, place], **options, markersize=0)
        ax.plot(row["mean_rank"], place, markersize=4, **options)
    ax.set_yticks(range(len(labels)), labels)
    ax.set(ylim=(len(labels) - 0.4, -0.6), xlim=(0.8, len(labels) + 0.2), xlabel="Mean rank")
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True))
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", color="#e5e5e5", lw=0.4)


def _draw_shares(ax: Axes, ranks: pd.DataFrame, shares: pd.DataFrame, unit: str) -> None:
    for place, (method, line_style) in enumerate(ranks[["method", "line_style"]].to_numpy()):
        spent, share = shares.loc[shares["method"] == method, ["spent", "share"]].to_numpy().T
        # The markers are staggered along the logarithmic axis, so that they do not hide each other.
        marked = spent[-1] ** ((np.arange(_MARKERS) + (place + 0.5) / len(ranks)) / _MARKERS)
        marks = np.searchsorted(spent, marked).tolist()
        ax.plot(spent, share, drawstyle="steps-post", markevery=marks, **line_options(line_style))
    ax.set(xscale="log", ylim=(0, 1), xlabel=unit, ylabel="Targets reached")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.minorticks_off()
    ax.grid(color="#e5e5e5", lw=0.4)
