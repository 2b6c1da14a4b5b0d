"""Values as people type them, each brought to one spelling."""

import re
from typing import Any

from jes.reading.settings import FLAGS

_DIGITS = r"\d+(_\d+)*"
_WHOLE = re.compile(rf"[-+]?{_DIGITS}")
_REAL = re.compile(rf"[-+]?({_DIGITS}\.?\d*|\.\d+)([eE][-+]?\d+)?")


def as_number(value: Any) -> Any:
    """The number that a text spells. Anything else is returned as it is."""
    if not isinstance(value, str):
        return value
    text = value.strip().replace("−", "-")
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _REAL.fullmatch(text) else value


def as_whole(value: Any) -> Any:
    """10 for 10.0, 1e1 or "10". Anything else is returned as it is."""
    number = as_number(value)
    return int(number) if isinstance(number, float) and number.is_integer() else number


def as_flag(value: Any) -> Any:
    """True or False for a way of spelling one. Anything else is returned as it is."""
    return bool(value) if value in (0, 1) else FLAGS.get(str(value).strip().lower(), value)
