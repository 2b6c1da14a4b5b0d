"""L-BFGS-B (Byrd, Lu, Nocedal and Zhu 1995) from many starts, with their evaluations in one batch.

Each start has a descent of its own, which heads for the minimum of a quadratic model and searches
along that line. In each round the function is evaluated at one point of every unfinished descent,
and one compiled call advances them all. The stopping rules are SciPy's defaults.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.numerics.compiler.jit import compiled_in_place, inlined
from jes.numerics.lbfgsb.line_search import LINE_SEARCH, accepts, begin_search
from jes.numerics.lbfgsb.quasi_newton import (
    MEMORY,
    SCRATCH_ROWS,
    clip,
    copy,
    dot,
    longest_step,
    model_minimum,
)
from jes.numerics.simd import SIMD_WIDTH

_EPSILON = float(np.finfo(float).eps)
_VALUE_TOLERANCE = 1e7 * _EPSILON  # Of an iteration's decrease, relative to max(|value|, 1).
_GRADIENT_TOLERANCE = 1e-5  # Of the largest entry of the projected gradient.
_MAX_TRIALS = 20  # Of one line search.
_MAX_ITERATIONS = 2000  # This is BoTorch's limit.
_MAX_STEP = 1e10
_REVIEW_ROUNDS = 5  # How often `abandon` is asked.

Descent = Any  # In annotations: a record of the type below.
_DESCENT = np.dtype(
    [
        ("search", LINE_SEARCH),
        ("value", "f8"),  # At the current iterate.
        ("best_value", "f8"),  # Of all the points evaluated.
        ("iterations", "i8"),  # This is −1 until the start has been evaluated.
        ("pairs", "i8"),  # How many steps, with their changes in the gradient, have been stored.
        ("finished", "?"),
    ],
    align=True,
)

# The rows of a descent's vectors. The line leads from the iterate to the target, and the trial is
# the point on it that is being evaluated. The last two each begin MEMORY rows.
_BEST, _X, _GRADIENT, _TARGET, _LINE, _TRIAL, _TRIAL_GRADIENT, _STEPS = range(8)
_CHANGES = _STEPS + MEMORY


def minimize(
    function: Callable[[Float[Array, "n D"]], tuple[Float[Array, "n"], Float[Array, "n D"]]],
    starts: Float[Array, "starts D"],
    lower: Float[Array, "D"],
    upper: Float[Array, "D"],
    abandon: Callable[[Array, Array], Array] | None = None,
) -> tuple[Float[Array, "starts D"], Float[Array, "starts"]]:
    """The best point that each of the `starts` reached between `lower` and `upper`, and its value.

    `function` returns the values and the gradients at the rows of its argument. A descent backs
    away from a point where they are not finite. A start without a finite value gets infinity.
    Every few rounds, `abandon` is shown the results so far, and returns which descents to stop.
    """
    dim = starts.shape[1]
    x = as_float64(np.clip(starts, lower, upper))
    state = descents, vectors, *_ = _new_descents(x, lower, upper)
    rounds = 0
    while len(x):
        values, gradients = function(x)
        if np.shape(values) != (len(x),) or np.shape(gradients) != x.shape:
            raise ValueError(
                f"at points of shape {x.shape}, the function gave values of shape"
                f" {np.shape(values)} and gradients of shape {np.shape(gradients)}"
            )
        results = as_float64(values), as_float64(gradients)
        x = np.empty(x.shape)
        x = x[: _advance_all(*state, *results, x)]
        rounds += 1
        if abandon and rounds % _REVIEW_ROUNDS == 0:
            stop = abandon(vectors[:, _BEST, :dim].copy(), descents["best_value"].copy())
            x = x[~stop[~descents["finished"]]]
            descents["finished"] |= stop
    return vectors[:, _BEST, :dim].copy(), descents["best_value"].copy()


def descend(
    function: Callable[[Float[Array, "D"], Float[Array, "D"]], float],
    start: Float[Array, "D"],
    lower: Float[Array, "D"],
    upper: Float[Array, "D"],
) -> tuple[Float[Array, "D"], float]:
    """As `minimize`, from one start, for a function so cheap that making arrays would outweigh it.

    `function(x, gradient)` returns the value at x, and fills in the gradient there.
    """
    trials = as_float64(np.clip(start[None], lower, upper))
    values, gradients = np.empty(1), np.empty(trials.shape)
    state = descents, vectors, *_ = _new_descents(trials, lower, upper)
    (x,), (gradient,) = trials, gradients
    values[0] = function(x, gradient)
    while _advance_all(*state, values, gradients, trials):
        values[0] = function(x, gradient)
    return vectors[0, _BEST, : len(x)].copy(), descents["best_value"][0]


def _new_descents(
    starts: Array, lower: Array, upper: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """The first five arguments of `_advance_all`."""
    count, dim = starts.shape
    width = dim + -dim % SIMD_WIDTH
    descents = np.zeros(count, _DESCENT)
    descents["best_value"] = np.inf
    descents["iterations"] = -1
    vectors = np.zeros((count, _CHANGES + MEMORY, width))
    vectors[:, _TRIAL, :dim] = vectors[:, _BEST, :dim] = starts
    bounds = np.array([lower, upper], np.float64)
    return descents, vectors, bounds, np.zeros((SCRATCH_ROWS, width)), np.zeros((2, 2 * MEMORY))


@compiled_in_place
def _advance_all(
    descents: Array,
    vectors: Array,
    bounds: Array,
    scratch: Array,
    weights: Array,
    values: Array,
    gradients: Array,
    trials: Array,
) -> int:
    """Give each unfinished descent its result, and put the next points in the rows of `trials`.

    Returns how many of those there are.
    """
    told = asked = 0
    for i in range(len(descents)):
        descent, own = descents[i], vectors[i]
        if descent.finished:
            continue
        for d in range(bounds.shape[1]):
            own[_TRIAL_GRADIENT, d] = gradients[told, d]
        descent.finished = not _advance(descent, own, values[told], bounds, scratch, weights)
        told += 1
        if not descent.finished:
            step = descent.search.step
            for d in range(bounds.shape[1]):
                # The target may lie exactly on a bound, which x + (target − x) could miss.
                moved = own[_TARGET, d] if step == 1 else own[_X, d] + step * own[_LINE, d]
                trials[asked, d] = own[_TRIAL, d] = clip(moved, bounds, d)
            asked += 1
    return asked


@inlined
def _advance(
    descent: Descent, own: Array, value: float, bounds: Array, scratch: Array, weights: Array
) -> bool:
    """Take in the trial's value, and choose the next step. Returns False if there is none."""
    if value < descent.best_value:
        descent.best_value = value
        copy(own[_TRIAL], own[_BEST])
    slope = dot(own[_TRIAL_GRADIENT], own[_LINE])
    if descent.iterations < 0 or accepts(descent.search, value, slope):
        if not math.isfinite(value + slope) or _move_and_test(descent, own, value, bounds):
            return False
    elif descent.search.trials < _MAX_TRIALS:
        return True
    elif descent.pairs:
        descent.pairs = 0  # The model has misled the search, so start again without it.
    else:
        return False
    while not _begin_line(descent, own, bounds, scratch, weights):
        if not descent.pairs:
            return False
        descent.pairs = 0
    return True


@inlined
def _move_and_test(descent: Descent, own: Array, value: float, bounds: Array) -> bool:
    """Make the trial the iterate, and store the step. Returns whether a stopping rule is met."""
    search = descent.search
    stalled = False
    if descent.iterations >= 0:
        size = max(max(abs(descent.value), abs(value)), 1.0)
        stalled = descent.value - value <= _VALUE_TOLERANCE * size
        # Only a step along which the slope grew keeps the model's matrix positive definite.
        growth = dot(own[_TRIAL_GRADIENT], own[_LINE]) - search.origin.slope
        if growth > -_EPSILON * search.origin.slope:
            row = descent.pairs % MEMORY
            for d in range(bounds.shape[1]):
                own[_STEPS + row, d] = search.step * own[_LINE, d]
                own[_CHANGES + row, d] = own[_TRIAL_GRADIENT, d] - own[_GRADIENT, d]
            descent.pairs += 1
    descent.iterations += 1
    descent.value = value
    steepest = 0.0
    for d in range(bounds.shape[1]):
        own[_X, d] = x = own[_TRIAL, d]
        own[_GRADIENT, d] = gradient = own[_TRIAL_GRADIENT, d]
        steepest = max(steepest, abs(clip(x - gradient, bounds, d) - x))
    return stalled or steepest <= _GRADIENT_TOLERANCE or descent.iterations >= _MAX_ITERATIONS


@inlined
def _begin_line(
    descent: Descent, own: Array, bounds: Array, scratch: Array, weights: Array
) -> bool:
    """Begin a line search towards the model's minimum. Returns whether that way is downhill."""
    x, gradient, target, line = own[_X], own[_GRADIENT], own[_TARGET], own[_LINE]
    steps, changes = own[_STEPS:], own[_CHANGES:]
    model_minimum(x, gradient, steps, changes, descent.pairs, bounds, scratch, weights, target)
    for d in range(bounds.shape[1]):
        line[d] = target[d] - x[d]
    longest = min(longest_step(x, line, bounds)[0], _MAX_STEP) if descent.iterations else 1.0
    slope = dot(gradient, line)
    begin_search(descent.search, descent.value, slope, longest)
    return slope < 0
