"""From a run's config to the objects that the loop runs, refusing what cannot be run."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from jes.acquisition.conformance import toy_observations
from jes.acquisition.fidelity import Fidelity
from jes.acquisition.task import Task, capabilities_of, objection
from jes.blackbox.build import build_problem
from jes.blackbox.problem import Problem
from jes.errors import JesError, with_place
from jes.groups import COMPONENTS
from jes.numerics.global_generators import seeded
from jes.numerics.random import stream
from jes.optimizer.bayesian import BayesianOptimizer
from jes.optimizer.expected_recommendation import ExpectedRecommender
from jes.optimizer.recommendation import Recommender
from jes.run import limits, user_code
from jes.run.loop import RunSetup, default_initial
from jes.run.spec import RunConfig
from jes.surrogate.model import NEEDS_GPS
from jes.surrogate.reference import reference_rule
from jes.targets import instantiate

RECOMMENDERS = {"mean": Recommender, "expected": ExpectedRecommender}


def build_setup(config: RunConfig, seed: int = 0) -> RunSetup:
    """Raises `JesError` if the user's code is no longer what the config was made from.

    A constructor that draws from the global generators does so under the run's `seed`, but for the
    problem's, since all seeds must have the same problem.
    """
    values, components = config.values, {}
    for group in COMPONENTS:
        build = problem_within_limits if group == "problem" else instantiate
        digests = values.get("code", {}).get(group, {})
        with (
            user_code.importable(values[group], digests, config.search_path),
            seeded(0 if group == "problem" else stream(seed, 0, f"global {group}")),
        ):
            components[group] = build(values[group])
    return assemble(values, components)


def problem_within_limits(settings: Mapping[str, Any]) -> Problem:
    problem = build_problem(settings)
    check_size(problem, "it")
    return problem


def check_size(problem: Problem, subject: str) -> None:
    """Refuse a problem that is past the limits. The message calls it `subject`."""
    counted = ", counting each option of a choice" * (problem.dim > problem.space.varying)
    limits.refuse_above(limits.INPUTS, problem.dim, f"{subject} has {{}} inputs{counted}")
    limits.refuse_above(limits.OBJECTIVES, problem.objectives, f"{subject} has {{}} objectives")
    limits.refuse_above(limits.CONSTRAINTS, problem.constraints, f"{subject} has {{}} constraints")


def assemble(values: Mapping[str, Any], components: Mapping[str, Any]) -> RunSetup:
    """Join the component of each group with the settings outside any group, such as `q`."""
    problem, solver = components["problem"], components["solver"]
    initial = values["initial"] or default_initial(problem)  # The fidelity does not count.
    fidelity = None
    if values["multi_fidelity"]:
        fidelity = _fidelity_to_choose(problem, values["problem"]["name"])
        problem = problem.with_free_fidelity()
    optimizer = BayesianOptimizer(
        objectives=problem.objectives,
        method=components["acquisition"],
        solver=solver,
        recommender=_recommender(type(solver), **values["recommendation"]),
        surrogate=components["model"],
        reference_rule=reference_rule(values["working_reference"], problem.reference_point),
        epsilon=values["epsilon"],
        costs=problem.costs if values["decoupled"] else None,
        space=problem.space,
        fidelity=fidelity,
    )
    return RunSetup(problem, optimizer, values["q"], initial)


def check_runnable(setup: RunSetup, values: Mapping[str, Any], budget: int) -> None:
    """Refuse a method that cannot take on the problem or the model, and too large a budget."""
    problem, optimizer, decoupled = setup.problem, setup.optimizer, values["decoupled"]
    if decoupled and setup.q > 1:
        raise JesError(
            f"decoupled=true evaluates one point at a time, so q must be 1, not {setup.q}"
        )
    multi_fidelity = values["multi_fidelity"]
    if multi_fidelity and decoupled:
        raise JesError("multi_fidelity=true and decoupled=true cannot be combined: keep one")
    if multi_fidelity:
        check_size(problem, f"with its fidelity, {values['problem']['name']}")
    method, model = values["acquisition"]["name"], values["model"]["name"]
    task = Task(
        problem.dim, problem.objectives, problem.constraints, setup.q, decoupled, multi_fidelity
    )
    if reason := objection(optimizer.method, task):
        held_is_fine = not objection(optimizer.method, replace(task, multi_fidelity=False))
        hint = "; multi_fidelity=false runs it at the target" * (multi_fidelity and held_is_fine)
        raise JesError(f"{method} cannot run on {values['problem']['name']}: it {reason}{hint}")
    if multi_fidelity and not _fits_our_gps(optimizer, task, model):
        raise JesError(f"multi_fidelity=true cannot run with model={model}: it {NEEDS_GPS}")
    if capabilities_of(optimizer.method).needs_gps and not _fits_our_gps(optimizer, task, model):
        raise JesError(
            f"{method} cannot run with model={model}: it {NEEDS_GPS}; acquisition=sobol does not"
        )
    what = f"budget={budget} after {setup.initial} initial points can make {{}} observations"
    limits.refuse_above(limits.OBSERVATIONS, setup.initial + _steps(setup, budget), what)


def _steps(setup: RunSetup, budget: int) -> int:
    """How many evaluations after the initial design must fit within the limit on observations."""
    problem = setup.problem
    if setup.optimizer.fidelity:  # Their number is not known, so the run ends at the limit instead.
        return min(budget, 1)
    if setup.optimizer.costs is not None:
        return math.ceil(budget / problem.costs.min())
    return math.ceil(budget / problem.fidelity.target_cost) if problem.fidelity else budget


def _fidelity_to_choose(problem: Problem, name: str) -> Fidelity:
    if (own := problem.fidelity) is None:
        raise JesError(
            f"multi_fidelity=true needs a problem with a fidelity, and {name} has none: set "
            "problem.fidelity, or try problem=branin_currin_mf"
        )
    return Fidelity(own.column, own.target, own.cost)


def _recommender(solver_type: type, rule: str, size: int, **solver_settings: int) -> Recommender:
    """The recommendation is found by a solver of the run's own kind, with other settings."""
    try:
        return RECOMMENDERS[rule](solver_type(**solver_settings), size)
    except (JesError, TypeError) as error:
        raise JesError(f"recommendation: {error}") from error


def _fits_our_gps(optimizer: BayesianOptimizer, task: Task, name: str) -> bool:
    """A shipped surrogate declares this. Any other is fitted to a few made-up observations."""
    if getattr(optimizer.surrogate, "gives_gps", False):
        return True
    try:
        return optimizer.fit(*toy_observations(task)).has_gps
    except Exception as error:
        raise JesError(f"model={name} failed on made-up data: {with_place(error)}") from error
