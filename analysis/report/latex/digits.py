"""How many digits the means of one problem deserve."""

import math
from dataclasses import dataclass

import pandas as pd

_MOST_DIGITS = 5  # of the largest value
_DIGITS_WITHOUT_ERROR = 3
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Digits:
    """Values are shown in units of 10^`power`, with so many `decimals`."""

    power: int
    decimals: int

    def __call__(self, value: float) -> str:
        """The value as it is shown, or nothing if it is NaN."""
        return "" if math.isnan(value) else f"{value / 10.0**self.power:z.{self.decimals}f}"

    @property
    def unit(self) -> str:
        """What a title must add, as in ` (×10¹²)`."""
        return f" (×10{str(self.power).translate(_SUPERSCRIPTS)})" if self.power else ""


def sensible_digits(means: pd.Series, errors: pd.Series) -> Digits:
    """Digits that give the median error two of its own. Very large or small means are scaled."""
    leading = _leading_place(max(means.abs().max(), errors.fillna(0).max()) or 1)
    power = 0 if -2 <= leading <= 3 else leading
    if (errors > 0).any():
        last = max(_leading_place(errors[errors > 0].median()) - 1, leading + 1 - _MOST_DIGITS)
    else:
        last = leading + 1 - _DIGITS_WITHOUT_ERROR
    return Digits(power, max(power - last, 0))


def _leading_place(value: float) -> int:
    """The power of ten of the first digit."""
    return math.floor(math.log10(value))
