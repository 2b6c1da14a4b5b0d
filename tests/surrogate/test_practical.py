"""`model=practical`, whose lengthscales belong to inputs instead of coordinates."""

import numpy as np
from tolerances import assert_close

from jes.space.features import Features
from jes.surrogate.model import fit_model
from jes.surrogate.practical import PracticalGP
from jes.surrogate.robust import RobustGP

RNG = np.random.default_rng(0)
NUMBERS, EFFECTS = RNG.random(240), RNG.standard_normal(1000)


def marks(options, count):
    return 0.25 + 0.5 * np.eye(count)[options]


def fitted(columns, kinds, y, surrogate=None, rows=40):
    """The model of the first rows, and its error at the others as a share of their deviation."""
    x = np.column_stack(columns)
    sizes = [np.reshape(column, (len(x), -1)).shape[1] for column in columns]
    features = Features(np.repeat(np.arange(len(kinds)), sizes), kinds)
    model = fit_model(x[:rows], y[:rows, None], 1, surrogate or PracticalGP(), features=features)
    errors = model.to_units(model.predict(x[rows:])[0])[:, 0] - y[rows:]
    return model, np.sqrt(np.mean(errors**2)) / y.std()


def test_options_that_were_never_tried_change_no_prediction():
    options = np.arange(240) % 6
    y = EFFECTS[options] + np.sin(4 * NUMBERS)
    (few, error), (many, same_error) = (
        fitted([marks(options, count), NUMBERS], ("choice", "number"), y) for count in (6, 1000)
    )
    assert np.ptp(many.gps[0].kernel.lengthscales[:1000]) == 0
    assert_close(many.gps[0].kernel.lengthscales[-2:], few.gps[0].kernel.lengthscales[-2:])
    assert abs(error - same_error) < 1e-9 and error < 0.1


def test_descriptors_predict_options_that_were_never_tried():
    descriptors = np.random.default_rng(1).random((240, 3))
    y = np.sin(3 * descriptors[:, 0]) + descriptors[:, 1] + NUMBERS
    columns = [marks(np.arange(240), 240), NUMBERS]
    assert fitted(columns, ("choice", "number"), y)[1] > 0.7
    columns.insert(1, descriptors)
    assert fitted(columns, ("choice", "descriptors", "number"), y)[1] < 0.2


def test_a_large_choice_that_does_not_matter_hides_nothing():
    columns = [marks(np.arange(240) % 100, 100), NUMBERS]
    assert fitted(columns, ("choice", "number"), np.sin(9 * NUMBERS))[1] < 0.02


def test_in_a_box_it_predicts_as_well_as_the_robust_model():
    x = np.random.default_rng(2).random((4, 240))
    y = np.sin(4 * x[0]) * x[1] + x[2] ** 2
    own, robust = (fitted(list(x), ("number",) * 4, y, gp)[1] for gp in (None, RobustGP()))
    assert own < 1.1 * robust < 0.2


def test_one_observation_is_enough():
    columns = [marks(np.arange(240) % 5, 5), NUMBERS]
    assert np.isfinite(fitted(columns, ("choice", "number"), NUMBERS, rows=1)[1])


def test_among_a_hundred_inputs_it_predicts_better_than_the_robust_model():
    x = np.random.default_rng(3).random((100, 240))
    y = np.sin(5 * x[3] + 2 * x[5]) + x[1] * np.cos(4 * x[6]) + 0.03 * EFFECTS[:240]
    own, robust = (fitted(list(x), ("number",) * 100, y, gp, 100)[1] for gp in (None, RobustGP()))
    assert own < robust < 0.4
