"""Multi-fidelity JES and MES against the usual gain, and against rejection sampling."""

from dataclasses import replace

import numpy as np
import pytest
from plain_gp import gaussian_entropy, posterior, small_model, small_step
from small_runs import SAMPLES, two_bowls
from tolerances import CONDITIONED, SINGLE_SUM, assert_close, assert_gradients

from jes.acquisition.fidelity import Fidelity
from jes.acquisition.joint.gain_per_cost import GainPerCost
from jes.acquisition.joint.information import after_pending
from jes.acquisition.joint.method import JES
from jes.acquisition.sampling import ParetoSample
from jes.acquisition.task import Task, objection
from jes.baselines.improvement.ehvi import EHVI
from jes.baselines.mes import BAX, MES
from jes.numerics.random import design, sobol_normal
from jes.surrogate.model import fit_model
from jes.surrogate.paths import mean_path, sample_paths
from jes.surrogate.robust import RobustGP

FIDELITY = Fidelity(1, 0.9, lambda x: np.exp(4.8 * (x[:, 1] - 0.9)))
X = np.random.default_rng(1).uniform(0.02, 0.98, (19, 3))


def sampled(objectives=2, constraints=0):
    step = replace(small_step(small_model(objectives, constraints, dim=3)), fidelity=FIDELITY)
    return step, step.pareto_samples(3, 4)


def test_paths_are_solved_at_the_target():
    step, samples = sampled()
    paths = sample_paths(step.model, 3, 500, small_step(step.model).rng)
    for s, (inputs, values) in enumerate(samples):
        assert (inputs[:, 1] == 0.9).all()
        assert_close(values, paths.evaluate(s, inputs), SINGLE_SUM)
    mean = mean_path(step.model)
    assert_close(FIDELITY.paths_at_target(mean).at(X), mean.at(FIDELITY.at_target(X)))


@pytest.mark.parametrize("kind", [JES, MES])
@pytest.mark.parametrize("estimate", ["lb", "lb2"])
@pytest.mark.parametrize(("constraints", "pending"), [(0, 0), (1, 2)])
def test_at_the_target_the_gain_is_the_usual_one(kind, estimate, constraints, pending):
    (step, samples), x = sampled(2, constraints), FIDELITY.at_target(X[2:])
    method = kind(estimate=estimate, include_observations=False)
    gain = method.gain(step, samples)
    usual = after_pending(gain, step.model.gps, X[:pending])(x, False)[0]
    assert_close(
        GainPerCost(gain, step.model.gps, FIDELITY, X[:pending])(x, False)[0], usual, CONDITIONED
    )


@pytest.mark.parametrize("kind", [JES, MES])
@pytest.mark.parametrize("constraints", [0, 1])
def test_elsewhere_the_bound_has_the_covariance_of_the_accepted_observations(kind, constraints):
    step, samples = sampled(2, constraints)
    samples = [ParetoSample(inputs, values - 0.3) for inputs, values in samples]
    method, gps = kind(include_observations=False), step.model.gps
    normal = sobol_normal(2**16, 2 * len(gps), np.random.default_rng(0)).reshape(-1, len(gps), 2)

    def entropy_after(x, sample, known):
        pair, draws = np.vstack([FIDELITY.at_target(x[None]), x]), np.empty(normal.shape)
        for o, gp in enumerate(gps):
            mean, covariance = posterior(gp, pair, known.inputs, known.values[:, o])
            root = np.linalg.cholesky(covariance + np.diag([0, gp.noise]))
            draws[:, o] = mean + normal[:, o] @ root.T
        f, y = draws.transpose(2, 0, 1)
        accepted = (f[:, None, :2] <= sample.values[:, :2]).all(2).any(1) | (f[:, 2:] > 0).any(1)
        return gaussian_entropy(np.cov(y[accepted].T))

    def gain(x):
        before = np.diag([posterior(gp, x[None])[1].item() + gp.noise for gp in gps])
        pairs = zip(samples, method.conditioned_on(samples), strict=True)
        return gaussian_entropy(before) - np.mean([entropy_after(x, *pair) for pair in pairs])

    expected = np.array([gain(x) for x in X[:5]])
    found = GainPerCost(method.gain(step, samples), step.model.gps, FIDELITY, X[:0])(X[:5], False)[
        0
    ]
    assert expected.max() > 0.1
    assert_close(found * FIDELITY.cost(X[:5]), expected, 0.01)


@pytest.mark.parametrize("method", [JES(), MES(), JES(estimate="lb2"), JES(estimate="mc")])
def test_gradients_match_differences(method):
    step, samples = sampled(2, 1)
    assert_gradients(
        GainPerCost(method.gain(step, samples), step.model.gps, FIDELITY, X[:2]), X[2:], step=1e-6
    )


def test_only_observations_at_the_target_join_a_front():
    step, samples = sampled()
    step.model.x[:2, 1], step.model.y[:] = 0.9, step.model.y + 3
    joined = [ParetoSample(x, np.vstack([values, step.model.y[:2]])) for x, values in samples]
    expected = MES(include_observations=False).gain(step, joined)(X, False)[0]
    assert_close(MES().gain(step, samples)(X, False)[0], expected)


@pytest.mark.parametrize(("bias", "low"), [(0.0, True), (3.0, False)])
def test_a_cheap_fidelity_is_chosen_only_if_it_tells_of_the_target(bias, low):
    x = design(0, 24, 2)
    y = np.sin(5 * x[:, :1] + [0, 2]) + bias * np.sin(14 * x[:, 1:] + 9 * x[:, :1] * [1, -1])
    y += 0.1 * np.random.default_rng(0).standard_normal(y.shape)
    fidelity = Fidelity(1, 1.0, lambda x: 0.3 + 0.7 * x[:, 1])
    ((_, chosen),) = JES(4)(replace(small_step(fit_model(x, y, 2, RobustGP())), fidelity=fidelity))
    assert (chosen < 0.3) if low else (chosen > 0.8)


def test_the_first_three_points_repeat_observed_inputs_at_the_cheapest_fidelity():
    x = FIDELITY.at_target(design(0, 6, 3))
    for q in 2, 2:
        step = replace(small_step(fit_model(x, two_bowls(x), 2), q), fidelity=FIDELITY)
        x = np.vstack([x, JES(**SAMPLES)(step)])
    assert x[6:9].tolist() == (x[:3] * [1, 0, 1]).tolist()
    assert x[9, 0] not in x[:9, 0]


def test_the_other_methods_object():
    task = Task(3, 2, constraints=1, q=2, multi_fidelity=True)
    assert objection(JES(), task) is objection(MES(estimate="lb2"), task) is None
    for method in JES(estimate="0"), BAX(), EHVI(), lambda step: None:
        assert "fidelit" in objection(method, replace(task, constraints=0))
    assert "fidelit" in objection(JES(estimate="lb2"), Task(3, 2, 0, 1, True, True))
