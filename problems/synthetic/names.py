"""Names for the objectives of problems that model nothing in the world."""

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def numbered(objectives: int) -> tuple[str, ...]:
    """f₁, f₂ and so on."""
    return tuple(f"f{m}".translate(_SUBSCRIPTS) for m in range(1, objectives + 1))
