"""What the figures share: grids that make room for long labels, and legends."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import LogLocator

from jes.arrays import Array

from ..runs.line_styles import LineStyle
from .style import WIDTH, full_width, literal, panels

_PANEL_WIDTH = 1.3  # inches that a panel needs
_COLUMN_WIDTH = 3.3  # inches: one column of a two-column paper
_MARKERS = 4  # on each curve
_LINE_HEIGHT = 0.125  # inches
_HANDLE_WIDTH = 0.37  # inches of a legend's entry that are not its label
_LETTERS_PER_INCH = 15  # on the low side, to allow for capitals


def most_columns() -> int:
    """How many panels fit side by side, which is never more than four."""
    return int(np.clip(full_width() // _PANEL_WIDTH, 1, 4))


def wrapped(text: str, letters: float) -> str:
    """A label in lines of at most so many letters, escaped for Matplotlib."""
    return literal(textwrap.fill(text, int(letters), break_on_hyphens=False))


def grid(rows: int, columns: int, height: float, **options: object) -> tuple[Figure, Array]:
    """Panels that are each `height` inches high. A single column makes a narrower figure."""
    return panels(rows, columns, rows * height, WIDTH if columns > 1 else _COLUMN_WIDTH, **options)


def panel_rows(count: int, height: float, **options: object) -> tuple[Figure, list[Axes]]:
    """`count` panels in rows that are as even as can be."""
    rows = ceil(count / most_columns())
    figure, axes = grid(rows, ceil(count / rows), height, **options)
    return figure, first_panels(axes, count)


def first_panels(axes: Array, count: int) -> list[Axes]:
    """So many of a grid's panels. The rest are removed."""
    for spare in axes.flat[count:]:
        spare.remove()
    return list(axes.flat[:count])


def staggered(place: int, curves: int) -> Array:
    """How far along a curve its markers lie, so that curves which coincide can be told apart."""
    return (np.arange(_MARKERS) + (place + 0.5) / curves) / _MARKERS


def row_labels(names: Iterable[str]) -> tuple[list[str], int]:
    """Methods' labels for the side of a panel, and the most lines that one takes."""
    labels = [wrapped(name, 26) for name in names]
    return labels, 1 + max(label.count("\n") for label in labels)


def set_titles(
    figure: Figure, axes: Sequence[Axes], titles: Sequence[str], margin: float = 0
) -> None:
    """Give each panel its title, wrapped to its width. The figure grows to hold further lines.

    `margin` is the width in inches that the panels cannot use.
    """
    spec = axes[0].get_subplotspec()
    assert spec is not None
    columns = spec.get_geometry()[1]
    rows = ceil(len(axes) / columns)
    letters = ((figure.get_figwidth() - margin) / columns - 0.2) * _LETTERS_PER_INCH
    texts = [wrapped(title, letters) for title in titles]
    for ax, text in zip(axes, texts, strict=True):
        ax.set_title(text)
    add_lines_of_height(figure, rows * max(text.count("\n") for text in texts))


def styles_by_method(table: pd.DataFrame) -> dict[str, LineStyle]:
    """Each method's style, in the order that all the report's legends share."""
    first = table.drop_duplicates("method").sort_values("order", kind="stable")
    return dict(zip(first["method"], first["line_style"], strict=True))


def legend_entries(table: pd.DataFrame) -> dict[str, Artist]:
    """A sample line for each method of the table."""
    return {
        name: Line2D([], [], **vars(line_style))
        for name, line_style in styles_by_method(table).items()
    }


def legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """One legend below the panels, in as many columns as fit. The figure grows to hold it."""
    labels = [
        wrapped(name, (figure.get_figwidth() - _HANDLE_WIDTH) * _LETTERS_PER_INCH)
        for name in entries
    ]
    # Matplotlib 3.9 drops a label that starts with an underscore.
    labels = [f" {label}" if label.startswith("_") else label for label in labels]
    widths = np.array([_width_in_inches(label) + _HANDLE_WIDTH for label in labels])
    for rows in range(1, len(labels) + 1):
        columns = np.array_split(widths, ceil(len(labels) / rows))
        if sum(column.max() for column in columns) < figure.get_figwidth() - 0.1:
            break
    figure.legend(entries.values(), labels, loc="outside lower center", ncols=len(columns))
    add_lines_of_height(figure, 1.2 * rows + sum(label.count("\n") for label in labels) + 0.5)


def method_row_panels(table: pd.DataFrame) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A panel for each case, side by side, with the methods listed down their shared y-axis.

    Each panel is returned with its part of `table`, whose new column `row` is the y-coordinate.
    """
    names = list(styles_by_method(table))
    labels, lines = row_labels(names)
    table = table.assign(row=table["method"].map(names.index))
    cases = {str(case): rows for case, rows in table.groupby("case", sort=False)}
    figure, axes = grid(1, len(cases), 0.7 + len(names) * _LINE_HEIGHT * (lines + 0.2), sharey=True)
    axes[0, 0].set_yticks(range(len(names)), labels)
    axes[0, 0].set_ylim(len(names) - 0.4, -0.6)
    for ax in axes[0]:
        ax.tick_params(axis="y", length=0)
    margin = max(map(_width_in_inches, labels))
    set_titles(figure, axes[0], list(cases), margin)
    return figure, list(zip(axes[0], cases.values(), strict=True))


def log_time_axis(ax: Axes, low: float, high: float, title: str) -> None:
    """A logarithmic x-axis that has at least two labels, and never so many that they touch."""
    ax.set_xlabel(title[0].upper() + title[1:])
    # The margin is a factor on each side: 5% of the span, or enough to make that two decades.
    margin = max((100 * low / high) ** 0.5, (high / low) ** 0.05)
    ax.set_xlim(low / margin, high * margin)
    ax.set_xscale("log")
    # From 0.0001 down, the labels are too wide for four of them.
    ax.xaxis.set_major_locator(LogLocator(numticks=4 if low / margin > 1e-4 else 3))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()


def _width_in_inches(text: str) -> float:
    measure = text_to_path.get_text_width_height_descent
    font = FontProperties()
    return max(measure(line, font, ismath=False)[0] for line in text.split("\n")) / 72


def add_lines_of_height(figure: Figure, lines: float) -> None:
    """Make the figure taller by so many lines of text."""
    figure.set_figheight(figure.get_figheight() + lines * _LINE_HEIGHT)
