"""Problems whose reference front was found by `scripts/reference_fronts.py`.

A file holds only the Pareto set, on the unit cube, so its values cannot disagree with the function.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

FOLDER = Path(__file__).parent / "fronts"


def with_stored_front(
    name: str,
    function: Callable[[Float[Array, "n N"]], Float[Array, "n O"]],
    inputs: Mapping[str, tuple[float, float]],
    objectives: Sequence[str],
    constraints: int = 0,
) -> Definition:
    """A problem of minimised `objectives`, whose Pareto set is in `fronts/NAME.csv`."""

    def front() -> Float[Array, "n M"]:
        points = np.loadtxt(FOLDER / f"{name}.csv", delimiter=",", ndmin=2)
        return function(definition.space.from_unit_cube(points))[:, : len(objectives)]

    definition = Definition(
        function,
        list(inputs.values()),
        ["min"] * len(objectives),
        constraints,
        front=front,
        input_names=list(inputs),
        objective_names=objectives,
    )
    return definition
