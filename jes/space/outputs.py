"""A problem's outputs in their own units and directions, and as the optimiser takes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.errors import JesError

Direction = str | Mapping[str, float]  # "min", "max" or {"target": v}


@dataclass(frozen=True)
class Outputs:
    """The objectives and then the constraints, with an entry for each in `names` and `signs`.

    The optimiser maximises sign · value for an objective, and keeps sign · (value − limit) at or
    below 0 for a constraint. One measured quantity may serve several times, as an objective with a
    limit or as a constraint with two. *Values* have a column for each of the Q `quantities`.

    An objective may have a target v, which is its entry in `aims`. Its output is then v − value,
    and what is maximised is minus the size of that. So its sign is −1, as for any distance.
    """

    names: tuple[str, ...]
    signs: tuple[float, ...]
    limits: tuple[float, ...] = ()
    aims: tuple[float | None, ...] = ()  # One for each objective, if any has a target.

    @classmethod
    def numbered(
        cls,
        signs: Any,
        constraints: int,
        names: Sequence[str] | None = None,
        directions: Sequence[Direction] = (),
    ) -> "Outputs":
        """Outputs whose limits are 0. By default the objectives' `names` are numbered too.

        `directions` are needed only for their targets.
        """
        names = names or [f"objective {m + 1}" for m in range(len(signs) - constraints)]
        names = (*names, *(f"constraint {k + 1}" for k in range(constraints)))
        return cls(names, tuple(map(float, signs)), (0.0,) * constraints, _aims(directions))

    @classmethod
    def described(
        cls,
        names: Sequence[str],
        directions: Sequence[Direction],
        limits: Sequence[Mapping[str, Any]],
    ) -> "Outputs":
        """The outputs of checked `objectives`, `directions` and `constraints` settings."""
        ends = [(each["name"], end, each[end]) for each in limits for end in _SIGNS if end in each]
        words = [each if isinstance(each, str) else "min" for each in directions]
        return cls(
            (*names, *(name for name, _, _ in ends)),
            tuple(_SIGNS[word] for word in (*words, *(end for _, end, _ in ends))),
            tuple(limit for _, _, limit in ends),
            _aims(directions),
        )

    @property
    def constraints(self) -> int:
        return len(self.limits)

    @property
    def objectives(self) -> int:
        return len(self.names) - self.constraints

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self.names[: self.objectives]

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names, each once."""
        return tuple(dict.fromkeys(self.names))

    @property
    def targets(self) -> tuple[int, ...]:
        """The indices of the objectives that have a target."""
        return tuple(m for m, aim in enumerate(self.aims) if aim is not None)

    @property
    def compared_names(self) -> tuple[str, ...]:
        """The objectives' names, or for one with a target that of its distance."""
        names = list(self.objective_names)
        for m in self.targets:
            names[m] = f"distance from {self.aims[m]:g} of {names[m]}"
        return tuple(names)

    def folded(self, outputs: Float[Array, "*rows k"]) -> Float[Array, "*rows k"]:
        """The outputs as they are compared and scored: one with a target is minus its distance."""
        if not self.aims:
            return outputs
        has_target = np.isin(np.arange(outputs.shape[-1]), self.targets)
        return np.where(has_target, -np.abs(outputs), outputs)

    def reference_point(self, given: Sequence[float]) -> Float[Array, "M"]:
        """A user's reference point, maximised."""
        for m in self.targets:
            if given[m] <= 0:
                raise JesError(
                    f"the reference point of '{self.names[m]}' is the greatest distance from its "
                    f"target that is of interest, so it must be above 0, not {given[m]:g}"
                )
        return np.multiply(given, self.signs[: self.objectives])

    def for_optimizer(self, values: Float[Array, "n Q"]) -> Float[Array, "n O"]:
        columns = [self.quantities.index(name) for name in self.names]
        return as_float64((values[:, columns] - self._origins) * self.signs)

    def in_units(self, outputs: Float[Array, "n O"]) -> Float[Array, "n Q"]:
        """The inverse of `for_optimizer`. A quantity is read from the first output that has it."""
        columns = [self.names.index(name) for name in self.quantities]
        return (outputs * self.signs + self._origins)[:, columns]

    @property
    def _origins(self) -> Float[Array, "O"]:
        aims = self.aims or (None,) * self.objectives
        return np.array([*(aim or 0.0 for aim in aims), *self.limits])


def _aims(directions: Sequence[Direction]) -> tuple[float | None, ...]:
    aims = tuple(None if isinstance(each, str) else each["target"] for each in directions)
    return aims if any(aim is not None for aim in aims) else ()


_SIGNS = {"min": -1.0, "max": 1.0}
