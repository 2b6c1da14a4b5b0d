"""Calling a problem's function from the unit cube, and saying exactly how it failed."""

import sys
from collections.abc import Callable, Iterator
from contextlib import chdir
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.conventions import BadResult, Convention
from jes.errors import JesError, with_place
from jes.space.inputs import Space
from jes.space.outputs import Outputs


@dataclass(frozen=True)
class UnitCubeFunction:
    """A problem's function on the unit cube, with its outputs as the optimiser takes them.

    Each call starts in `folder`, and the working directory is put back after it.
    """

    function: Callable[[Any], Any]
    space: Space
    outputs: Outputs
    convention: Convention = field(default_factory=Convention)
    folder: Path = Path()

    def __call__(self, points: Float[Array, "n D"]) -> Float[Array, "n O"]:
        if len(points) == 0:
            return np.empty((0, len(self.outputs.names)))
        inputs = self.space.from_unit_cube(points)
        try:
            return self.outputs.for_optimizer(self._call(inputs, self.convention))
        except BadResult as error:
            what, cause = str(error), error
        except Exception as error:  # noqa: BLE001 (it is raised again below)
            what, cause = f"raised {with_place(error)}", error  # type: ignore[assignment]
            inputs = self._failing_inputs(inputs, type(error))
        place = at_the_input(self.space, inputs, self.convention.named)
        raise JesError(
            f"the problem's function {what} {place}{self._cure(inputs, cause)}"
        ) from cause

    def _call(self, inputs: Float[Array, "n N"], convention: Convention) -> Float[Array, "n Q"]:
        with chdir(self.folder):
            return convention.call(self.function, self.space, self.outputs.quantities, inputs)

    def _error(self, inputs: Float[Array, "n N"], convention: Convention) -> Exception | None:
        try:
            self._call(inputs, convention)
        except Exception as error:  # noqa: BLE001 (the first error is the one that is reported)
            return error
        return None

    def _failing_inputs(
        self, inputs: Float[Array, "n N"], kind: type[Exception]
    ) -> Float[Array, "k N"]:
        """The first input that raises `kind` on its own, or else the whole batch."""
        for row in inputs[:, None] if len(inputs) > 1 else ():
            if (error := self._error(row, self.convention)) is not None:
                return row if type(error) is kind else inputs
        return inputs

    def _cure(self, inputs: Float[Array, "n N"], error: Exception) -> str:
        """A clause that names the keys with which the function does work, if there are any."""
        for other in self._other_conventions(error):
            if self._error(inputs[:2], other) is None:
                keys = [
                    f"problem.{key}={str(getattr(other, key)).lower()}"
                    for key in ("vectorized", "tensors")
                    if getattr(other, key) != getattr(self.convention, key)
                ]
                return f"; it works with {' '.join(keys)}"
        return ""

    def _other_conventions(self, error: Exception) -> Iterator[Convention]:
        own = self.convention
        yield replace(own, vectorized=not own.vectorized)
        # torch is slow to import, so it is tried only where something points to it.
        if not own.named and ("torch" in sys.modules or "numpy.ndarray" in str(error)):
            yield replace(own, tensors=not own.tensors)
            yield replace(own, tensors=not own.tensors, vectorized=not own.vectorized)


def at_the_input(space: Space, inputs: Float[Array, "n N"], named: bool) -> str:
    """The place of a failure, for its message."""
    first = next(space.records(inputs[:1]))
    others = f", the first of {len(inputs)} in one call" if len(inputs) > 1 else ""
    return f"at the input {first if named else list(first.values())}{others}"
