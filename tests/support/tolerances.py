"""How closely the mathematics must agree with its oracles."""

import numpy as np

LAST_DIGITS = 1e-13  # an elementary function in double precision
ROUNDING = 1e-10  # the same formula, arranged differently
CONDITIONED = 1e-7  # the same, through the inverse of a covariance matrix
SINGLE = 5e-7  # an elementary function in single precision
SINGLE_SUM = 2e-5  # a sum of many of them
CLOSED_FORM = 1e-6  # an entropy against mpmath or quadrature
GRADIENT = 1e-5  # against central differences
OPTIMUM = 1e-4  # what a converged search may leave
MONTE_CARLO = 0.003  # an entropy from 2¹⁴ base samples

STANDARD_ERRORS = 3.0  # one estimate against its truth
FALSE_ALARM = 1e-3  # the chance that a test of many estimates, or of a distribution, fails by luck
RANK_CORRELATION = 0.7  # an approximate acquisition function against rejection sampling


def assert_close(found, expected, tolerance=ROUNDING, floor=1.0):
    """The error is relative, but absolute for values below `floor`. NaN never agrees."""
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    assert found.shape == expected.shape
    error = np.abs(found - expected) / np.maximum(np.abs(expected), floor)
    assert_at_most(error.max(initial=0), tolerance)


def assert_at_most(figure, limit):
    assert figure <= limit, f"{figure:.3g} exceeds {limit:.3g}"


def assert_at_least(figure, limit):
    assert figure >= limit, f"{figure:.3g} is below {limit:.3g}"


def slope(function, step):
    """The derivative at 0, by central differences of fourth order."""
    near, far = (function(h) - function(-h) for h in (step, 2 * step))
    return (8 * near - far) / (12 * step)


def assert_gradients(acquisition, x, step=1e-5):
    """Each row's gradient agrees with differences, relative to the largest gradient."""
    values, gradients = acquisition(x, True)
    assert_close(acquisition(x, False)[0], values)
    columns = [
        slope(lambda h, axis=axis: acquisition(x + h * axis, False)[0], step)
        for axis in np.eye(x.shape[1])
    ]
    expected = np.column_stack(columns)
    assert np.abs(expected).max() > 0
    assert_close(gradients, expected, GRADIENT, floor=np.abs(expected).max())
