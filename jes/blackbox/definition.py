"""What a function or a library knows about its problem, before the user's settings apply."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from jes.arrays import Array, Float
from jes.space.inputs import Choice
from jes.space.outputs import Direction, Outputs
from jes.space.space import Space


@dataclass(frozen=True)
class Definition:
    """Everything is in the problem's own units and directions.

    `constraint_sign` is −1 where a constraint is feasible at or above 0. `confined` says that
    `function` refuses inputs outside `bounds`. `front`, `max_hv` and `optimum` hold only for these
    bounds and directions. `max_hv` maps a reference point to the best hypervolume, if it is known
    there. A shipped problem raises `results_revision` when a fault in its values is corrected.

    A name carries its unit, as in "mass (kg)". `steps` has an entry for each input: 0 if it is
    continuous, and 1 for whole numbers. So has `options`: None for a number, and for a choice the
    things to choose from. `function` gets the index of the one that is chosen. A problem that needs
    more, such as rules or candidates, has `own_space`, whose bounds are `bounds`.

    `best_at` is for a problem with a fidelity. It holds the index of that input and the target at
    which `front`, `max_hv` and `optimum` hold. `no_fidelity` says why a problem cannot have one.
    """

    function: Callable[[Float[Array, "n N"]], Any]
    bounds: Sequence[Sequence[float]]
    directions: Sequence[Direction]
    constraints: int = 0
    constraint_sign: float = 1.0
    confined: bool = False
    noise_std: Sequence[float] | None = None
    reference_point: Sequence[float] | None = None
    front: Callable[[], Float[Array, "n M"] | None] | None = None
    max_hv: Callable[[Sequence[float]], float | None] | None = None
    optimum: float | None = None
    results_revision: int = 1
    input_names: Sequence[str] | None = None
    objective_names: Sequence[str] | None = None
    steps: Sequence[float] | None = None
    options: Sequence[Sequence[Any] | None] | None = None
    best_at: tuple[int, float] | None = None
    no_fidelity: str | None = None
    own_space: Space | None = None

    @property
    def space(self) -> Space:
        if self.own_space is not None:
            return self.own_space
        numbers = Space.box(self.bounds, self.input_names, self.steps).inputs
        pairs = zip(numbers, self.options or [None] * len(numbers), strict=True)
        return Space(tuple(x if own is None else Choice(x.name, tuple(own)) for x, own in pairs))

    @property
    def outputs(self) -> Outputs:
        signs = [1.0 if direction == "max" else -1.0 for direction in self.directions]
        signs += [self.constraint_sign] * self.constraints
        return Outputs.numbered(signs, self.constraints, self.objective_names, self.directions)
