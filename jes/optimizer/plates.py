"""Batches whose points share the values of some inputs, as the wells of a plate share its heat."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jes.acquisition.search.domain import Domain
from jes.acquisition.search.finite import Finite
from jes.arrays import Array, Float


def with_room_for(
    count: int, domain: Domain, shared: Sequence[int], tried: Float[Array, "n D"]
) -> Domain:
    """The part of a domain whose values in the `shared` columns leave `count` untried points.

    If no values do, it is those that leave the most. Only a list can run short of points.
    """
    if not isinstance(domain, Finite):
        return domain
    keys = np.nan_to_num(domain.rows.values[:, shared], nan=np.inf)
    groups = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    left = np.bincount(np.delete(groups, domain.rows_of(tried)), minlength=groups.max() + 1)
    return replace(domain, rows=domain.rows.only(left[groups] >= min(count, left.max())))
