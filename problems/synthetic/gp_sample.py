"""Objectives that are independent draws from a Gaussian process, so that the model is right.

The prior has mean 0, variance 1 and the Matérn-5/2 kernel. A draw is a sum of random Fourier
features. It shares no code with the surrogate's paths, so no change to those can alter the problem.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import moocore
import numpy as np

from jes.arrays import Array, Bool, Float, as_float64
from jes.blackbox.definition import Definition
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.random import sobol, stream
from jes.reading.settings import positive, whole_number

from .sizes import numbered, unit_cube

FEATURES = 512
REFERENCE, NOISE = 3.0, 0.05
# The search for the front can be trusted up to these sizes, and beyond them no front is given.
MOST_INPUTS, MOST_OBJECTIVES, LEAST_LENGTHSCALE = 4, 3, 0.2
_STARTS, _ROUNDS, _CHILDREN = 2**15, 20, 2000


def problem(
    instance: int = 0, dim: int = 3, objectives: int = 2, lengthscale: float = 0.3
) -> Definition:
    """Draw number `instance`, with `dim` inputs in [0, 1] that all have the same `lengthscale`."""
    bounds = unit_cube(dim, least=1)
    draw = Draw(
        whole_number("problem.function.instance", instance),
        len(bounds),
        whole_number("problem.function.objectives", objectives, least=2),
        positive("problem.function.lengthscale", lengthscale),
    )
    searchable = (
        dim <= MOST_INPUTS and objectives <= MOST_OBJECTIVES and lengthscale >= LEAST_LENGTHSCALE
    )
    return Definition(
        draw,
        bounds,
        ["min"] * draw.objectives,
        noise_std=[NOISE] * draw.objectives,
        reference_point=[REFERENCE] * draw.objectives,
        front=partial(_front, draw) if searchable else None,
        objective_names=numbered(draw.objectives),
    )


@dataclass(frozen=True)
class Draw:
    """The function f_m(x) = Σ_i a_mi · cos 2π(ω_mi · x + b_mi)."""

    instance: int
    dim: int
    objectives: int
    lengthscale: float

    def __call__(self, x: Float[Array, "n D"]) -> Float[Array, "n M"]:
        return _sum_of_cosines(as_float64(x), *_features(self))


@lru_cache(maxsize=8)
def _features(draw: Draw) -> tuple[Float[Array, "M F"], Float[Array, "M D F"], Float[Array, "M F"]]:
    """a, ω and b. The spectrum of Matérn-5/2 is Student's t with 5 degrees of freedom."""
    rng, shape = stream(draw.instance, 0, "gp_sample"), (draw.objectives, FEATURES)
    amplitudes = math.sqrt(2 / FEATURES) * rng.standard_normal(shape)
    normals = rng.standard_normal((draw.objectives, draw.dim, FEATURES))
    spectrum = normals * np.sqrt(5 / rng.chisquare(5, shape))[:, None]
    return amplitudes, spectrum / (2 * np.pi * draw.lengthscale), rng.random(shape)


@compiled
def _sum_of_cosines(
    x: Float[Array, "n D"],
    amplitudes: Float[Array, "M F"],
    frequencies: Float[Array, "M D F"],
    phases: Float[Array, "M F"],
) -> Float[Array, "n M"]:
    values, turns = np.empty((len(x), len(amplitudes))), np.empty(FEATURES)
    for n in range(len(x)):
        for m in range(len(amplitudes)):
            for i in range(FEATURES):
                turns[i] = phases[m, i]
            for d in range(x.shape[1]):
                for i in range(FEATURES):
                    turns[i] += frequencies[m, d, i] * x[n, d]
            total = 0.0
            for i in range(FEATURES):
                total += amplitudes[m, i] * _cosine(turns[i])
            values[n, m] = total
    return values


@inlined
def _cosine(turns: float) -> float:
    """cos(2π · turns) to 10⁻¹², by its Taylor series. Unlike `math.cos`, this vectorises."""
    square = (2 * np.pi * (turns - np.rint(turns))) ** 2
    value = 1.0
    for k in range(22, 0, -2):
        value = 1 - value * square * (1 / (k * (k - 1)))
    return value


@cache
def _front(draw: Draw) -> Float[Array, "n M"]:
    """Scatter points, and then perturb the best of them by ever smaller steps.

    The points just behind the front are parents too, since another basin may yet overtake it.
    """
    rng = stream(draw.instance, 0, "gp_sample front")
    # Clipping puts some of these on the faces of the cube, where Pareto sets tend to lie.
    points = (1.1 * sobol(_STARTS, draw.dim, rng) - 0.05).clip(0, 1)
    values = draw(points)
    for step in np.geomspace(0.3, 0.01, _ROUNDS):  # in lengthscales
        # A point is kept if an improvement in proportion to the step would put it on the front.
        kept = _not_dominated(values - step / 4, moocore.filter_dominated(values))
        points, values = points[kept], values[kept]
        parents = points[rng.integers(len(points), size=_CHILDREN)]
        children = parents + step * draw.lengthscale * rng.standard_normal(parents.shape)
        children = children.clip(0, 1)
        points, values = np.vstack([points, children]), np.vstack([values, draw(children)])
    return moocore.filter_dominated(values)


@compiled
def _not_dominated(values: Float[Array, "n M"], front: Float[Array, "k M"]) -> Bool[Array, "n"]:
    """Whether each value is better than every point of the front in some objective."""
    free = np.ones(len(values), np.bool_)
    for n in range(len(values)):
        for point in front:
            better = False
            for m in range(len(point)):
                better |= values[n, m] < point[m]
            if not better:
                free[n] = False
                break
    return free
