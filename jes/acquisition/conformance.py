"""The checks that every method must pass, whether it is shipped or a user's own."""

from collections.abc import Iterable
from copy import deepcopy
from itertools import product

import numpy as np
from scipy.spatial.distance import pdist

from jes.acquisition.fidelity import Fidelity
from jes.acquisition.proposal import call_method
from jes.acquisition.state import load_state, save_state, saves_state
from jes.acquisition.step import Method, Step
from jes.acquisition.task import Task, objection
from jes.arrays import Array, Float
from jes.errors import JesError
from jes.numerics.global_generators import seeded
from jes.numerics.random import design, stream
from jes.numerics.threads import one_thread
from jes.pareto.solvers.nsga2 import NSGA2
from jes.surrogate.model import Model, fit_model

_DIM, _OBSERVATIONS = 3, 8
TASKS = (
    *(Task(_DIM, objectives, q=q) for objectives, q in product((1, 2, 3, 4), (1, 3))),
    Task(_DIM, 2, constraints=2, q=2),
    Task(_DIM, 2, decoupled=True),
    Task(_DIM, 2, multi_fidelity=True),
)


def check_method(method: Method, tasks: Iterable[Task] = TASKS) -> list[Task]:
    """Raise `AssertionError` unless the method conforms on each task that it does not object to.

    It must return q distinct points of the unit cube on a small noiseless problem, repeat exactly
    from its seed and not alter its data. It may keep a state, since each trial takes a copy of it,
    and it may draw from the global generators, since they are seeded as in a run. If it can save
    its state, a copy that loads it must take the same next step.

    Args:
        method: A function of a `Step`, or an instance of a class that is called with one.
        tasks: The kinds of run to try. The default has three inputs, one to four objectives with
            and without batches, and a constrained, a decoupled and a multi-fidelity task.

    Returns:
        The tasks that were checked.
    """
    accepted = [task for task in tasks if objection(method, task) is None]
    if not accepted:
        raise AssertionError("the method objects to every task")
    with one_thread():
        for task in accepted:
            if fault := _fault(method, task):
                raise AssertionError(f"{fault}, on {task}")
    return accepted


def _fault(method: Method, task: Task) -> str | None:
    model = fit_model(*toy_observations(task), task.objectives, targets=(*range(task.targets),))
    data = model.x.tobytes(), model.y.tobytes()
    try:
        first, second = _copy(method), _copy(method)
        points, objective = _take_step(first, model, task, 1)
        if data != (model.x.tobytes(), model.y.tobytes()):
            return "the method altered the observations"
        if (points, objective) != _take_step(second, model, task, 1):
            return (
                "the method did not repeat from its seed: draw from step.rng or the global "
                "generators, and keep any state on self"
            )
        if saves_state(method):
            load_state(restored := _copy(method), save_state(first))
            if _take_step(restored, model, task, 2) != _take_step(first, model, task, 2):
                return "the method took another step after load_state(save_state()) than without"
    except JesError as error:
        return str(error)
    if (pdist(points) < 1e-6).any():
        return "the method repeated a point within its batch"
    return None


def _copy(method: Method) -> Method:
    """A method that cannot be copied is used as it is, which is right if it has no state."""
    try:
        return deepcopy(method)
    except TypeError:
        return method


def _take_step(
    method: Method, model: Model, task: Task, iteration: int
) -> tuple[list[list[float]], int | None]:
    costs = np.ones(task.objectives) if task.decoupled else None
    fidelity = _toy_fidelity(task)
    rng = stream(0, iteration, "method")
    step = Step(model, task.q, rng, 0, NSGA2(20, 30), costs, fidelity=fidelity)
    with seeded(iteration):
        points, objective = call_method(method, step)
    return points.tolist(), objective


def _toy_fidelity(task: Task) -> Fidelity | None:
    """The last input, which costs most at its target."""
    return Fidelity(task.dim - 1, 1.0, lambda x: 0.1 + x[:, -1]) if task.multi_fidelity else None


def toy_observations(task: Task) -> tuple[Float[Array, "n D"], Float[Array, "n O"]]:
    """Each output is a bump with its own peak, so that the objectives conflict."""
    x, outputs = design(0, _OBSERVATIONS, task.dim), task.objectives + task.constraints
    if fidelity := _toy_fidelity(task):
        x[::2] = fidelity.at_target(x[::2])
    peaks = 0.2 + 0.6 * design(1, outputs, task.dim)
    y = 0.1 - ((x[:, None] - peaks) ** 2).sum(-1)
    if task.decoupled:
        y[-1, 1:] = np.nan
    return x, y
