"""The kind of run that a method is asked to take on, and whether it can."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Task:
    """What a method's `objection` is told of a run, while the sweep is planned.

    Attributes:
        dim: The number of inputs, D.
        objectives: The number of objectives, M.
        constraints: The number of constraints, K.
        q: The number of points in a batch.
        decoupled: Whether each step evaluates one objective only.
        multi_fidelity: Whether each step also chooses the fidelity.
        rules: Whether the inputs have rules, which our search keeps to and another would not.
        targets: How many of the objectives have a target.
        reference_point: The problem's reference point, if the protocol tells it. It is in the
            problem's units, with every objective maximised.
    """

    dim: int
    objectives: int
    constraints: int = 0
    q: int = 1
    decoupled: bool = False
    multi_fidelity: bool = False
    rules: bool = False
    targets: int = 0
    reference_point: tuple[float, ...] | None = None


def object_to_extensions(task: Task) -> str | None:
    """The objection of a method that handles neither constraints nor decoupled evaluations."""
    if task.constraints:
        return "does not handle constraints"
    return object_to_decoupling(task)


def object_to_decoupling(task: Task) -> str | None:
    """The objection of a method that handles everything but decoupled evaluations."""
    return "does not handle decoupled evaluations" if task.decoupled else None


def object_to_rules(task: Task) -> str | None:
    """The objection of a method that searches the whole cube by itself."""
    return "has a search of its own, which cannot keep to rules" if task.rules else None


@dataclass(frozen=True)
class Capabilities:
    """All that a method can declare. It does so with attributes of these names.

    Attributes:
        objection: Gives the reason why it cannot run a task, or None if it can.
        needs_gps: Whether it needs our GPs, and not just a model that predicts.
        chooses_fidelity: Whether it may be given a choice of fidelity.
        handles_targets: Whether it compares values only after `model.scaling.folded`.
        keeps_state: Whether its steps depend on earlier ones, or None if it does not say.
        save_state: Returns its state.
        load_state: Takes that state back.
        warm_up: Takes a `Step`, to do its imports and its compiling before any step is timed.
    """

    objection: Callable[[Task], str | None] = object_to_extensions
    needs_gps: bool = False
    chooses_fidelity: bool = False
    handles_targets: bool = False
    keeps_state: bool | None = None
    save_state: Callable[[], Any] | None = None
    load_state: Callable[[Any], None] | None = None
    warm_up: Callable[[Any], None] | None = None


def capabilities_of(method: object) -> Capabilities:
    declared = (field.name for field in fields(Capabilities) if hasattr(method, field.name))
    return Capabilities(**{name: getattr(method, name) for name in declared})


def objection(method: object, task: Task) -> str | None:
    """Why `method` cannot run `task`, as in "does not handle constraints", or None if it can."""
    capabilities = capabilities_of(method)
    if task.multi_fidelity and not capabilities.chooses_fidelity:
        return "does not choose a fidelity"
    if task.targets and not capabilities.handles_targets:
        return "does not handle an objective with a target"
    return capabilities.objection(task)
