"""What a failure of the problem's function means to a run. A failed point's values are all NaN."""

import warnings

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.evaluate import at_the_input
from jes.blackbox.problem import Problem
from jes.errors import JesError
from jes.space.space import Space


def at_chosen(problem: Problem, points: Float[Array, "n D"]) -> Float[Array, "n O"]:
    """The values at points that the run pays for. A failure ends it, unless that is allowed."""
    values = problem.function(points)
    failed = ~np.isfinite(values).all(axis=1)
    if failed.any() and not problem.allow_failures:
        raise _not_finite(problem, points[failed][:1], values[failed][:1])
    return _failures_as_nan(values)


def at_recommended(problem: Problem, points: Float[Array, "n D"]) -> Float[Array, "n O"]:
    """The values at points that are only scored. No failure there ends the run."""
    if not len(points):
        return np.empty((0, len(problem.signs)))
    try:
        return _failures_as_nan(problem.function(points))
    except JesError as error:
        if len(points) > 1:
            return np.vstack([at_recommended(problem, point) for point in points[:, None]])
        # The input is left out, so that one cause gives one warning.
        cause = str(error).partition(" at the input ")[0]
        warnings.warn(f"{cause} at a recommended point, which counts as failed", stacklevel=2)
        return np.full((1, len(problem.signs)), np.nan)


def _failures_as_nan(values: Float[Array, "n O"]) -> Float[Array, "n O"]:
    return np.where(np.isfinite(values).all(axis=1, keepdims=True), values, np.nan)


def _not_finite(
    problem: Problem, point: Float[Array, "1 D"], values: Float[Array, "1 O"]
) -> JesError:
    kind = "NaN" if np.isnan(values).any() else "an infinity"
    [outputs] = problem.outputs.in_units(values).tolist()
    has_own_names = problem.space.names != Space.box(problem.bounds).names
    place = at_the_input(problem.space, problem.space.from_unit_cube(point), has_own_names)
    return JesError(
        f"the problem's function returned {kind}, in {outputs}, {place}; with "
        "problem.allow_failures=true a run counts this as a failed evaluation and goes on"
    )
