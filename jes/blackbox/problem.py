"""A problem as the loop sees it: on the unit cube, with every objective maximised."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.fidelity import FidelityInput
from jes.space.inputs import Space
from jes.space.outputs import Outputs


@dataclass(frozen=True)
class Problem:
    """Values are in the problem's units. Constraints follow the objectives, feasible at or below 0.

    `function` is noiseless. It passes on values that are not finite, and for any other failure
    raises `JesError` with the cause and the input. `allow_failures` says whether a run goes on
    after such values at a point that it chose. With one objective, `optimum` is its best value and
    there may be no reference point. A `fidelity` is held at its target, and has no coordinate,
    unless the problem comes from `with_free_fidelity`.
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

    def with_free_fidelity(self) -> "Problem":
        """The same problem with a coordinate for its fidelity. Its best values are the target's."""
        assert self.fidelity is not None
        return replace(self, function=self.fidelity.function, space=self.fidelity.space)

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
