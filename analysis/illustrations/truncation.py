"""The region below a front, and the approximations to an observation that is truncated to it."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.special import entr, ndtr
from scipy.stats import multivariate_normal

from jes.arrays import Array, Float
from jes.entropy.estimates import diagonal_bound, lower_bound, noiseless
from jes.entropy.gaussian import Gaussian
from jes.entropy.regions import regions_below
from jes.entropy.truncated import moments
from jes.pareto.boxes import dominated_boxes

from ..figures.style import panels, styled

FRONT = np.array([[-1.0, 1.2], [-0.2, 0.5], [0.4, -0.3], [1.2, -1.1]])
MEAN, VARIANCE, NOISE = np.array([0.3, 0.3]), np.array([1.0, 1.0]), np.array([0.08, 0.08])
FRONT_2D = np.array([[0.15, 0.95], [0.4, 0.8], [0.55, 0.55], [0.8, 0.4], [0.95, 0.15]])
FRONT_3D = np.array(
    [[0.95, 0.3, 0.25], [0.3, 0.95, 0.4], [0.25, 0.3, 0.95], [0.7, 0.7, 0.2], [0.55, 0.5, 0.65]]
)


@styled
def box_decompositions() -> Figure:
    """The boxes that the acquisition functions use, cut off at the origin."""
    figure, axes = panels(1, 2, height=2.3, width=4.8)
    flat, colours = axes[0, 0], colormaps["Set3"]
    for j, (lower, size) in enumerate(_boxes(FRONT_2D)):
        flat.add_patch(Rectangle(tuple(lower), *size, facecolor=colours(j), edgecolor="black"))
    flat.plot(*FRONT_2D.T, "o", color="black")
    flat.set(xlim=(0, 1), ylim=(0, 1), xlabel="$y^{(1)}$", ylabel="$y^{(2)}$", aspect="equal")

    axes[0, 1].remove()
    solid = figure.add_subplot(axes[0, 1].get_subplotspec(), projection="3d", computed_zorder=False)
    # Drawn from the far corner outwards, since Matplotlib cannot hide one box behind another.
    for j, (lower, size) in enumerate(_far_to_near(_boxes(FRONT_3D))):
        solid.bar3d(*lower, *size, color=colours(j), edgecolor="black", linewidth=0.5, shade=False)
    solid.plot(*FRONT_3D.T, "o", color="black", zorder=100)
    solid.view_init(elev=25, azim=40)
    solid.set_box_aspect((1, 1, 1), zoom=0.88)
    solid.tick_params(pad=-2)
    for m, axis in enumerate((solid.xaxis, solid.yaxis, solid.zaxis), start=1):
        axis.set_ticks([0, 0.5, 1], ["0", "0.5", "1"])
        axis.set_rotate_label(False)
        axis.set_label_text(f"$y^{{({m})}}$")
        axis.labelpad = -6
    return figure


def _boxes(front: Float[Array, "p M"]) -> list[tuple[Array, Array]]:
    """The lower corner and the size of each box."""
    lower, upper = dominated_boxes(front, np.zeros(front.shape[1])).corners()
    return list(zip(lower.T, (upper - lower).T, strict=True))


def _far_to_near(boxes: list[tuple[Array, Array]]) -> list[tuple[Array, Array]]:
    """Seen from the positive orthant, a box can hide those that begin below its upper corner."""

    def hidden_by(box: tuple[Array, Array]) -> int:
        return sum(bool((lower < sum(box) - 1e-9).all()) for lower, _ in boxes)

    ordered = []
    while boxes:
        ordered.append(boxes.pop(int(np.argmin([hidden_by(box) for box in boxes]))))
    return ordered


@styled
def mvn_comparison() -> Figure:
    """The density of y given f below a front, beside what each estimate takes it to be."""
    axis = np.arange(-6, 4, 0.02) + 0.01  # the front's corners fall between grid points
    densities = approximations(np.stack(np.meshgrid(axis, axis), axis=-1))
    regions = regions_below([FRONT])
    f = Gaussian(*(values[:, None, None] for values in (MEAN, VARIANCE, NOISE)))
    entropies = [
        entr(densities[0]).sum() * 0.02**2,
        noiseless(regions, f, False)[0].item(),
        lower_bound(regions, f, False)[0].item(),
        diagonal_bound(regions, slice(None), f, False)[0].item(),
    ]
    titles = ["(a) Exact", "(b) Truncated (0)", "(c) Gaussian (LB)", "(d) Diagonal (LB2)"]
    figure, axes = panels(1, 4, height=1.75, sharex=True, sharey=True)
    levels = np.linspace(0, max(density.max() for density in densities), 13)
    steps = np.vstack([[-6, FRONT[0, 1]], FRONT, [FRONT[-1, 0], -6]])
    for panel, title, density, h in zip(axes[0], titles, densities, entropies, strict=True):
        filled = panel.contourf(axis, axis, density, levels, cmap="Blues")
        filled.set_rasterized(True)
        panel.step(*steps.T, color="black", linewidth=0.6)
        panel.plot(*FRONT.T, "o", color="black", markersize=2)
        panel.set(xlim=(-3, 2), ylim=(-3, 2), aspect="equal", xlabel="$y^{(1)}$")
        panel.set_title(f"{title}\n$h$ = {h:.2f} nats")
    axes[0, 0].set_ylabel("$y^{(2)}$")
    bar = axes[0, -1].inset_axes((1.08, 0, 0.06, 1))
    figure.colorbar(filled, cax=bar, label="Density", ticks=levels[::4], format="%.2f")
    return figure


def approximations(y: Float[Array, "*grid 2"]) -> list[Float[Array, "*grid"]]:
    """The exact density of y, then those behind the 0, LB and LB2 estimates."""
    lower, upper = dominated_boxes(FRONT).corners()

    def mass_below(mean: Array, variance: Array) -> Array:
        mean, sd = mean[..., None], np.sqrt(variance)[:, None]
        return (ndtr((upper - mean) / sd) - ndtr((lower - mean) / sd)).prod(axis=-2).sum(axis=-1)

    total = VARIANCE + NOISE
    given_y = mass_below(MEAN + VARIANCE / total * (y - MEAN), VARIANCE * NOISE / total)
    dominated = (y[..., None, :] <= FRONT).all(axis=-1).any(axis=-1)

    sd = np.sqrt(VARIANCE)
    found = moments(regions_below([FRONT]), MEAN[:, None, None], sd[:, None, None])
    first, second = found.first.squeeze(), found.second.squeeze()
    centre = MEAN + sd * (found.pivot.squeeze() + first)
    covariance = np.outer(sd, sd) * (second - np.outer(first, first)) + np.diag(NOISE)
    return [
        multivariate_normal(MEAN, total).pdf(y) * given_y / mass_below(MEAN, VARIANCE),
        multivariate_normal(MEAN, VARIANCE).pdf(y) * dominated / mass_below(MEAN, VARIANCE),
        multivariate_normal(centre, covariance).pdf(y),
        multivariate_normal(centre, covariance.diagonal()).pdf(y),
    ]
