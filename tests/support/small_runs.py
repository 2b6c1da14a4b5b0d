"""Runs of the loop at tiny settings, on problems given as plain functions."""

from dataclasses import replace

import numpy as np

from jes.acquisition.joint.information import after_pending
from jes.acquisition.joint.method import JES
from jes.acquisition.search.continuous import Screened, screen_of
from jes.baselines.fronts.pf2es import PF2ES
from jes.baselines.fronts.pfev import PFEV
from jes.baselines.fronts.qpots import QPOTS
from jes.baselines.fronts.tsemo import TSEMO
from jes.baselines.hvkg.method import HVKG
from jes.baselines.improvement.ehvi import EHVI
from jes.baselines.improvement.parego import ParEGO
from jes.baselines.mes import BAX, MES, MESMO
from jes.baselines.pes.method import PES
from jes.blackbox.problem import Problem
from jes.optimizer.bayesian import BayesianOptimizer
from jes.optimizer.recommendation import Recommender
from jes.pareto.solvers.nsga2 import NSGA2
from jes.run.loop import RunSetup, default_initial, iterate
from jes.space.outputs import Outputs
from jes.space.space import Space

SEARCH = {"raw_points": 64, "starts": 3}
SAMPLES = {"pareto_samples": 3, "pareto_points": 4, **SEARCH}
METHODS = {
    **{f"jes_{e}": JES(estimate=e, **SAMPLES) for e in ("0", "lb", "lb2", "mc")},
    "mes_lb": MES(**SAMPLES),
    "mesmo": MESMO(**SAMPLES),
    "bax": BAX(**SAMPLES),
    "pes": PES(**SAMPLES),
    "tsemo": TSEMO(),
    "ehvi": EHVI(noisy=False, **SEARCH),
    "nehvi": EHVI(**SEARCH),
    "parego": ParEGO(noisy=False, **SEARCH),
    "nparego": ParEGO(**SEARCH),
    "hvkg": HVKG(4, 4, rounds=20, **SEARCH),
    "pfev": PFEV(**SAMPLES),
    "pf2es": PF2ES(**SAMPLES),
    "qpots": QPOTS(),
}
# Those that maximise a function of one point, which `acquisition_of` gives.
SEARCHING = [name for name in METHODS if name not in ("tsemo", "qpots", "hvkg")]


def two_bowls(x):
    return -np.column_stack([((x - 0.2) ** 2).sum(1), ((x - 0.8) ** 2).sum(1)])


def problem_of(function=two_bowls, dim=2, constraints=0, noise=0.02, **fields):
    outputs = function(np.zeros((1, dim))).shape[1]
    objectives = outputs - constraints
    problem = Problem(
        function,
        Space.box([[0, 1]] * dim),
        Outputs.numbered(np.ones(outputs), constraints),
        np.full(outputs, noise),
        np.ones(objectives),
        np.full(objectives, -2.0) if objectives > 1 else None,
    )
    return replace(problem, **fields)


def run(method, budget, problem=None, history=(), seed=0, q=1, initial=None, **settings):
    """The whole history, continued to `budget`. `settings` are the optimiser's, or `decoupled`."""
    problem = problem or problem_of()
    costs = problem.costs if settings.pop("decoupled", False) else None
    settings = {"solver": NSGA2(20, 20), "costs": costs, "space": problem.space, **settings}
    settings.setdefault("recommender", Recommender(type(settings["solver"])(30, 30), 10))
    optimizer = BayesianOptimizer(problem.objectives, method, **settings)
    setup = RunSetup(problem, optimizer, q, initial or default_initial(problem))
    history = list(history)
    for iteration in iterate(setup, seed, budget, tuple(history)):
        history[iteration.index :] = [iteration]
    return history


def column(history, field="inputs"):
    return np.vstack([getattr(iteration, field) for iteration in history])


def assert_same(one, other):
    assert [iteration.spent for iteration in one] == [iteration.spent for iteration in other]
    for field in ("inputs", "observed", "true", "recommended_inputs", "recommended_values"):
        np.testing.assert_array_equal(column(one, field), column(other, field))
    np.testing.assert_equal([i.scores for i in one], [i.scores for i in other])


def acquisition_of(method, step, samples, pending):
    """The function with which a method chooses one point beside the pending one."""
    if isinstance(method, PES):
        gain = method.gain(step.model, [sample.inputs for sample in samples])

        def beside(x):
            return np.hstack([x, pending.repeat(len(x), 0)])

        def first_of_pair(x, gradient):
            values, gradients = gain(beside(x), gradient)
            return values, gradients[:, : step.dim] if gradient else None

        return Screened(first_of_pair, lambda x, least: screen_of(gain)(beside(x), least))
    if isinstance(method, PFEV | PF2ES):
        return method.acquisition(step, *method.sample_fronts(step), pending)
    if isinstance(method, EHVI | ParEGO):
        return method.acquisition(step, method.base_samples(step), pending)
    return after_pending(method.gain(step, samples), step.model.gps, pending)
