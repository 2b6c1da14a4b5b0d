import numpy as np
import pytest
from small_runs import SAMPLES, SEARCH, assert_same, column, problem_of, run, two_bowls

from jes.acquisition.joint.method import JES
from jes.baselines.improvement.ehvi import EHVI
from jes.baselines.pes import expectation_propagation
from jes.baselines.pes.method import PES
from jes.baselines.sobol import Sobol
from jes.numerics.random import design
from jes.pareto.solvers.nsga2 import PymooNSGA2
from jes.run.record import STAGES


@pytest.mark.parametrize("stop", [0, 1, 3])
def test_a_run_continues_from_any_iteration_to_the_same_numbers(stop):
    whole = run(JES(**SAMPLES), 4)
    assert_same(run(JES(**SAMPLES), 4, history=whole[: stop + 1]), whole)


@pytest.mark.parametrize("method", [JES(**SAMPLES), PES(**SAMPLES)], ids=["jes_lb", "pes"])
def test_a_cut_batch_is_redone_when_the_budget_grows(method):
    short = run(method, 6, q=4)
    assert [len(iteration.inputs) for iteration in short] == [6, 4, 2]
    assert_same(run(method, 12, history=short, q=4), run(method, 12, q=4))
    assert_same(run(method, 5, history=short, q=4), short)


def test_methods_and_batch_sizes_share_a_seeds_design_and_noise():
    sobol, ehvi, other = run(Sobol(), 4), run(EHVI(**SEARCH), 4, q=2), run(Sobol(), 4, seed=1)

    def noise(history):
        return column(history, "observed") - column(history, "true")

    np.testing.assert_array_equal(sobol[0].inputs, ehvi[0].inputs)
    np.testing.assert_allclose(noise(sobol), noise(ehvi), atol=1e-15)
    assert not np.allclose(noise(sobol), noise(other))
    assert len(np.unique(noise(sobol))) == noise(sobol).size


def test_sobol_continues_the_initial_design():
    np.testing.assert_array_equal(column(run(Sobol(), 7, q=3)), design(0, 13, 2))


def test_the_stages_are_parts_of_the_acquisition_time():
    seconds = run(JES(**SAMPLES), 1)[-1].seconds
    assert all(value > 0 for value in seconds.values())
    assert sum(seconds[stage] for stage in STAGES) <= seconds["acquisition"]


def test_epsilon_mixes_in_steps_on_the_posterior_means_pareto_set():
    def corner(step):
        return np.array([[0.0, 1.0]])

    points = column(run(corner, 30, initial=30, epsilon=0.5)[1:])
    greedy = points[(points != [0, 1]).any(axis=1)]
    assert 8 <= len(greedy) <= 22
    assert np.abs(greedy[:, 0] - greedy[:, 1]).mean() < 0.1  # the Pareto set is the diagonal


def test_a_failed_ep_is_recorded_and_takes_a_sampled_pareto_point(monkeypatch):
    class Remembering(PES):
        def sample(self, step):
            samples[:] = super().sample(step)
            return samples

    samples = []
    monkeypatch.setattr(expectation_propagation, "_MAX_ITERATIONS", 1)
    last = run(Remembering(**SAMPLES), 1)[-1]
    assert ["EP did not converge" in reason for reason in last.fallbacks] == [True]
    assert last.inputs[0].tolist() in np.vstack([s.inputs for s in samples]).tolist()


def test_values_that_are_not_finite_are_skipped_and_recorded():
    def method(step):
        return step.maximize(lambda x: np.where(x[:, 0] < 0.5, np.nan, -((x - 0.7) ** 2).sum(1)))

    last = run(method, 1)[-1]
    np.testing.assert_allclose(last.inputs, [[0.7, 0.7]], atol=1e-4)
    assert ["not finite" in reason for reason in last.fallbacks] == [True]


@pytest.mark.parametrize("estimate", ["lb2", "0"])
def test_a_decoupled_run_observes_one_objective_a_step_and_counts_its_cost(estimate):
    problem = problem_of(costs=np.array([1.0, 1.5]))
    history = run(JES(estimate=estimate, **SAMPLES), 12, problem, decoupled=True)
    seen = ~np.isnan(column(history[1:], "observed"))
    assert (seen.sum(1) == 1).all()
    assert seen.any(0).all()
    np.testing.assert_allclose([i.spent for i in history[1:]], np.cumsum(seen @ problem.costs))
    assert history[-2].spent < 12 <= history[-1].spent
    assert_same(
        run(JES(estimate=estimate, **SAMPLES), 12, problem, history[:4], decoupled=True), history
    )


def test_a_decoupled_run_avoids_a_very_dear_objective():
    problem = problem_of(costs=np.array([1000.0, 1.0]))
    history = run(JES(estimate="lb2", **SAMPLES), 4, problem, decoupled=True)
    assert np.isnan(column(history[1:], "observed")[:, 0]).tolist() == [True] * 4


def test_a_constrained_run_finds_a_feasible_region_that_the_design_missed():
    def function(x):
        return np.column_stack([two_bowls(x), ((x - 0.5) ** 2).sum(1) - 0.01])

    with pytest.warns(UserWarning, match="nothing dominates the reference point"):
        history = run(JES(**SAMPLES), 10, problem_of(function, constraints=1, noise=0))
    assert (history[0].true[:, 2] > 0).all()
    assert history[0].scores["hv_in_sample"] == 0
    assert history[-1].scores["hv"] > 3


@pytest.mark.parametrize("method", [JES(**SAMPLES), PES(**SAMPLES)], ids=["jes_lb", "pes"])
def test_one_objective_is_optimised_and_scored_by_regret(method):
    history = run(method, 12, problem_of(lambda x: two_bowls(x)[:, :1], noise=0, optimum=0.0))
    assert len(history[-1].recommended_inputs) == 1
    assert history[-1].scores["regret"] < min(2e-3, history[0].scores["regret"])


def test_pymoo_can_be_the_solver():
    ours, theirs = run(Sobol(), 0, initial=30), run(Sobol(), 0, initial=30, solver=PymooNSGA2())
    assert theirs[0].scores["hv"] == pytest.approx(ours[0].scores["hv"], rel=0.01)
