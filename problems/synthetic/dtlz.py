"""What the DTLZ problems (Deb, Thiele, Laumanns and Zitzler 2005) share.

With M objectives, the first M − 1 inputs are a position along the front. The other k set g, the
distance from it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.checks import whole
from jes.reading.settings import whole_number
from jes.run import limits

from .names import numbered

# By the number of objectives, about how many points a front has. With many objectives, the
# hypervolume of a large front would take too long.
FRONT_SIZES = {2: 5000, 3: 5000, 4: 2000, 5: 2000, 6: 1000}


def checked_sizes(dim: int, objectives: int) -> tuple[int, int]:
    """The numbers of inputs and objectives. At least one input is needed for the distance."""
    key = "problem.function.objectives"
    objectives = whole(key, whole_number(key, objectives, least=2), 2, limits.OBJECTIVES)
    return whole_number("problem.function.dim", dim, least=objectives), objectives


def define(evaluate: Callable[..., Array], dim: int, objectives: int, corner: float) -> Definition:
    """A problem on the unit cube whose reference point is `corner` in every objective."""
    return Definition(
        partial(evaluate, objectives=objectives),
        [(0.0, 1.0)] * dim,
        ["min"] * objectives,
        reference_point=[corner] * objectives,
        objective_names=numbered(objectives),
    )


def squared_distance(x: Float[Array, "n D"], objectives: int) -> Float[Array, "n 1"]:
    """The g of DTLZ2 and DTLZ5: Σ (x_d − ½)² over the last k inputs. It is at most k/4."""
    return ((x[:, objectives - 1 :] - 0.5) ** 2).sum(axis=1, keepdims=True)


def on_sphere(position: Float[Array, "n angles"]) -> Float[Array, "n M"]:
    """With θ = π/2 · position, f_m = cos θ_1 ⋯ cos θ_(M−m) · sin θ_(M−m+1), and f_1 has no sine."""
    angles, ones = np.pi / 2 * position, np.ones((len(position), 1))
    cosines = np.hstack([ones, np.cos(angles).cumprod(axis=1)])
    return (cosines * np.hstack([np.sin(angles), ones]))[:, ::-1]


def spherical_noise(dim: int, objectives: int) -> list[float]:
    """1% of 1 + k/4, which is the range of an objective of DTLZ2, and nearly that of DTLZ5."""
    return [0.01 * (1 + (dim - objectives + 1) / 4)] * objectives


def grid(values: Float[Array, "k"], objectives: int) -> Float[Array, "n angles"]:
    """Every position whose M − 1 coordinates are among `values`."""
    return np.stack(np.meshgrid(*[values] * (objectives - 1)), axis=-1).reshape(-1, objectives - 1)


def grid_side(objectives: int) -> int:
    """How many values a coordinate takes in a grid of about the front's size."""
    return round(FRONT_SIZES[objectives] ** (1 / (objectives - 1)))
