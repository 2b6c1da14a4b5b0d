import numpy as np
import pytest
from plain_entropy import spherical_front
from tolerances import GRADIENT, assert_close, slope

from jes.entropy.estimates import (
    ESTIMATES,
    estimator,
    folded_estimator,
    marginal_estimator,
    untruncated,
)
from jes.entropy.gaussian import Gaussian
from jes.entropy.regions import regions_below


def setting(objectives, constraints, height):
    rng, shape = np.random.default_rng(0), (objectives + constraints, 2, 11)
    fronts = [spherical_front(points, objectives, rng) for points in (6, 2)]
    variance, noise = rng.uniform(0.02, 0.3, (2, *shape))
    mean = 0.5 + (height + rng.standard_normal(shape)) * np.sqrt(variance)
    return regions_below(fronts, constraints), Gaussian(mean, variance, noise)


def assert_gradients(estimate, f):
    entropy, gradients = estimate(f, True)
    assert_close(estimate(f, False)[0], entropy)
    for field, values in f._asdict().items():
        for output, direction in enumerate(np.eye(len(values))[..., None, None]):

            def moved(h, field=field, values=values, direction=direction):
                return estimate(f._replace(**{field: values + h * direction}), False)[0]

            assert_close(getattr(gradients, field)[output], slope(moved, 1e-6), GRADIENT)


@pytest.mark.parametrize("name", ESTIMATES)
@pytest.mark.parametrize("height", [-2, 0, 3, 30])
@pytest.mark.parametrize(("objectives", "constraints"), [(1, 0), (2, 0), (3, 0), (4, 0), (2, 2)])
def test_gradients_match_differences(name, height, objectives, constraints):
    regions, f = setting(objectives, constraints, height)
    assert_gradients(estimator(name, regions, 32, np.random.default_rng(0)), f)


@pytest.mark.parametrize("output", range(3))
def test_gradients_of_one_outputs_bound_match_differences(output):
    regions, f = setting(3, 0, 1)
    assert_gradients(marginal_estimator("lb2", regions, output), f)


def test_gradients_without_truncation_match_differences():
    assert_gradients(untruncated, setting(2, 0, 0)[1])


@pytest.mark.parametrize(
    ("name", "outputs"), [*((name, slice(None)) for name in ESTIMATES), ("lb2", [0, 2])]
)
@pytest.mark.parametrize(("constraints", "scale"), [(0, 1), (1, 1), (0, 7)])
def test_gradients_with_targets_match_differences(name, outputs, constraints, scale):
    rng, shape = np.random.default_rng(0), (3 + constraints, 2, 5)
    fronts = [scale * spherical_front(points, 3, rng) for points in (5, 2)]
    folds = [1.1, np.inf, 1.5, *[np.inf] * constraints]
    f = Gaussian(scale * rng.normal(1.1, 0.4, shape), *rng.uniform(0.06, 0.2, (2, *shape)))
    regions = regions_below(fronts, constraints)
    assert_gradients(folded_estimator(name, regions, scale * np.array(folds), 32, rng, outputs), f)
