"""The mean final score of each method, with its interval."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .layout import add_lines_of_height, method_row_panels, wrapped
from .style import styled


@styled
def final_scores(finals: pd.DataFrame) -> Figure:
    """A panel for each case. A row of `finals` has a `mean`, and an interval `low` to `high`."""
    figure, panels = method_row_panels(finals)
    for ax, rows in panels:
        # Matplotlib would print a common power of ten on top of the axis's title.
        power = int(np.log10(rows["mean"].abs().max() or 1))
        power = 0 if -2 <= power <= 3 else power
        mean, low, high = (rows[name] / 10.0**power for name in ("mean", "low", "high"))
        ax.hlines(rows["row"], low, high, [line_style.colour for line_style in rows["line_style"]])
        for x, row, line_style in zip(mean, rows["row"], rows["line_style"], strict=True):
            ax.plot(x, row, color=line_style.colour, marker=line_style.marker, markersize=4)
        title = rows["quantity"].iloc[0] + (f" / 1e{power}" if power else "")
        ax.set_xlabel(wrapped(title, 64 / len(panels)))
        ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        ax.grid(axis="y", color="#e5e5e5", lw=0.4)
        ax.set_axisbelow(True)
    add_lines_of_height(figure, max(ax.get_xlabel().count("\n") for ax, _ in panels))
    return figure
