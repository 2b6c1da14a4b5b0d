"""Which domain a space gets, under each value of the config key `search`."""

from collections.abc import Callable
from functools import lru_cache

from jes.acquisition.search.box import Box
from jes.acquisition.search.domain import Domain
from jes.acquisition.search.finite import Finite
from jes.acquisition.search.ruled import Ruled, nothing_satisfies
from jes.space.space import Space


@lru_cache(maxsize=4)
def practical_domain(space: Space) -> Domain:
    """Raises `JesError` if the space has no point to offer."""
    if (rows := space.listed) is not None:
        if not len(rows):
            raise nothing_satisfies(space)
        return Finite(space, rows, practical=True)
    if not space.rules and not any(space.inputs[column].when for column, _ in space.held):
        return Box(space, practical=True)
    domain = Ruled(space, practical=True)
    domain.check()
    return domain


def paper_domain(space: Space) -> Domain:
    """The paper's search knows only ranges and options. Any other space gets the practical one."""
    return Box(space) if space.is_plain else practical_domain(space)


SEARCHES: dict[str, Callable[[Space], Domain]] = {
    "paper": paper_domain,
    "practical": practical_domain,
}
