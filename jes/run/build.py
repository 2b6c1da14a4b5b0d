"""From a run's config to the objects that the loop runs, refusing what cannot be run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from jes.acquisition.conformance import toy_observations
from jes.acquisition.fidelity import Fidelity
from jes.acquisition.search.choice_of_domain import SEARCHES
from jes.acquisition.task import Task, capabilities_of, objection
from jes.blackbox.build import build_problem
from jes.blackbox.problem import Goal, Problem
from jes.errors import JesError, with_place
from jes.groups import COMPONENTS
from jes.numerics.global_generators import seeded
from jes.numerics.random import stream
from jes.optimizer.bayesian import BayesianOptimizer
from jes.optimizer.expected_recommendation import ExpectedRecommender
from jes.optimizer.recommendation import Recommender
from jes.run import limits, user_code
from jes.run.loop import RunSetup, default_initial
from jes.run.spec import RunConfig, recommends_every
from jes.surrogate.model import NEEDS_GPS
from jes.surrogate.reference import reference_rule
from jes.targets import instantiate

RECOMMENDERS = {"mean": Recommender, "expected": ExpectedRecommender}
RULES = (*RECOMMENDERS, "none")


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


def check_size(goal: Goal, subject: str) -> None:
    """Refuse what is past the limits. The message calls it `subject`."""
    space, outputs = goal.space, goal.outputs
    limits.refuse_above(limits.INPUTS, space.varying, f"{subject} has {{}} inputs")
    limits.refuse_above(
        limits.COORDINATES, space.dim, f"{subject} has {{}} inputs and options in all"
    )
    limits.refuse_above(limits.OBJECTIVES, outputs.objectives, f"{subject} has {{}} objectives")
    limits.refuse_above(limits.CONSTRAINTS, outputs.constraints, f"{subject} has {{}} constraints")


def assemble(values: Mapping[str, Any], components: Mapping[str, Any]) -> RunSetup:
    """Join the component of each group with the settings outside any group, such as `q`."""
    problem, fidelity = components["problem"], None
    # The fidelity does not count among the inputs here.
    initial = values["initial"] or default_initial(problem, values["search"])
    if values["multi_fidelity"]:
        if (own := problem.fidelity) is None:
            raise JesError(
                "multi_fidelity=true needs a problem with a fidelity, and "
                f"{values['problem']['name']} has none: set problem.fidelity, or try "
                "problem=branin_currin_mf"
            )
        fidelity = Fidelity(own.column, own.target, own.cost)
        problem = replace(problem, function=own.function, space=own.space)
    costs = problem.costs if values["decoupled"] else None
    optimizer = replace(optimizer_for(problem, values, components), costs=costs, fidelity=fidelity)
    return RunSetup(problem, optimizer, values["q"], initial, recommends_every(values))


def optimizer_for(
    goal: Goal, values: Mapping[str, Any], components: Mapping[str, Any]
) -> BayesianOptimizer:
    """The optimiser of a run or a campaign in which every step evaluates every output in full."""
    told = goal.reference_point if values["working_reference"] == "problem" else None
    return BayesianOptimizer(
        objectives=goal.outputs.objectives,
        method=components["acquisition"],
        solver=components["solver"],
        recommender=_recommender(type(components["solver"]), **values["recommendation"]),
        surrogate=components["model"],
        reference_rule=reference_rule(values["working_reference"], told),
        told_reference=None if told is None else tuple(told.tolist()),
        alternates=values["working_reference"] == "alternating",
        epsilon=values["epsilon"],
        space=goal.space,
        targets=goal.outputs.targets,
        domain_of=SEARCHES[values["search"]],
    )


def check_runnable(setup: RunSetup, values: Mapping[str, Any], budget: int) -> None:
    """Refuse keys that do not go together, and too large a budget."""
    problem, name = setup.problem, values["problem"]["name"]
    decoupled, multi_fidelity = values["decoupled"], values["multi_fidelity"]
    if decoupled and setup.q > 1:
        raise JesError(
            f"decoupled=true evaluates one point at a time, so q must be 1, not {setup.q}"
        )
    if multi_fidelity and decoupled:
        raise JesError("multi_fidelity=true and decoupled=true cannot be combined: keep one")
    if multi_fidelity:
        check_size(problem, f"with its fidelity, {name}")
    task = Task(
        problem.dim, problem.objectives, problem.constraints, setup.q, decoupled, multi_fidelity
    )
    check_method_fits(setup.optimizer, task, values, name)
    observations = setup.initial + setup.budget.evaluations_within(budget)
    what = f"budget={budget} after {setup.initial} initial points can make {{}} observations"
    limits.refuse_above(limits.OBSERVATIONS, observations, what)


def check_method_fits(
    optimizer: BayesianOptimizer, task: Task, values: Mapping[str, Any], subject: str
) -> None:
    """Refuse a method that cannot take on the model, or the task of what is called `subject`."""
    method, model = values["acquisition"]["name"], values["model"]["name"]
    task = replace(task, targets=len(optimizer.targets), reference_point=optimizer.told_reference)
    task = replace(task, rules=bool(optimizer.space.rules) and optimizer.space.candidates is None)
    if reason := objection(optimizer.method, task):
        if not objection(optimizer.method, replace(task, multi_fidelity=False)):
            reason += "; multi_fidelity=false runs it at the target"
        raise JesError(f"{method} cannot run on {subject}: it {reason}")
    if task.multi_fidelity and not _fits_our_gps(optimizer, task, model):
        raise JesError(f"multi_fidelity=true cannot run with model={model}: it {NEEDS_GPS}")
    if capabilities_of(optimizer.method).needs_gps and not _fits_our_gps(optimizer, task, model):
        raise JesError(
            f"{method} cannot run with model={model}: it {NEEDS_GPS}; acquisition=sobol does not"
        )


def _recommender(
    solver_type: type, rule: str, every: int, size: int, **solver_settings: int
) -> Recommender:
    """The recommendation is found by a solver of the run's own kind, with other settings."""
    try:
        return RECOMMENDERS.get(rule, Recommender)(solver_type(**solver_settings), size)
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
