"""Calling a problem's function in the form that it takes, and saying exactly how it failed."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import chdir
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.errors import JesError, suggest, with_place
from jes.space.outputs import Outputs
from jes.space.space import Space


class BadResult(JesError):
    """The function returned something other than its outputs. The message says what."""


@dataclass(frozen=True)
class Convention:
    """By default a function maps an array with a row for each point to another.

    Attributes:
        named: It takes a DataFrame instead, or a dict if it is not vectorised.
        vectorized: It takes many points at once, rather than one.
        tensors: It takes a torch tensor instead of an array.
    """

    named: bool = False
    vectorized: bool = True
    tensors: bool = False

    def call(
        self,
        function: Callable[[Any], Any],
        space: Space,
        names: tuple[str, ...],
        values: Float[Array, "n N"],
    ) -> Float[Array, "n Q"]:
        """The outputs with these `names`. The function's own errors are passed on."""
        if self.vectorized:
            return _as_table(function(self._argument(space, values)), names, len(values))
        points = _records(space, values) if self.named else self._argument(space, values)
        return np.vstack([_as_table(function(point), names, 1) for point in points])

    def _argument(self, space: Space, values: Float[Array, "n N"]) -> Any:
        """A copy, since the function may change it. Both libraries are slow to import."""
        if self.named:
            import pandas as pd

            return pd.DataFrame(space.columns(values) | space.other_columns(values))
        if self.tensors:
            import torch

            return torch.tensor(values)
        return values.copy()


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


def _records(space: Space, values: Float[Array, "n N"]) -> Iterator[dict[str, Any]]:
    """A dict for each point, with its inputs and a candidate's other columns."""
    columns = space.columns(values) | space.other_columns(values)
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def _as_table(result: Any, names: tuple[str, ...], rows: int) -> Float[Array, "n Q"]:
    """A result with labels is read by name, and any other by position."""
    labels = list(result.keys()) if callable(getattr(result, "keys", None)) else []
    if isinstance(result, Mapping) or set(labels) & set(names):
        if missing := [name for name in names if name not in labels]:
            advice = suggest(missing[0], map(str, labels)).replace("you mean", "it mean this by")
            raise BadResult(f"did not return real numbers named '{missing[0]}' ({advice})")
        columns = [_numbers(result[name]).ravel() for name in names]
        if any(len(column) != rows for column in columns):
            lengths = [len(column) for column in columns]
            raise BadResult(f"returned columns of lengths {lengths} instead of {rows}")
        return np.column_stack(columns)
    values, expected = _numbers(result), (rows, len(names))
    # A vector or a single number is accepted where there is only one way to read it.
    squeezed = values.ndim < 2 and 1 in expected and values.size == max(expected)
    if squeezed or values.shape == expected:
        return values.reshape(expected)
    raise BadResult(
        f"returned shape {values.shape} instead of {expected}, which is a row for each input "
        "and a column for each direction and constraint,"
    )


def _numbers(result: Any) -> Array:
    if hasattr(result, "detach"):  # A tensor may have a gradient, or a type that NumPy lacks.
        result = result.tolist()
    try:
        if result is None or np.iscomplexobj(result):
            raise TypeError("None" if result is None else "complex numbers")
        return np.array(result, dtype=float)
    except (TypeError, ValueError, RuntimeError) as error:
        raise BadResult(f"did not return an array of real numbers ({error})") from error
