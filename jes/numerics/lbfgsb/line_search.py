"""The line search of Moré and Thuente (1994), which is told one trial step at a time.

Along the line the function is φ(t), with φ′(0) < 0. The search looks for a step that meets the
strong Wolfe conditions, φ(t) ≤ φ(0) + μ t φ′(0) and |φ′(t)| ≤ η |φ′(0)|. It lengthens the step
until such a one is bracketed, and then shrinks the bracket by interpolation.
"""

import math
from typing import Any

import numpy as np

from jes.numerics.compiler.jit import inlined

_DECREASE = 1e-3  # μ
_CURVATURE = 0.9  # η
_NARROW = 0.1  # A bracket is not refined once its width is this share of the step.
_SHRINKAGE = 0.66  # A bracket that two trials do not cut to this share is bisected.
_LEAST_GROWTH, _MOST_GROWTH = 1.1, 4.0  # Of the last advance, while there is no bracket.

Trial = tuple[float, float, float]  # t, φ(t) and φ′(t)
LineSearch = Any  # In annotations: a record of the type below.
_TRIAL = np.dtype([("step", "f8"), ("value", "f8"), ("slope", "f8")])
LINE_SEARCH = np.dtype(
    [
        ("origin", _TRIAL),
        ("best", _TRIAL),
        ("other", _TRIAL),  # The end of the bracket that is not the best trial.
        ("step", "f8"),  # The step to be tried next.
        ("longest", "f8"),  # No step may exceed this.
        ("low", "f8"),  # The step after the next must lie between `low` and `high`.
        ("high", "f8"),
        ("width", "f8"),
        ("earlier_width", "f8"),
        ("trials", "i8"),
        ("bracketed", "?"),
        ("passed_minimum", "?"),  # Whether a trial had enough decrease and a rising slope.
    ],
    align=True,
)


@inlined
def begin_search(search: LineSearch, value: float, slope: float, longest: float) -> None:
    """Start from φ(0) = `value` and φ′(0) = `slope`. The first step to try is 1."""
    for trial in search.origin, search.best, search.other:
        _store(trial, (0.0, value, slope))
    search.step = 1.0
    search.longest = longest
    search.low = 0.0
    search.high = 1 + _MOST_GROWTH
    search.width = longest
    search.earlier_width = 2 * longest
    search.trials = 0
    search.bracketed = search.passed_minimum = False


@inlined
def accepts(search: LineSearch, value: float, slope: float) -> bool:
    """Whether `search.step` will do, given φ and φ′ there. If not, the next replaces it."""
    step = search.step
    search.trials += 1
    if not math.isfinite(value + slope):
        search.step = search.longest = (search.best.step + step) / 2
        return False
    least_slope = _DECREASE * search.origin.slope
    decreased = value <= search.origin.value + step * least_slope
    flat = abs(slope) <= -_CURVATURE * search.origin.slope
    if (decreased and (flat or (step == search.longest and slope < 0))) or _is_stuck(search):
        return True
    search.passed_minimum |= decreased and slope >= 0

    # While a step is lower than the best but not low enough, interpolate φ(t) − μ t φ′(0) instead.
    shift = 0.0
    if not (search.passed_minimum or decreased or value > search.best.value):
        shift = least_slope
    best = _shifted(_load(search.best), shift)
    trial = _shifted((step, value, slope), shift)
    search.step = _interpolate(search, best, trial, _shifted(_load(search.other), shift))
    if trial[1] > best[1]:
        _store(search.other, (step, value, slope))
        search.bracketed = True
    else:
        if trial[2] * best[2] < 0:
            _store(search.other, _load(search.best))
            search.bracketed = True
        _store(search.best, (step, value, slope))
    _safeguard(search)
    return False


@inlined
def _interpolate(search: LineSearch, best: Trial, trial: Trial, other: Trial) -> float:
    """The next step, by the four cases of the paper's section 4."""
    best_step, best_value, best_slope = best
    step, value, slope = trial
    advance = step - best_step
    cubic = _cubic_minimum(best, trial)
    secant = step - advance * slope / (slope - best_slope)
    limit = search.high if advance > 0 else search.low
    if value > best_value:  # The function rose, so stay close to the best step.
        chord = (value - best_value) / advance
        quadratic = best_step + advance * best_slope / (best_slope - chord) / 2
        closer = abs(cubic - best_step) < abs(quadratic - best_step)
        return cubic if closer else (cubic + quadratic) / 2
    if slope * best_slope < 0:  # The slope changed its sign, so a minimum lies in between.
        return cubic if abs(cubic - step) > abs(secant - step) else secant
    if abs(slope) >= abs(best_slope):  # The descent is no flatter than it was.
        return _cubic_minimum(other, trial) if search.bracketed else limit
    if not (cubic - step) * advance > 0:  # It is flatter, but the cubic has no minimum ahead.
        cubic = limit
    if search.bracketed:
        nearer = cubic if abs(cubic - step) < abs(secant - step) else secant
        farthest = step + _SHRINKAGE * (other[0] - step)
        return min(nearer, farthest) if advance > 0 else max(nearer, farthest)
    farther = cubic if abs(cubic - step) > abs(secant - step) else secant
    return max(min(farther, search.high), search.low)


@inlined
def _cubic_minimum(first: Trial, second: Trial) -> float:
    """The local minimum of the cubic with these values and slopes, or NaN if it has none."""
    step_1, value_1, slope_1 = first
    step_2, value_2, slope_2 = second
    length = step_2 - step_1
    excess = slope_1 + slope_2 - 3 * (value_2 - value_1) / length
    root = math.copysign(math.sqrt(excess * excess - slope_1 * slope_2), length)
    return step_2 - length * (slope_2 + root - excess) / (slope_2 - slope_1 + 2 * root)


@inlined
def _safeguard(search: LineSearch) -> None:
    """Keep the next step within its limits, and set the limits of the one after it."""
    best, other = search.best.step, search.other.step
    if search.bracketed:
        if abs(other - best) >= _SHRINKAGE * search.earlier_width or math.isnan(search.step):
            search.step = (best + other) / 2
        search.earlier_width = search.width
        search.width = abs(other - best)
        search.low = min(best, other)
        search.high = max(best, other)
    else:
        search.low = search.step + _LEAST_GROWTH * (search.step - best)
        search.high = search.step + _MOST_GROWTH * (search.step - best)
    search.step = min(search.step, search.longest)
    if _is_stuck(search):
        search.step = best  # This trial will be the last.


@inlined
def _is_stuck(search: LineSearch) -> bool:
    """Whether the bracket is too narrow to refine, or rounding has put the step outside it."""
    inside = search.low < search.step < search.high
    return search.bracketed and (not inside or search.high - search.low <= _NARROW * search.high)


@inlined
def _shifted(trial: Trial, shift: float) -> Trial:
    step, value, slope = trial
    return step, value - shift * step, slope - shift


@inlined
def _load(record: Any) -> Trial:
    return record.step, record.value, record.slope


@inlined
def _store(record: Any, trial: Trial) -> None:
    record.step, record.value, record.slope = trial
