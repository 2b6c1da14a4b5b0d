"""`problem.standard_errors`: noise whose size the model is told, and which may vary by point."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.evaluate import UnitCubeFunction
from jes.errors import JesError
from jes.space.outputs import Outputs


@dataclass(frozen=True)
class KnownNoise:
    """The standard deviation of each output's noise at some points, or NaN where it is not known.

    Attributes:
        sources: For each output, one number, the name of a further result of the function, or NaN.
        scale: A factor on all of them.
        function: The problem's function.
    """

    sources: tuple[float | str, ...]
    scale: float
    function: UnitCubeFunction = field(compare=False)

    def __call__(self, points: Float[Array, "n D"]) -> Float[Array, "n O"]:
        names = tuple(dict.fromkeys(x for x in self.sources if isinstance(x, str)))
        results: dict[Any, Array] = {}
        if names:
            as_they_are = Outputs(names, signs=(1.0,) * len(names))
            found = replace(self.function, outputs=as_they_are)(points)
            results = dict(zip(names, found.T, strict=True))
        for name, values in results.items():
            if (wrong := values[(values < 0) | np.isinf(values)]).size:
                raise JesError(f"'{name}' is a standard error, so it cannot be {wrong[0]:g}")
        columns = [np.broadcast_to(results.get(x, x), len(points)) for x in self.sources]
        return self.scale * np.column_stack(columns)


def known_noise(settings: Mapping[str, Any], function: UnitCubeFunction) -> KnownNoise | None:
    """What canonical `settings` say of the noise on the outputs of `function`, if anything."""
    if not (errors := settings.get("standard_errors")):
        return None
    has_names = any(isinstance(source, str) for source in errors.values())
    if has_names and ("inputs" not in settings or "fidelity" in settings):
        raise JesError(
            "problem.standard_errors can name a result only of a function with named inputs and "
            "no fidelity; give a number"
        )
    sources = tuple(errors.get(name, np.nan) for name in function.outputs.names)
    return KnownNoise(sources, settings["noise_scale"], function)
