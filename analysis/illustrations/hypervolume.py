"""How the hypervolume depends on the objectives' parameterisation, and on weights over angles."""

from itertools import pairwise

import moocore
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy.special import expit
from scipy.stats import beta

from jes.arrays import Array, Float
from jes.metrics.generalized import generalized_hypervolume
from jes.metrics.weights import directions

from ..figures.style import panels, styled

ORIGIN = np.zeros(2)
ENDS = directions(np.array([[0.92], [0.72], [0.28], [0.08]]))
MIDDLE = directions(np.array([[0.55], [0.5], [0.45]]))
_SEGMENTS = 45


def transformed(y: Float[Array, "n 2"]) -> Float[Array, "n 2"]:
    """Two increasing maps of [0, 1] onto itself: a rescaled sigmoid, and the cube."""
    low, value, high = (expit(12 * (first - 0.55)) for first in (0, y[:, 0], 1))
    return np.column_stack([(value - low) / (high - low), y[:, 1] ** 3])


@styled
def thv() -> Figure:
    """In the standard space, the hypervolume prefers the set that holds the ends of the front."""
    return _two_sets(ENDS, MIDDLE, ["$y^{(1)}$", "$y^{(2)}$"])


@styled
def hv() -> Figure:
    """After a transformation that keeps the Pareto order, it prefers the other."""
    return _two_sets(transformed(ENDS), transformed(MIDDLE), ["$g_1(y^{(1)})$", "$g_2(y^{(2)})$"])


def _two_sets(ends: Array, middle: Array, labels: list[str]) -> Figure:
    figure, axes = panels(1, 2, height=1.95, width=3.3, sharey=True)
    for axis, name, front, colour in zip(
        axes[0], "AB", (ends, middle), ("#0072B2", "#D55E00"), strict=True
    ):
        x, y = np.vstack([[0, front[0, 1]], front]).T
        axis.fill_between(x, y, step="pre", color=colour, alpha=0.3, linewidth=0)
        axis.plot(*front.T, "o", color=colour, clip_on=False)
        volume = moocore.hypervolume(front, ref=ORIGIN, maximise=True)
        axis.set(title=f"Set {name}: HV = {volume:.2f}", xlabel=labels[0], aspect="equal")
        axis.set(xlim=(0, 1.05), ylim=(0, 1.05), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    axes[0, 0].set_ylabel(labels[1])
    return figure


@styled
def transform() -> Figure:
    """The transformation that takes `thv` to `hv`."""
    y = np.linspace(0, 1, 101)
    figure, axes = panels(1, 2, height=1.6, width=3.3)
    for m, values in enumerate(transformed(np.column_stack([y, y])).T, start=1):
        axis = axes[0, m - 1]
        axis.plot(y, values, color="black")
        axis.set(xlabel=f"$y^{{({m})}}$", ylabel=f"$g_{m}(y^{{({m})}})$", aspect="equal")
        axis.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    return figure


@styled
def hv_beta() -> Figure:
    """What each radial segment adds to the generalized hypervolume, under three weightings."""
    front = directions(np.linspace(0.92, 0.08, 7)[:, None])
    edges = np.linspace(0, 1, _SEGMENTS + 1)
    segments = [np.linspace(start, end, 40)[:, None] for start, end in pairwise(edges)]
    volumes = np.array([generalized_hypervolume(front, ORIGIN, w, scale=1) for w in segments])
    wedges = [np.vstack([ORIGIN, _boundary(front, directions(w))]) for w in segments]
    shapes = [(1, 1), (2.5, 2.5), (5, 2)]
    shares = np.array([volumes * np.diff(beta(*shape).cdf(edges)) for shape in shapes])

    figure, axes = panels(1, 3, height=1.95, sharey=True)
    norm = Normalize(0, shares.max())
    for axis, (a, b), share in zip(axes[0], shapes, shares, strict=True):
        drawn = PolyCollection(wedges, array=share, norm=norm, edgecolor="face", linewidth=0.2)
        axis.add_collection(drawn)
        axis.plot(*front.T, "o", color="black")
        axis.set(title=f"Beta({a}, {b}): GHV = {share.sum():.2f}", xlabel="$y^{(1)}$")
        axis.set(xlim=(0, 1.05), ylim=(0, 1.05), aspect="equal")
    axes[0, 0].set_ylabel("$y^{(2)}$")
    bar = axes[0, -1].inset_axes((1.06, 0, 0.05, 1))
    figure.colorbar(drawn, cax=bar, label="Contribution of a segment")
    return figure


def _boundary(front: Float[Array, "p 2"], rays: Float[Array, "k 2"]) -> Float[Array, "k 2"]:
    """Where each ray from the origin leaves the region that the front dominates."""
    return rays * (front[:, None] / np.maximum(rays, 1e-12)).min(axis=2).max(axis=0)[:, None]
