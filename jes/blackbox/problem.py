"""A problem as the loop sees it: on the unit cube, with every objective maximised."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.fidelity import FidelityInput
from jes.blackbox.known_noise import KnownNoise
from jes.space.outputs import Outputs
from jes.space.space import Space


class Goal(Protocol):
    """All that an optimiser is built from. A campaign has this much, and a problem has more."""

    @property
    def space(self) -> Space: ...
    @property
    def outputs(self) -> Outputs: ...
    @property
    def reference_point(self) -> Float[Array, "M"] | None: ...


@dataclass(frozen=True)
class Problem:
    """Values are in the problem's units. Constraints follow the objectives, feasible at or below 0.

    `function` is noiseless. It passes on values that are not finite, and for any other failure
    raises `JesError` with the cause and the input. `allow_failures` says whether a run goes on
    after such values at a point that it chose. With one objective, `optimum` is its best value and
    there may be no reference point. A `fidelity` is held at its target, and has no coordinate,
    unless the run chooses it. Where there is `known_noise`, it takes the place of `noise_std`.
    """

    function: Callable[[Float[Array, "n D"]], Float[Array, "n O"]]
    space: Space
    outputs: Outputs
    noise_std: Float[Array, "O"]
    costs: Float[Array, "priced"]
    reference_point: Float[Array, "M"] | None
    max_hv: float | None = None
    front: Float[Array, "n M"] | None = None
    optimum: float | None = None
    results_revision: int = 1
    allow_failures: bool = False
    fidelity: FidelityInput | None = None
    known_noise: KnownNoise | None = None

    @property
    def dim(self) -> int:
        return self.space.dim

    @property
    def bounds(self) -> Float[Array, "N 2"]:
        return self.space.bounds

    @property
    def objectives(self) -> int:
        return self.outputs.objectives

    @property
    def constraints(self) -> int:
        return self.outputs.constraints

    @property
    def signs(self) -> Float[Array, "O"]:
        """+1 for an output that is taken as given, and −1 for one that was negated."""
        return np.array(self.outputs.signs)
