"""The shape of a run, and whether a method can take it on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Task:
    dim: int
    objectives: int
    constraints: int = 0
    q: int = 1
    decoupled: bool = False


def objection(method: object, task: Task) -> str | None:
    """Why `method` cannot run `task`, as in "does not handle constraints", or None if it can.

    A method answers for itself with an `objection(task)` of its own. One without it is taken to
    handle everything but constraints and decoupled evaluations.
    """
    return getattr(method, "objection", object_to_extensions)(task)


def object_to_extensions(task: Task) -> str | None:
    if task.constraints:
        return "does not handle constraints"
    if task.decoupled:
        return "does not handle decoupled evaluations"
    return None
