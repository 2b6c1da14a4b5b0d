"""The fonts and sizes of every figure, and how one is saved.

A figure is drawn like this:

    @styled
    def example() -> Figure:
        figure, axes = panels(1, 2, height=2.0)
        axes[0, 0].plot(x, y)
        return figure
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from io import BytesIO
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from jes.arrays import Array
from jes.files import replacing

P = ParamSpec("P")
T = TypeVar("T")

WIDTH = 5.5  # inches: the text width of the paper, so that a figure is printed as drawn
DPI = 220

_RC_PARAMS: dict[str, Any] = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "axes.labelsize": 7,
    "legend.fontsize": 7,
    "xtick.labelsize": 6.5,
    "ytick.labelsize": 6.5,
    "figure.labelsize": 7,
    "figure.titlesize": 8,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlepad": 4,
    "axes.labelpad": 2.5,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.5 for axis in "xy"},
    **{f"{axis}tick.major.pad": 2 for axis in "xy"},
    "lines.linewidth": 1.0,
    "lines.markersize": 3,
    "lines.markeredgewidth": 0.5,
    "patch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "image.cmap": "viridis",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "pdf.compression": 9,
}

# When a font is embedded in a PDF, fontTools would warn that the font's timestamps are old.
logging.getLogger("fontTools").setLevel(logging.ERROR)


_CHOSEN: ContextVar[tuple[float | None, str | None]] = ContextVar("chosen", default=(None, None))


@contextmanager
def chosen(width: float | None, font: str | None) -> Iterator[None]:
    """Within this block every figure has this width in inches and this font, where given."""
    token = _CHOSEN.set((width, font))
    try:
        yield
    finally:
        _CHOSEN.reset(token)


def full_width() -> float:
    """The width of a figure that fills the text."""
    return _CHOSEN.get()[0] or WIDTH


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Run `draw` in our style, whatever the user's own Matplotlib settings, and restore those."""

    @wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> T:
        font: dict[str, Any] = {"font.family": _CHOSEN.get()[1] or "sans-serif"}
        with matplotlib.style.context(["default", _RC_PARAMS, font]):
            return draw(*args, **kwargs)

    return in_style


def panels(
    rows: int, columns: int, height: float, width: float = WIDTH, **options: Any
) -> tuple[Figure, Array]:
    """A figure, sized in inches, and its `rows × columns` axes. Options go to `Figure.subplots`."""
    figure = Figure(figsize=(_CHOSEN.get()[0] or width, height), dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def literal(text: str) -> str:
    """`text` with its dollar signs escaped, so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


@styled
def figure_files(figure: Figure, stem: Path) -> dict[Path, bytes]:
    """The contents of `stem.png` and `stem.pdf`. The same figure always gives the same bytes."""
    png, pdf = BytesIO(), BytesIO()
    figure.savefig(png, format="png", dpi=DPI, metadata={"Software": None})
    figure.set_layout_engine(None)  # the PDF reuses the layout, which is slow to compute
    figure.savefig(
        pdf, format="pdf", metadata=dict.fromkeys(("CreationDate", "Creator", "Producer"))
    )
    return {Path(f"{stem}.png"): png.getvalue(), Path(f"{stem}.pdf"): pdf.getvalue()}


def save(figure: Figure, stem: Path) -> None:
    """Write the `figure_files`."""
    for path, content in figure_files(figure, stem).items():
        with replacing(path) as draft:
            draft.write_bytes(content)
