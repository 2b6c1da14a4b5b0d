"""What the problems of any size share."""

from jes.reading.settings import whole_number

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def unit_cube(dim: int, least: int) -> list[tuple[float, float]]:
    """The bounds of `dim` inputs, of which the problem needs at least `least`."""
    return [(0.0, 1.0)] * whole_number("problem.function.dim", dim, least)


def numbered(objectives: int) -> tuple[str, ...]:
    """The names f₁, f₂ and so on."""
    return tuple(f"f{m}".translate(_SUBSCRIPTS) for m in range(1, objectives + 1))
