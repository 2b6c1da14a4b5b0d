"""The forms in which a problem's function can take its inputs and return its outputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.errors import JesError, suggest
from jes.space.inputs import Space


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
        points = space.records(values) if self.named else self._argument(space, values)
        return np.vstack([_as_table(function(point), names, 1) for point in points])

    def _argument(self, space: Space, values: Float[Array, "n N"]) -> Any:
        """A copy, since the function may change it. Both libraries are slow to import."""
        if self.named:
            import pandas as pd

            return pd.DataFrame(space.columns(values))
        if self.tensors:
            import torch

            return torch.tensor(values)
        return values.copy()


def _as_table(result: Any, names: tuple[str, ...], rows: int) -> Float[Array, "n Q"]:
    """A result with labels is read by name, and any other by position."""
    labels = list(result.keys()) if _has_labels(result) else []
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


def _has_labels(result: Any) -> bool:
    return callable(getattr(result, "keys", None))


def _numbers(result: Any) -> Array:
    if hasattr(result, "detach"):  # A tensor may have a gradient, or a type that NumPy lacks.
        result = result.tolist()
    try:
        if result is None or np.iscomplexobj(result):
            raise TypeError("None" if result is None else "complex numbers")
        return np.array(result, dtype=float)
    except (TypeError, ValueError, RuntimeError) as error:
        raise BadResult(f"did not return an array of real numbers ({error})") from error
