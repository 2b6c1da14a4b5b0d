"""What the coordinates of a point mean to a model."""

from typing import Literal, NamedTuple

from jes.arrays import Array, Int

Kind = Literal["number", "choice", "descriptors"]


class Features(NamedTuple):
    """A point's coordinates are the model's features. Those of one group may share a lengthscale.

    Attributes:
        groups: For each coordinate, the index of its group. A group's coordinates are adjacent.
        kinds: What each group holds: one number, the marks that say which option of a choice is
            taken, or the descriptors of that option.
    """

    groups: Int[Array, "D"]
    kinds: tuple[Kind, ...]
