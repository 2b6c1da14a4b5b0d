"""Readers of single settings. Each takes a key and its value, and returns one spelling of it."""

import math
import sys
import unicodedata
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

from jes.checks import flag, whole
from jes.errors import JesError, suggest
from jes.reading.numbers import as_number

Reader = Callable[[str, Any], Any]

_DIRECTIONS = {
    spelling: stem
    for stem in ("min", "max")
    for spelling in (stem, f"{stem}imise", f"{stem}imize", f"{stem}imum")
}
FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def number(key: str, value: Any) -> float:
    read = as_number(value)
    if _is_real(read) and abs(read) <= sys.float_info.max:
        return float(read) + 0.0  # Adding zero turns −0.0 into 0.0.
    hint = ": write decimals with a point" if isinstance(value, str) and "," in value else ""
    raise JesError(f"{key} must be a finite number, not {value!r}{hint}")


def whole_number(key: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    return whole(key, as_whole(value), least, most)


def as_whole(value: Any) -> Any:
    """10 for 10.0, 1e1 or "10". Anything else is returned as it is."""
    read = as_number(value)
    return int(read) if _is_real(read) and read % 1 == 0 else read


def _is_real(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def non_negative(key: str, value: Any) -> float:
    if (read := number(key, value)) < 0:
        raise JesError(f"{key} cannot be negative, but is {value!r}")
    return read


def positive(key: str, value: Any) -> float:
    if (read := number(key, value)) <= 0:
        raise JesError(f"{key} must be positive, but is {value!r}")
    return read


def true_or_false(key: str, value: Any) -> bool:
    return flag(key, as_flag(value))


def as_flag(value: Any) -> Any:
    """True or False for a way of spelling one. Anything else is returned as it is."""
    if isinstance(value, int | float) and value in (0, 1):
        return bool(value)
    return FLAGS.get(str(value).strip().lower(), value)


def direction(key: str, value: Any) -> str:
    word = unicodedata.normalize("NFKC", str(value)).strip().lower()
    if word not in _DIRECTIONS:
        raise JesError(f"{key} must be min or max, not {value!r}; {suggest(word, ('min', 'max'))}")
    return _DIRECTIONS[word]


def interval(key: str, value: Any) -> list[float]:
    """Equal ends are allowed, and hold the input at that value."""
    if not is_list(value) or len(value) != 2:
        raise JesError(f"{key} must be one input's [lower, upper] pair, not {value!r}")
    lower, upper = (number(key, end) for end in value)
    if lower > upper:
        raise JesError(f"{key} is reversed: the lower bound {lower} is above the upper {upper}")
    if upper - lower == math.inf:
        raise JesError(f"{key} must have a finite width, but is [{lower}, {upper}]")
    return [lower, upper]


def is_list(value: Any) -> bool:
    is_array = hasattr(value, "__array__") and getattr(value, "ndim", 0) > 0
    return is_array or (isinstance(value, Sequence) and not isinstance(value, str | bytes))


def list_of(read: Reader) -> Reader:
    def read_list(key: str, value: Any) -> list[Any]:
        if isinstance(value, str) and "," in value:
            raise JesError(f"{key} is the text {value!r}: put a list in square brackets")
        if not is_list(value):
            return [read(key, value)]
        if not len(value):
            raise JesError(f"{key} is an empty list")
        return [read(f"{key}[{i}]", item) for i, item in enumerate(value)]

    return read_list
