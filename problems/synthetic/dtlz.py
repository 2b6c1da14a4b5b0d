"""The DTLZ problems (Deb, Thiele, Laumanns and Zitzler 2005).

They have from 2 to 6 `objectives`, M, and at least as many inputs, `dim`. The first M − 1 inputs
are a position along the front. The other k set g, the distance from it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import moocore
import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.reading.settings import whole_number
from jes.run import limits

from .sizes import numbered, unit_cube

# By the number of objectives, about how many points a front has. With many objectives, the
# hypervolume of a large front would take too long.
FRONT_SIZES = {2: 5000, 3: 5000, 4: 2000, 5: 2000, 6: 1000}
_STEPS = 100_001  # of the grid on which DTLZ7's φ is searched and integrated


def dtlz2(dim: int = 6, objectives: int = 2) -> Definition:
    """The front is the positive part of the unit sphere."""
    objectives = _checked(objectives)
    return replace(
        _define(evaluate_dtlz2, dim, objectives, corner=1.1),
        noise_std=_spherical_noise(dim, objectives),
        front=partial(_dtlz2_front, objectives),
        max_hv=_dtlz2_max_hv,
    )


def evaluate_dtlz2(x: Float[Array, "n D"], objectives: int) -> Float[Array, "n M"]:
    """The point at the radius 1 + g whose angles are the first M − 1 inputs."""
    return (1 + _squared_distance(x, objectives)) * _on_sphere(x[:, : objectives - 1])


def _dtlz2_front(objectives: int) -> Float[Array, "n M"]:
    positions = _grid(np.linspace(0, 1, _grid_side(objectives)), objectives)
    # All positions with a right angle in common meet in a pole, up to rounding.
    return np.unique(_on_sphere(positions).round(15), axis=0)


def _dtlz2_max_hv(reference_point: Sequence[float]) -> float:
    """The box less its part of the ball, which is exact if the box holds the whole front."""
    objectives = len(reference_point)
    if min(reference_point) < 1:
        return moocore.hypervolume(_dtlz2_front(objectives), ref=reference_point)
    half = objectives / 2
    return math.prod(reference_point) - (math.pi / 4) ** half / math.gamma(half + 1)


def dtlz5(dim: int = 6, objectives: int = 3) -> Definition:
    """The front is a quarter of a circle, even with three objectives.

    With four objectives or more, points off the circle are Pareto optimal too. The front is then
    not known in closed form, and none is given.
    """
    objectives = _checked(objectives)
    return replace(
        _define(evaluate_dtlz5, dim, objectives, corner=10.0),
        noise_std=_spherical_noise(dim, objectives),
        front=partial(_dtlz5_front, objectives) if objectives <= 3 else None,
    )


def evaluate_dtlz5(x: Float[Array, "n D"], objectives: int) -> Float[Array, "n M"]:
    """As DTLZ2, but each angle after the first is (½ + g·x_m) / (1 + g) of a right angle."""
    g = _squared_distance(x, objectives)
    position = np.hstack([x[:, :1], (0.5 + g * x[:, 1 : objectives - 1]) / (1 + g)])
    return (1 + g) * _on_sphere(position)


def _dtlz5_front(objectives: int) -> Float[Array, "n M"]:
    position = np.full((FRONT_SIZES[objectives], objectives - 1), 0.5)
    position[:, 0] = np.linspace(0, 1, len(position))
    return _on_sphere(position)


def dtlz7(dim: int = 6, objectives: int = 3) -> Definition:
    """The front is 2^(M − 1) separate pieces.

    On it f_M = 2M − Σ φ(f_m), summed over the other objectives, where φ(f) = f·(1 + sin 3πf). So
    a value of f_m is on the front if no smaller one has as high a φ, whatever the others are.
    """
    objectives = _checked(objectives)
    last_range = 9 * objectives + 1.693 * (objectives - 1)  # 1.693 is the greatest φ
    return replace(
        _define(evaluate_dtlz7, dim, objectives, corner=15.0),
        noise_std=[0.01] * (objectives - 1) + [0.01 * last_range],
        front=partial(_dtlz7_front, objectives),
        max_hv=_dtlz7_max_hv,
    )


def evaluate_dtlz7(x: Float[Array, "n D"], objectives: int) -> Float[Array, "n M"]:
    """f_m = x_m, and f_M = (1 + g)·M − Σ φ(x_m), where g = 1 + 9 · mean(the last k inputs)."""
    position, g = x[:, : objectives - 1], 1 + 9 * x[:, objectives - 1 :].mean(axis=1)
    return np.column_stack([position, (1 + g) * objectives - _phi(position).sum(axis=1)])


def _phi(f: Array) -> Array:
    return f * (1 + np.sin(3 * np.pi * f))


def _dtlz7_front(objectives: int) -> Float[Array, "n M"]:
    f = np.linspace(0, 1, _STEPS)
    optimal = f[_phi(f) >= np.maximum.accumulate(_phi(f))]
    chosen = np.linspace(0, len(optimal) - 1, _grid_side(objectives)).astype(int)
    position = _grid(optimal[chosen], objectives)
    return evaluate_dtlz7(np.column_stack([position, np.zeros(len(position))]), objectives)


def _dtlz7_max_hv(reference_point: Sequence[float]) -> float:
    """Exact if the box holds the whole front, since the volume then splits into a sum.

    Above the point (f_1, …, f_(M−1)), the dominated region has the height r_M − 2M + Σ Φ(f_m),
    where Φ(f) is the greatest φ up to f. Its mean is taken for one f_m at a time.
    """
    *sides, top = reference_point
    objectives = len(reference_point)
    if min(sides) < 1 or top < 2 * objectives:
        return moocore.hypervolume(_dtlz7_front(objectives), ref=reference_point)
    f = np.linspace(0, 1, _STEPS)
    greatest = np.maximum.accumulate(_phi(f))
    means = [(np.trapezoid(greatest, f) + (side - 1) * greatest[-1]) / side for side in sides]
    return math.prod(sides) * float(top - 2 * objectives + sum(means))


def _checked(objectives: int) -> int:
    return whole_number("problem.function.objectives", objectives, 2, limits.OBJECTIVES)


def _define(evaluate: Callable[..., Array], dim: int, objectives: int, corner: float) -> Definition:
    """A problem on the unit cube whose reference point is `corner` in every objective."""
    return Definition(
        partial(evaluate, objectives=objectives),
        unit_cube(dim, least=objectives),
        ["min"] * objectives,
        reference_point=[corner] * objectives,
        objective_names=numbered(objectives),
    )


def _squared_distance(x: Float[Array, "n D"], objectives: int) -> Float[Array, "n 1"]:
    """The g of DTLZ2 and DTLZ5: Σ (x_d − ½)² over the last k inputs. It is at most k/4."""
    return ((x[:, objectives - 1 :] - 0.5) ** 2).sum(axis=1, keepdims=True)


def _on_sphere(position: Float[Array, "n angles"]) -> Float[Array, "n M"]:
    """With θ = π/2 · position, f_m = cos θ_1 ⋯ cos θ_(M−m) · sin θ_(M−m+1), and f_1 has no sine."""
    angles, ones = np.pi / 2 * position, np.ones((len(position), 1))
    cosines = np.hstack([ones, np.cos(angles).cumprod(axis=1)])
    return (cosines * np.hstack([np.sin(angles), ones]))[:, ::-1]


def _spherical_noise(dim: int, objectives: int) -> list[float]:
    """1% of 1 + k/4, which is the range of an objective of DTLZ2, and nearly that of DTLZ5."""
    return [0.01 * (1 + (dim - objectives + 1) / 4)] * objectives


def _grid(values: Float[Array, "k"], objectives: int) -> Float[Array, "n angles"]:
    """Every position whose M − 1 coordinates are among `values`."""
    return np.stack(np.meshgrid(*[values] * (objectives - 1)), axis=-1).reshape(-1, objectives - 1)


def _grid_side(objectives: int) -> int:
    """How many values a coordinate takes in a grid of about the front's size."""
    return round(FRONT_SIZES[objectives] ** (1 / (objectives - 1)))
