"""Final scores, side by side."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..style import styled
from .layout import method_rows, wrapped


@styled
def final_scores(finals: pd.DataFrame) -> Figure:
    """A row of the table is a `mean` of the `quantity`, with its interval from `low` to `high`."""
    figure, panels = method_rows(finals)
    for ax, rows in panels:
        ax.hlines(rows["row"], rows["low"], rows["high"], [look.colour for look in rows["look"]])
        for mean, row, look in zip(rows["mean"], rows["row"], rows["look"], strict=True):
            ax.plot(mean, row, color=look.colour, marker=look.marker, markersize=4)
        ax.set_xlabel(wrapped(rows["quantity"].iloc[0], 48 / np.sqrt(len(panels)) - 8))
        ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        ax.grid(axis="y", color="#e5e5e5", lw=0.4)
        ax.set_axisbelow(True)
    return figure
