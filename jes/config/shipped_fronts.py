"""The reference fronts of the shipped problems, for users."""

import pandas as pd

from jes.blackbox.build import build_problem
from jes.config.repository import ConfigRepository
from jes.errors import JesError


def reference_front(problem: str) -> pd.DataFrame:
    """The best known Pareto front of a shipped problem, against which its runs are scored.

    Args:
        problem: The problem's name, as `jes list` shows it.

    Returns:
        A row for each point and a column for each objective, in the problem's own names, units and
        directions.
    """
    repository = ConfigRepository()
    name = repository.find("problem", str(problem))
    built = build_problem(repository.load("problem", name))
    if built.front is None:
        cause = "it has one objective" if built.objectives == 1 else "none is known"
        raise JesError(f"{name} has no reference front, since {cause}")
    values = built.front * built.signs[: built.objectives]
    return pd.DataFrame(values, columns=list(built.outputs.objective_names))
