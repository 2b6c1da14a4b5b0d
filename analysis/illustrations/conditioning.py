"""What the maximiser, the maximum and the two together each tell about a function of one input."""

import numpy as np
from matplotlib.figure import Figure

from jes.numerics.random import stream
from jes.surrogate.gp.kernels import Kernel
from jes.surrogate.gp.posterior import GP

from ..figures.style import panels, styled
from .rejection_sampler import GridDraws

BLUE, RED = "#0072B2", "#D55E00"
INPUTS = np.array([[0.08], [0.3], [0.52], [0.9]])
OBSERVED = np.array([-0.6, 0.7, -0.2, 0.3])


@styled
def posterior() -> Figure:
    """Draws of f, and the entropy of an observation, under each kind of conditioning."""
    x = np.linspace(0, 1, 101)
    gp = GP(INPUTS, OBSERVED, Kernel(np.array([0.15]), 1.0), constant=0.0, noise=0.01)
    draws = GridDraws(gp, x[:, None], 100_000, stream(0, 0, "posterior"))
    # A typical draw whose peak lies in the widest gap of the data.
    in_gap = np.flatnonzero(np.abs(x[draws.maximiser] - 0.72) < 0.005)
    draw = in_gap[np.abs(draws.maximum[in_gap] - np.median(draws.maximum)).argmin()]
    best_x, best_y = x[draws.maximiser[draw]], draws.maximum[draw]
    columns = {
        "Posterior": draws.values[:2000],
        "Given $x^*$": draws.given_maximiser(draw, 2000),
        "Given $y^*$": draws.given_maximum(draw, 2000),
        "Given $(x^*, y^*)$": draws.given_both(draw, 2000),
    }
    figure, axes = panels(2, 4, height=2.7, sharex=True, sharey="row", height_ratios=[3, 2])
    for (top, bottom), (title, accepted) in zip(axes.T, columns.items(), strict=True):
        band = np.percentile(accepted, [2.5, 97.5], axis=0)
        top.fill_between(x, *band, color=BLUE, alpha=0.2, linewidth=0, label="95% interval")
        top.plot(x, accepted[-8:].T, color=BLUE, linewidth=0.4, label=["Draws", *["_"] * 7])
        top.plot(x, draws.values[draw], color=RED, label="Reference draw")
        top.plot(INPUTS, OBSERVED, "o", color="black", label="Data")
        top.set(title=title, xlim=(0, 1), xticks=[0, 0.5, 1])
        bottom.plot(x, draws.entropy, "--", color="black", linewidth=0.7, label="Entropy before")
        bottom.set_xlabel("Input $x$")
        if title != "Posterior":
            after = draws.entropy - draws.entropy_drop(accepted)
            bottom.fill_between(x, after, draws.entropy, color="0.75", lw=0, label="Entropy lost")
            bottom.plot(x, after, color="black", linewidth=0.7)
    for axis in axes[:, [1, 3]].ravel():
        axis.axvline(best_x, color=RED, linestyle=":", linewidth=0.7)
    for axis in axes[0, 2:]:
        axis.axhline(best_y, color=RED, linestyle=":", linewidth=0.7)
    axes[0, 0].set_ylabel("$f(x)$")
    axes[1, 0].set_ylabel("Entropy of $y$ (nats)")
    handles = [handle for axis in axes[:, -1] for handle in axis.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=6, handlelength=1.5)
    return figure
