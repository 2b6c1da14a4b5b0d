"""An observation with a huge standard error must count as none, in every method's value."""

from dataclasses import replace

import numpy as np
import pytest
from plain_gp import small_model, small_step
from tolerances import assert_close

from jes.baselines.botorch_adapter.method import BoTorch
from jes.baselines.hvkg.value import FantasyVolumes
from jes.baselines.improvement.ehvi import EHVI
from jes.baselines.pes.method import PES
from jes.surrogate.gp.posterior import GP

X = np.random.default_rng(1).uniform(0.02, 0.98, (12, 2))
MULTI = "botorch.acquisition.multi_objective"


def with_last_row(value, noise):
    """The GPs see this value in the last row. The methods' own copy of the data is unchanged."""
    model = small_model()
    gps = [
        GP(gp.x, np.r_[gp.y[:-1], value], gp.kernel, gp.constant, gp.noise, np.r_[row[:-1], noise])
        for gp in model.gps
        for row in [gp.row_noise]
    ]
    return replace(model, predictor=tuple(gps))


def improvement(noisy):
    def values(model):
        method, step = EHVI(noisy), small_step(model, q=2)
        return method.acquisition(step, method.base_samples(step), X[:1])(X[1:], False)[0]

    return values


def hvkg(model):
    draws = np.random.default_rng(0).standard_normal((2, 3, 2))
    return FantasyVolumes(model, model.reference_point, X[:1], draws)(X[:1], X.reshape(1, 3, 4, 2))[
        0
    ]


def pes(model):
    return PES().gain(model, [X[:2]])(X[2:], False)[0]


@pytest.mark.parametrize("values", [improvement(True), improvement(False), hvkg, pes])
def test_a_value_with_a_huge_error_changes_nothing(values):
    assert_close(values(with_last_row(3, 1e9)), values(with_last_row(-3, 1e9)), 1e-6)
    assert np.abs(values(with_last_row(3, 0.03)) - values(with_last_row(-3, 0.03))).max() > 0.01


@pytest.mark.parametrize(
    "function",
    [
        "joint_entropy_search.qLowerBoundMultiObjectiveJointEntropySearch",
        "qHypervolumeKnowledgeGradient",
        "qNoisyExpectedHypervolumeImprovement",
    ],
)
def test_botorchs_functions_take_them(function):
    method = BoTorch(2, 2, 50, 8, 1, f"{MULTI}.{function}", mc_samples=2, one_shot_iterations=2)
    assert method(small_step(with_last_row(3, 1.0))).shape == (1, 2)
