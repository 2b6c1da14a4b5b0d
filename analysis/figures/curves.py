"""Curves of the mean score, with bands of two standard errors.

A table of curves has a row for each point. Its columns are `spent` or `seconds`, `mean` and
`error`, and the titles of the two axes, `unit` or `clock`, and `quantity`.
"""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..runs.labels import as_text
from ..runs.line_styles import LineStyle
from .layout import (
    grid,
    legend,
    legend_entries,
    log_time_axis,
    panel_rows,
    set_titles,
    staggered,
    wrapped,
)
from .style import styled

_HEIGHT = 1.55  # inches, of a row of panels
_LABEL_LETTERS = 22  # on a line of the title of a y-axis


@styled
def progress(curves: pd.DataFrame, batches: pd.DataFrame) -> Figure:
    """A column for each case: its curves and, if `batches` has any, its final scores by `q`."""
    cases = list(curves["case"].unique())
    height = _HEIGHT if len(cases) > 2 else 1.3 * _HEIGHT
    figure, axes = grid(1 if batches.empty else 2, len(cases), height)
    draw_curves(axes[0], [curves[curves["case"] == case] for case in cases])
    set_titles(figure, axes[0], cases)
    if not batches.empty:
        _draw_batch_row(figure, axes[1], cases, batches)
    only_in_batches = batches[~batches["order"].isin(curves["order"])]
    legend(figure, legend_entries(pd.concat([curves, only_in_batches])))
    return figure


@styled
def ablation(finals: pd.DataFrame) -> Figure:
    """A panel for each case, with a line for each `base_method` over the levels of one `symbol`.

    A row of `finals` has a `level`, and a `mean` with an interval from `low` to `high`.
    """
    first = finals.sort_values("departures").groupby("base_method")["line_style"].first()
    finals = finals.assign(
        method=finals["base_method"], line_style=finals["base_method"].map(first)
    )
    cases = {str(case): rows for case, rows in finals.groupby("case", sort=False)}
    figure, axes = panel_rows(len(cases), _HEIGHT if len(cases) > 2 else 1.3 * _HEIGHT)
    last_quantity = None
    for ax, table in zip(axes, cases.values(), strict=True):
        _draw_levels(ax, table)
        spec, quantity = ax.get_subplotspec(), table["quantity"].iloc[0]
        if quantity != last_quantity or (spec and spec.is_first_col()):
            ax.set_ylabel(wrapped(last_quantity := quantity, _LABEL_LETTERS))
    set_titles(figure, axes, list(cases))
    legend(figure, legend_entries(finals))
    return figure


@styled
def by_case(curves: pd.DataFrame, x: str = "spent", share_y: bool = False) -> Figure:
    """A panel for each case. `x` is the budget `spent`, or the `seconds` of computing."""
    cases = {str(case): rows for case, rows in curves.groupby("case", sort=False)}
    height = _HEIGHT if len(cases) > 2 else 1.3 * _HEIGHT
    figure, axes = panel_rows(len(cases), height, sharey=share_y)
    draw_curves(axes, list(cases.values()), x)
    set_titles(figure, axes, list(cases))
    legend(figure, legend_entries(curves))
    return figure


def against_time(curves: pd.DataFrame) -> Figure:
    return by_case(curves, "seconds")


def by_level(curves: pd.DataFrame) -> Figure:
    """A panel for each `base_method`, with a curve for each `level` of the setting `symbol`."""
    return by_case(with_level_styles(curves.assign(case=curves["base_method"])), share_y=True)


def with_level_styles(table: pd.DataFrame) -> pd.DataFrame:
    """The table with each `level` as a method of its own, coloured from dark to light."""
    symbol = " or ".join(table["symbol"].unique())
    levels = sorted(table["level"].unique())
    shades = colormaps["viridis"](np.linspace(0, 0.9, len(levels)))
    styles = [LineStyle(to_hex(shade), "solid", "osD^v"[i % 5]) for i, shade in enumerate(shades)]
    order = table["level"].map(levels.index)
    return table.assign(
        method=[f"{symbol} = {level:g}" for level in table["level"]],
        line_style=[styles[i] for i in order],
        order=order,
    )


def draw_curves(axes: Sequence[Axes], tables: Sequence[pd.DataFrame], x: str = "spent") -> None:
    """Draw each table in its panel. The y-axis is titled in a first column, or if it differs."""
    last_quantity = None
    for ax, table in zip(axes, tables, strict=True):
        methods = table.groupby("method", sort=False)
        for place, (_, rows) in enumerate(methods):
            positions, mean, error = (rows[column].to_numpy() for column in (x, "mean", "error"))
            line_style = rows["line_style"].iloc[0]
            marks = staggered(place, len(methods)) * len(positions)
            if np.isnan(mean[:-1]).all():  # Only the end is known, which makes no line or band.
                marks = np.array([len(positions) - 1])
                ax.errorbar(positions[-1], mean[-1], error[-1], color=line_style.color, lw=0.6)
            ax.plot(positions, mean, markevery=marks.astype(int).tolist(), **vars(line_style))
            ax.fill_between(
                positions, mean - error, mean + error, color=line_style.color, alpha=0.12, lw=0
            )
        if x == "seconds":
            log_time_axis(ax, table[x].min(), table[x].max(), f"{table['clock'].iloc[0]} (s)")
        else:
            ax.set_xlabel(table["unit"].iloc[0])
            ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        spec = ax.get_subplotspec()
        quantity = table["quantity"].iloc[0]
        if quantity != last_quantity or (spec and spec.is_first_col()):
            ax.set_ylabel(wrapped(last_quantity := quantity, _LABEL_LETTERS))


def _draw_levels(ax: Axes, table: pd.DataFrame) -> None:
    """Levels are evenly spaced, so 0, 0.1 and 1,000 can share an axis. Only numbers are joined."""
    are_numbers = all(
        isinstance(x, Real) and not isinstance(x, bool) and x == x for x in table["level"]
    )
    levels = sorted(set(table["level"]), key=None if are_numbers else _level_text)
    names = list(dict.fromkeys(map(_level_text, levels)))
    methods = table.groupby("method", sort=False)
    for place, (_, rows) in enumerate(methods):
        rows = rows.assign(x=[names.index(_level_text(x)) for x in rows["level"]]).sort_values("x")
        options = vars(rows["line_style"].iloc[0]) | ({} if are_numbers else {"linestyle": ""})
        shift = 0.4 * ((place + 0.5) / len(methods) - 0.5)
        errors = rows["high"] - rows["mean"]
        ax.errorbar(rows["x"] + shift, rows["mean"], errors, elinewidth=0.6, **options)
    is_crowded = len(names) * (1 + max(map(len, names))) > _LABEL_LETTERS
    ax.set_xticks(
        range(len(names)), [wrapped(x, 16) for x in names], rotation=90 if is_crowded else 0
    )
    ax.set(xlim=(-0.4, len(names) - 0.6), xlabel=wrapped(table["symbol"].iloc[0], _LABEL_LETTERS))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def _level_text(level: object) -> str:
    """A key that is null, or left out with a default that is not known, is at its default."""
    return "default" if level is None or level != level else as_text(level)


def _draw_batch_row(
    figure: Figure, axes: Sequence[Axes], cases: Sequence[str], batches: pd.DataFrame
) -> None:
    """A titled panel for each case that `batches` has. The other panels are removed."""
    last_quantity = None
    titles = {}
    for ax, case in zip(axes, cases, strict=True):
        rows = batches[batches["case"] == case]
        if rows.empty:
            ax.remove()
            continue
        _draw_batches(ax, rows)
        titles[ax] = f"{case}, final"
        if (quantity := rows["quantity"].iloc[0]) != last_quantity:
            ax.set_ylabel(wrapped(last_quantity := quantity, _LABEL_LETTERS))
    set_titles(figure, list(titles), list(titles.values()))


def _draw_batches(ax: Axes, table: pd.DataFrame) -> None:
    """Final scores by batch size. Methods are shifted sideways so that their bars stay apart."""
    sizes = sorted(table["q"].unique())
    methods = table.groupby("method", sort=False)
    for place, (_, rows) in enumerate(methods):
        shift = 0.5 * ((place + 0.5) / len(methods) - 0.5)
        positions = rows["q"].map(sizes.index) + shift
        ax.errorbar(
            positions,
            rows["mean"],
            rows["error"],
            elinewidth=0.6,
            **vars(rows["line_style"].iloc[0]),
        )
    ax.set_xticks(range(len(sizes)), map(str, sizes))
    ax.set_xlabel("Batch size q")
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
