"""Where the methods stand: their mean ranks, the targets that they reach, and final scores."""

from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, PercentFormatter

from .layout import (
    add_lines_of_height,
    first_panels,
    grid,
    method_row_panels,
    row_labels,
    staggered,
    wrapped,
)
from .style import full_width, panels, styled


@styled
def overview(ranks: pd.DataFrame, shares: pd.DataFrame | None, unit: str) -> Figure:
    """Two panels, of which the left also serves as the legend of the right.

    A row of `ranks` has a `method`, its `line_style`, and a `mean_rank` with an interval from
    `low` to `high`. `shares` has the `share` of targets for each `method` and budget `spent`, which
    is measured in `unit`. Without them there is only the left panel.
    """
    labels, lines = row_labels(ranks["method"])
    height = max(0.55 + 0.125 * (lines + 0.2) * len(labels), 2.0)
    if shares is None:
        figure, axes = grid(1, 1, height)
    else:
        figure, axes = panels(1, 2, height, width_ratios=[2, 3])
        _draw_shares(axes[0, 1], ranks, shares[shares["spent"] >= 1], unit)
    _draw_ranks(axes[0, 0], ranks, labels)
    return figure


@styled
def ranks_with_times(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """For each title, a panel of mean ranks as in `overview`, with each method's `seconds`.

    The panels fill rows of two.
    """
    most_methods = max(map(len, tables.values()))
    figure, axes = grid(ceil(len(tables) / 2), 2, 0.75 + 0.14 * most_methods)
    for ax, (title, ranks) in zip(first_panels(axes, len(tables)), tables.items(), strict=True):
        _draw_ranks(ax, ranks, list(ranks["method"]))
        ax.set(title=title, xlabel="Mean rank (1 is best), and seconds a step")
        times = ax.secondary_yaxis("right")
        times.set_yticks(range(len(ranks)), [f"{seconds:.2g} s" for seconds in ranks["seconds"]])
        times.tick_params(length=0)
        times.spines[:].set_visible(False)
    return figure


@styled
def critical_difference(test: pd.DataFrame, spans: Sequence[tuple[float, float]]) -> Figure:
    """Demšar's diagram of one of the `friedman_tests`, whose rows have gained a `line_style`.

    Each of the `spans` of mean ranks becomes a bar. The y-axis counts lines of text downwards.
    """
    count, difference = len(test), test["critical_difference"].iloc[0]
    test, left = test.sort_values("mean_rank", kind="stable"), ceil(len(test) / 2)
    letters = 4.5 * full_width()
    labels = [
        wrapped(f"{x} ({rank:.2f})", letters)
        for x, rank in test[["method", "mean_rank"]].to_numpy()
    ]
    spacing = 1.25 + max(label.count("\n") for label in labels)
    first = 1.2 + 0.55 * len(spans)
    bottom = first + (left - 0.4) * spacing
    figure, axes = panels(1, 1, 0.1 + 0.125 * (bottom + 4.5))
    ax, margin = axes[0, 0], 0.04 * count
    ax.set(xlim=(1 - margin, count + margin), ylim=(bottom, -4.5), yticks=[])
    ax.spines[:].set_visible(False)
    ax.spines["top"].set(visible=True, position=("data", 0), bounds=(1, count))
    ax.xaxis.tick_top()
    ax.set_xticks(range(1, count + 1, ceil(count / (2.5 * full_width()))))
    for place, (label, row) in enumerate(zip(labels, test.to_dict("records"), strict=True)):
        is_left, rank, style = place < left, row["mean_rank"], row["line_style"]
        x = ax.get_xlim()[0 if is_left else 1]
        y = first + spacing * (place if is_left else count - 1 - place)
        ax.plot([rank, rank, x], [0, y, y], markevery=[0], zorder=3, **vars(style))
        side = {"ha": "right" if is_left else "left", "xytext": (-3 if is_left else 3, 0)}
        ax.annotate(label, (x, y), va="center", textcoords="offset points", **side)
    for place, (low, high) in enumerate(spans):
        ends = low - margin / 4, high + margin / 4
        ax.plot(
            ends, [0.75 + 0.55 * place] * 2, color="black", lw=2.2, zorder=4, solid_capstyle="butt"
        )
    # With few problems the difference is longer than the axis, and its bar then has an open end.
    fits = difference <= count - 1
    ax.plot(
        [1, min(1 + difference, count)], [-2.6] * 2, "k|-", markevery=None if fits else [0], lw=0.7
    )
    ax.text(1, -3.2, f"Critical difference: {difference:.2f}")
    return figure


def _draw_ranks(ax: Axes, ranks: pd.DataFrame, labels: list[str]) -> None:
    for place, row in enumerate(ranks.to_dict("records")):
        options = vars(row["line_style"])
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
        marks = np.searchsorted(spent, spent[-1] ** staggered(place, len(ranks))).tolist()
        ax.plot(spent, share, drawstyle="steps-post", markevery=marks, **vars(line_style))
    ax.set(xscale="log", ylim=(0, 1), xlabel=unit, ylabel="Targets reached")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.minorticks_off()
    ax.grid(color="#e5e5e5", lw=0.4)


@styled
def final_scores(finals: pd.DataFrame) -> Figure:
    """A panel for each case. A row of `finals` has a `mean`, and an interval `low` to `high`."""
    figure, panels = method_row_panels(finals)
    for ax, rows in panels:
        # Matplotlib would print a common power of ten on top of the axis's title.
        power = int(np.log10(rows["mean"].abs().max() or 1))
        power = 0 if -2 <= power <= 3 else power
        mean, low, high = (rows[name] / 10.0**power for name in ("mean", "low", "high"))
        ax.hlines(rows["row"], low, high, [line_style.color for line_style in rows["line_style"]])
        for x, row, line_style in zip(mean, rows["row"], rows["line_style"], strict=True):
            ax.plot(x, row, color=line_style.color, marker=line_style.marker, markersize=4)
        title = rows["quantity"].iloc[0] + (f" / 1e{power}" if power else "")
        ax.set_xlabel(wrapped(title, 64 / len(panels)))
        ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        ax.grid(axis="y", color="#e5e5e5", lw=0.4)
        ax.set_axisbelow(True)
    add_lines_of_height(figure, max(ax.get_xlabel().count("\n") for ax, _ in panels))
    return figure
