"""A campaign's checked description, and the optimiser that its keys give."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.campaign.experiments import Experiment
from jes.campaign.keys import read_keys
from jes.config.resolve import seed_of
from jes.errors import JesError
from jes.reading import settings as readers
from jes.reading.cells import folded
from jes.run.build import check_size
from jes.space import description
from jes.space.output_description import read_constraints, read_objectives, read_standard_errors
from jes.space.outputs import Outputs
from jes.space.reader import read_space
from jes.space.space import Space


class Campaign:
    """It keeps no data. The arguments are those of `jes.Optimizer`.

    `inputs` may also be a `Space`. The paths of candidates and descriptors start from `folder`.
    `settings` holds the checked arguments about the outputs, as JSON data.
    """

    def __init__(
        self,
        inputs: Any,
        objectives: Any,
        constraints: Any = None,
        reference_point: Any = None,
        seed: Any = 0,
        keys: Mapping[str, Any] | None = None,
        *,
        rules: Any = None,
        candidates: Any = None,
        standard_errors: Any = None,
        folder: Path | None = None,
    ) -> None:
        is_read = isinstance(inputs, Space)
        space = inputs if is_read else read_space(inputs, rules, candidates, folder)
        names, directions = read_objectives("objectives", objectives)
        limited = read_constraints("constraints", constraints) if constraints else []
        self.outputs = Outputs.described(names, directions, limited)
        self.names = (*space.names, *self.outputs.quantities)
        deviations = [f"{name}_sd" for name in self.outputs.quantities]
        description.check_distinct("the inputs and the outputs", [*self.names, *deviations])
        given = {} if standard_errors is None else standard_errors
        errors = read_standard_errors("standard_errors", given, self.outputs.quantities)
        self.error_columns = {name: x for name, x in errors.items() if isinstance(x, str)}
        for column in self.error_columns.values():
            description.check_distinct("standard_errors", [*self.names, column])
        self._constant_errors = {name: x for name, x in errors.items() if not isinstance(x, str)}
        self.space = _without_columns(
            space, [*self.names, *deviations, *self.error_columns.values()]
        )
        if not self.space.dim:
            raise JesError("every input is fixed, which leaves nothing to optimise")
        self.seed = seed_of(seed.item() if isinstance(seed, np.generic) else seed)
        point = None if reference_point is None else self._read_point(reference_point)
        self.reference_point = None if point is None else self.outputs.reference_point(point)
        check_size(self, "the campaign")
        self.keys = dict(keys or {})
        self.optimizer, self.initial = read_keys(self, self.keys)
        self.settings = {
            "objectives": dict(zip(names, directions, strict=True)),
            "constraints": limited,
            "reference_point": point,
            "standard_errors": errors,
            "seed": self.seed,
        }

    def errors_of(self, experiments: Sequence[Experiment]) -> Float[Array, "n O"]:
        """The standard error of each of the optimiser's outputs, or NaN where it is unknown."""
        quantities = self.outputs.quantities
        constants = np.array([self._constant_errors.get(name, np.nan) for name in quantities])
        errors = np.tile(constants, (len(experiments), 1))
        for row, each in zip(errors, experiments, strict=True):
            if each.errors is not None:
                row[:] = np.fmax(row, each.errors)
        return errors[:, [quantities.index(name) for name in self.outputs.names]]

    def _read_point(self, point: Any) -> list[float]:
        names = self.outputs.objective_names
        if isinstance(point, Mapping):
            point = {key: readers.number(f"reference_point.{key}", x) for key, x in point.items()}
        ordered = description.in_order("reference_point", point, names)
        values = readers.list_of(readers.number)("reference_point", ordered)
        if len(values) != len(names):
            raise JesError(f"reference_point needs a value for each of {', '.join(names)}")
        return values


def _without_columns(space: Space, names: Sequence[str]) -> Space:
    """A candidate's own column of results must not come along, and pass for a measurement."""
    if space.candidates is None:
        return space
    taken = set(map(folded, names))
    others = {name: x for name, x in space.candidates.others.items() if folded(name) not in taken}
    return replace(space, candidates=replace(space.candidates, others=others))
