"""A finite list of the designs that may be offered."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from jes.arrays import Array, Float, Int

_SAME_ROW = 1e-9  # In shares of each column's range.


@dataclass(frozen=True, eq=False)
class Candidates:
    """Distinct rows of values.

    Attributes:
        values: A column for each input.
        others: By name, the list's further columns, such as a catalogue number.
    """

    values: Float[Array, "n N"]
    others: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    def only(self, rows: Any) -> "Candidates":
        """The list of some of its rows, which are given by a mask or by their indices."""
        return Candidates(self.values[rows], {name: x[rows] for name, x in self.others.items()})

    def nearest(self, values: Float[Array, "k N"]) -> Int[Array, "k"]:
        """For each row of `values`, the index of the nearest row of the list."""
        return self._tree.query(self._scaled(values))[1]

    def find(self, values: Float[Array, "k N"]) -> Int[Array, "k"]:
        """For each row of `values`, its index in the list, or −1 if it is not there."""
        distances, rows = self._tree.query(self._scaled(values), distance_upper_bound=_SAME_ROW)
        return np.where(np.isfinite(distances), rows, -1)

    def _scaled(self, values: Array) -> Array:
        lowest, spans = self._ranges
        return np.nan_to_num((values - lowest) / spans, nan=-0.5)

    @cached_property
    def _ranges(self) -> tuple[Array, Array]:
        lowest, highest = np.fmin.reduce(self.values), np.fmax.reduce(self.values)
        return np.nan_to_num(lowest), np.where(highest > lowest, highest - lowest, 1.0)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # It is slow to import, and few spaces need it.

        return KDTree(self._scaled(self.values), 64, compact_nodes=False, balanced_tree=False)


def distinct_rows(values: Float[Array, "n N"]) -> Int[Array, "k"]:
    """The first row of each set of equal ones, in order. Inactive inputs are equal."""
    cells = np.ascontiguousarray(np.nan_to_num(values, nan=np.inf) + 0.0)
    rows = cells.view((np.void, cells.shape[1] * cells.itemsize))[:, 0]
    return np.sort(np.unique(rows, return_index=True)[1])
