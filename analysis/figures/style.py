"""The fonts, sizes and colours of every figure, and how one is saved.

A figure is drawn like this:

    @styled
    def example() -> Figure:
        figure, axes = panels(1, 2, height=2.0)
        axes[0, 0].plot(x, y, color=LINE_STYLES["jes_lb"].colour)
        return figure
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from jes.arrays import Array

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


@dataclass(frozen=True)
class LineStyle:
    """A method's colour, dash and marker. The last two tell it from others in black and white."""

    colour: str
    dash: str = "-"
    marker: str = "o"


# The main figure's methods have Okabe and Ito's colours and a grey. Many others have Paul Tol's.
# Not every reader can tell so many colours apart, so the methods also differ in dash and marker.
LINE_STYLES = {
    "sobol": LineStyle("#555555", "-", "x"),
    "tsemo": LineStyle("#E69F00", "-", "v"),
    "parego": LineStyle("#997700", "--", "^"),
    "nparego": LineStyle("#CC79A7", "-", "^"),
    "ehvi": LineStyle("#004488", "--", "D"),
    "nehvi": LineStyle("#009E73", "-", "D"),
    "pes": LineStyle("#56B4E9", "-", "P"),
    "bax": LineStyle("#AA4499", "--", "P"),
    "mesmo": LineStyle("#999933", "--", "v"),
    "mes_0": LineStyle("#CCBB44", ":", "s"),
    "mes_lb": LineStyle("#0072B2", "-", "s"),
    "mes_lb2": LineStyle("#117733", "--", "s"),
    "mes_mc": LineStyle("#EE99AA", "-.", "s"),
    "jes_0": LineStyle("#332288", ":", "o"),
    "jes_lb": LineStyle("#D55E00", "-", "o"),
    "jes_lb2": LineStyle("#44AA99", "--", "o"),
    "jes_mc": LineStyle("#882255", "-.", "o"),
    "hvkg": LineStyle("#000000", "-", "X"),
    "pfev": LineStyle("#8C2D04", "-", "h"),
    "pf2es": LineStyle("#7B5CD6", "--", "h"),
    "qpots": LineStyle("#B8C400", "-.", "v"),
    "optuna_gp": LineStyle("#1B6F8A", "--", "*"),
    "optuna_tpe": LineStyle("#A6761D", ":", "*"),
    "pymoo_nsga2": LineStyle("#999999", "-.", "+"),
    "botorch_jes_lb": LineStyle("#994455", "--", "X"),
    "botorch_qnehvi": LineStyle("#6699CC", ":", "D"),
    "botorch_qlognehvi": LineStyle("#225522", "-.", "D"),
    "botorch_qlognparego": LineStyle("#EE3377", "-.", "^"),
    "botorch_hvkg": LineStyle("#666633", ":", "X"),
}


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Run `draw` in our style, whatever the user's own Matplotlib settings, and restore those."""

    @wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> T:
        with matplotlib.style.context(["default", _RC_PARAMS]):
            return draw(*args, **kwargs)

    return in_style


def panels(
    rows: int, columns: int, height: float, width: float = WIDTH, **options: Any
) -> tuple[Figure, Array]:
    """A figure, sized in inches, and its `rows × columns` axes. Options go to `Figure.subplots`."""
    figure = Figure(figsize=(width, height), dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def literal(text: str) -> str:
    """`text` with its dollar signs escaped, so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


@styled
def save(figure: Figure, stem: Path) -> None:
    """Write `stem.png` and `stem.pdf`. The same figure always gives the same bytes."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(f"{stem}.png", dpi=DPI, metadata={"Software": None})
    figure.set_layout_engine(None)  # the PDF reuses the layout, which is slow to compute
    figure.savefig(
        f"{stem}.pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None}
    )
