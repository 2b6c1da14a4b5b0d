"""Objectives with a target: each method's value, and where its step goes."""

from dataclasses import replace

import moocore
import numpy as np
import pytest
from plain_gp import draws, small_model, small_step
from scipy.stats import norm
from small_runs import METHODS, SEARCHING, acquisition_of
from tolerances import assert_close, assert_gradients

from jes.acquisition.task import Task, objection
from jes.baselines.botorch_adapter.method import BoTorch
from jes.baselines.fronts.region_masses import RegionMasses, negated_improving_boxes
from jes.baselines.improvement.ehvi import EHVI
from jes.numerics.global_generators import seeded
from jes.numerics.random import design, sobol_normal
from jes.pareto.boxes import dominated_boxes
from jes.surrogate.model import fit_model
from jes.surrogate.reference import range_reference
from jes.surrogate.robust import RobustGP

pytestmark = pytest.mark.filterwarnings("ignore::botorch.exceptions.warnings.NumericsWarning")

X = np.random.default_rng(1).uniform(0.02, 0.98, (9, 2))
ABLE = [name for name in METHODS if not objection(METHODS[name], Task(2, 2, targets=1))]
MULTI = "botorch.acquisition.multi_objective"


def with_target(model):
    """The first output is best at 0."""
    scaling = replace(model.scaling, targets=(0,))
    return replace(model, scaling=scaling, reference_point=np.full(model.objectives, -2.0))


def test_only_what_cannot_fold_is_refused():
    assert set(METHODS) - set(ABLE) == {"pes"}
    assert objection(lambda step: None, Task(2, 2, targets=1))
    assert objection(METHODS["mes_lb"], Task(2, 1, targets=1))
    assert not objection(METHODS["jes_lb"], Task(2, 1, targets=1))
    peer = f"{MULTI}.joint_entropy_search.qLowerBoundMultiObjectiveJointEntropySearch"
    assert objection(BoTorch(function=peer), Task(2, 2, targets=1))


@pytest.mark.parametrize("ours", [True, False], ids=["ours", "botorch"])
def test_nehvi_is_the_mean_improvement_in_the_distance(ours):
    model, rng = with_target(small_model(n=4, noise=0.2)), np.random.default_rng(0)
    f = np.stack([draws(gp, np.vstack([model.x, X[:3]]), 2048, rng) for gp in model.gps], axis=-1)
    f[..., 0] = -np.abs(f[..., 0])

    def volume(columns):
        return np.mean([moocore.hypervolume(own, [-2, -2], maximise=True) for own in f[:, columns]])

    expected = np.array([volume([0, 1, 2, 3, c]) for c in (4, 5, 6)]) - volume([0, 1, 2, 3])
    step = small_step(model)
    if ours:
        method = EHVI(mc_samples=1024)
        acquisition = method.acquisition(step, method.base_samples(step), X[:0])
    else:
        method = BoTorch(function=f"{MULTI}.qNoisyExpectedHypervolumeImprovement", mc_samples=256)
        with seeded(0):
            acquisition = method.for_search(method.prepare(step)(X[:0]))
    assert_close(acquisition(X[:3], False)[0], expected, 0.1, floor=expected.max())


@pytest.mark.parametrize("negated", [False, True])
def test_a_folded_regions_mass_is_the_share_of_samples_in_it(negated):
    front, folds = np.array([[0.1, -0.5], [-0.6, 0.4]]), np.array([0.5, np.inf])
    mean, sd = np.array([[0.2, 0.9, 2.0], [0.0, -0.3, 0.5]]), np.full((2, 3), 0.7)
    f = mean.T[:, None] + 0.7 * sobol_normal(2**14, 2, np.random.default_rng(0))
    below = (np.minimum(f, 2 * folds - f)[:, :, None] <= front).all(-1).any(-1).mean(1)
    boxes = negated_improving_boxes(front) if negated else dominated_boxes(front)
    found = RegionMasses([[boxes]], folds, negated)(
        (-mean if negated else mean)[:, None], sd[:, None], False
    )
    assert_close(found.mass[0, 0], 1 - below if negated else below, 2e-3)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_chance_of_nearing_a_distant_target_keeps_its_precision(side):
    masses = RegionMasses([[negated_improving_boxes(np.array([[-1.0]]))]], np.zeros(1), True)
    found = masses(np.full((1, 1, 1), 20.0 * side), np.ones((1, 1, 1)), False).mass.item()
    assert_close(found, norm.cdf(-19) - norm.cdf(-21), 1e-9, floor=0)


@pytest.mark.parametrize("name", [name for name in SEARCHING if name in ABLE])
def test_gradients_match_differences(name):
    step = small_step(with_target(small_model()), q=2)
    acquisition = acquisition_of(METHODS[name], step, step.pareto_samples(3, 4), X[:1])
    assert_gradients(acquisition, X[1:], step=1e-7)


@pytest.fixture(scope="module")
def tilted():
    """The first output is 0 where x₁ = 0.3, and the second is best at x₁ = 0.5, x₂ = 0.5.

    So the Pareto set lies between those. Maximising the first output would lead to x₁ = 1.
    """
    x = design(0, 24, 2)
    y = np.column_stack([x[:, 0] - 0.3, -((x - 0.5) ** 2).sum(1)])
    y += 0.01 * np.random.default_rng(0).standard_normal(y.shape)
    return fit_model(x, y, 2, RobustGP(), range_reference, targets=(0,))


def test_the_model_is_of_the_output_and_the_samples_lie_between_the_optima(tilted):
    assert_close(tilted.to_units(tilted.predict(X)[0])[:, 0], X[:, 0] - 0.3, 0.02)
    assert tilted.to_units(tilted.reference_point)[0] < -0.7
    inputs = np.vstack([each.inputs for each in small_step(tilted).pareto_samples(3, 5)])
    assert (np.abs(inputs - [0.4, 0.5]) < 0.17).all()


@pytest.mark.parametrize("name", [name for name in ABLE if name != "hvkg"])
def test_a_step_goes_between_the_optima(tilted, name):
    (point,) = METHODS[name](small_step(tilted))
    assert 0.2 < point[0] < 0.6


def test_hvkgs_sets_lie_between_the_optima_wherever_it_looks(tilted):
    method, step = METHODS["hvkg"], small_step(tilted)
    _, sets = method.solve(step, method.draws(step))
    assert (np.abs(sets - [0.4, 0.5]) < 0.17).all()


@pytest.mark.parametrize("objectives", [1, 2])
def test_botorchs_scalar_improvements_head_for_the_target(tilted, objectives):
    model = fit_model(tilted.x, tilted.observed[:, :objectives], objectives, targets=(0,))
    function = ["botorch.acquisition.qLogExpectedImprovement", f"{MULTI}.parego.qLogNParEGO"]
    method = BoTorch(raw_points=32, starts=2, function=function[objectives - 1], mc_samples=16)
    assert 0.2 < method(small_step(model))[0, 0] < 0.6
