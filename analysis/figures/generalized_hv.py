"""Figures of the generalized hypervolume, which show where on the front a method does well."""

from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from jes.arrays import Array

from .layout import first_panels, grid, panel_rows, row_labels, set_titles, wrapped
from .style import panels, styled

_QUANTITY = "Median log GHV discrepancy"
_CELL_TEXT: dict[str, Any] = {
    "size": 6,
    "ha": "center",
    "va": "center_baseline",
    "in_layout": False,
}


@styled
def heat_map(medians: pd.DataFrame) -> Figure:
    """One case's methods. Each row has a `median`, under the weights with means `w1`, `w2`, ..."""
    angles = [name for name in ("w1", "w2", "w3") if name in medians]
    means = np.unique(medians["w1"])
    names = list(medians["method"].unique())
    grids = [
        medians[medians["method"] == name]
        .sort_values(angles)["median"]
        .to_numpy()
        .reshape([len(means)] * len(angles))
        for name in names
    ]
    # The lowest 5% share one colour. Otherwise a few directions in which the front is found almost
    # exactly would stretch the scale.
    scale = Normalize(*np.quantile(medians["median"], [0.05, 1]))
    draw = (_one_angle, _two_angles, _three_angles)[len(angles) - 1]
    figure, image = draw(names, grids, means, scale)
    aspect = 12 * figure.get_figheight()
    bar = figure.colorbar(image, ax=figure.axes, aspect=aspect, pad=0.02, extend="min")
    bar.set_label(wrapped(_QUANTITY, 15 * (figure.get_figheight() - 0.4)))
    bar.locator = MaxNLocator(4)
    figure.suptitle(wrapped(medians["case"].iloc[0], 14 * figure.get_figwidth()))
    figure.set_figheight(figure.get_figheight() + 0.2)
    return figure


@styled
def weight_densities(densities: pd.DataFrame) -> Figure:
    """A panel for each `angle`: the `density` at `w` of the distribution with each `mean`."""
    angles = densities.groupby("angle")
    figure, axes = panel_rows(len(angles), 1.4, sharey=True)
    for ax, (angle, table) in zip(axes, angles, strict=True):
        for mean, rows in table.groupby("mean"):
            ax.plot(rows["w"], rows["density"], color=colormaps["viridis"](0.9 * float(str(mean))))
        ax.set(xlabel=f"Angle {angle}", xlim=(0, 1), ylim=(0, None))
        ax.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
    axes[0].set_ylabel("Density")
    return figure


def _one_angle(
    names: list[str], grids: list[Array], means: Array, scale: Normalize
) -> tuple[Figure, AxesImage]:
    """One table of numbers, with a row for each method."""
    labels, lines = row_labels(names)
    figure, axes = panels(1, 1, max(0.45 + 0.125 * (lines + 0.4) * len(labels), 1.4))
    image = _show(axes[0, 0], np.array(grids), scale)
    for (row, column), value in np.ndenumerate(np.array(grids)):
        text_colour = "black" if scale(value) > 0.55 else "white"
        text = f"{value:z.1f}".replace("-", "−")
        axes[0, 0].text(column, row, text, color=text_colour, **_CELL_TEXT)
    axes[0, 0].set_yticks(range(len(names)), labels)
    axes[0, 0].set_xticks(range(len(means)), [f"{mean:g}" for mean in means])
    axes[0, 0].set_xlabel("Mean of w₁")
    return figure, image


def _two_angles(
    names: list[str], grids: list[Array], means: Array, scale: Normalize
) -> tuple[Figure, AxesImage]:
    """A square heat map for each method."""
    figure, axes = panel_rows(len(names), 1.35 if len(names) > 2 else 2.2)
    for ax, values in zip(axes, grids, strict=True):
        image = _show(ax, values.T, scale)
        ax.invert_yaxis()
        ends = [0, len(means) - 1]
        ax.set_xticks(ends, [f"{mean:g}" for mean in means[ends]])
        ax.set_yticks(ends, [f"{mean:g}" for mean in means[ends]])
        ax.set_xlabel("Mean of w₁", labelpad=0)
        if (spec := ax.get_subplotspec()) and spec.is_first_col():
            ax.set_ylabel("Mean of w₂", labelpad=0)
        else:
            ax.tick_params(labelleft=False)
    set_titles(figure, axes, names, margin=0.9)
    return figure, image


def _three_angles(
    names: list[str], grids: list[Array], means: Array, scale: Normalize
) -> tuple[Figure, AxesImage]:
    """For each method, a strip with one square heat map for each mean of the first angle."""
    size = len(means)
    figure, cells = grid(ceil(len(names) / 2), 2, 0.85 if len(names) > 2 else 1.2)
    axes = first_panels(cells, len(names))
    for i, (ax, values) in enumerate(zip(axes, grids, strict=True)):
        image = _show(ax, values.reshape(-1, size).T, scale)
        ax.invert_yaxis()
        ax.vlines(np.arange(1, size) * size - 0.5, -0.5, size - 0.5, "white", lw=1.5)
        ax.set_xticks(np.arange(size) * size + size // 2, [f"{mean:g}" for mean in means])
        ax.set_yticks([0, size - 1], [f"{mean:g}" for mean in means[[0, -1]]])
        if i + 2 >= len(names):
            ax.set_xlabel("Mean of w₁ by block; w₂ rises within each")
        if i % 2 == 0:
            ax.set_ylabel("Mean of w₃")
    set_titles(figure, axes, names, margin=0.9)
    return figure, image


def _show(ax: Axes, values: Array, scale: Normalize) -> AxesImage:
    ax.spines[:].set_visible(False)
    return ax.imshow(values, norm=scale, aspect="auto", interpolation="none")
