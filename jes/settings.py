"""Checks for the settings that methods and solvers take."""

from collections.abc import Collection

from jes.errors import JesError, suggest


def check_counts(owner: object, *names: str, least: int = 1, optional: bool = False) -> None:
    """Each named attribute is a whole number of at least `least`, or if `optional`, None."""
    for name in names:
        value = getattr(owner, name)
        if not (optional and value is None) and (type(value) is not int or value < least):
            raise JesError(f"{name} must be a whole number of at least {least}, not {value!r}")


def check_flag(owner: object, name: str) -> None:
    if not isinstance(value := getattr(owner, name), bool):
        raise JesError(f"{name} must be true or false, not {value!r}")


def choose(name: str, value: object, choices: Collection[str]) -> str:
    """`value` as one of `choices`, whatever its case."""
    if (word := str(value).lower()) not in choices:
        listed = ", ".join(choices)
        raise JesError(f"{name} must be one of {listed}, not {value!r}: {suggest(word, choices)}")
    return word


def check_fractions(owner: object, *names: str) -> None:
    for name in names:
        if not isinstance(value := getattr(owner, name), float) or not 0 < value < 1:
            raise JesError(f"{name} must be a number between 0 and 1, not {value!r}")
