"""Text and numbers as LaTeX: no label becomes a command, and a mean has the digits it deserves."""

import math
import re
import unicodedata
from dataclasses import dataclass

import pandas as pd

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After a line break, LaTeX would read these as the break's options.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "…": r"\dots{}",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "†": r"$\dagger$",
    "°": r"$^\circ$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "æ": r"\ae{}",
}
# Unicode's combining accents, by the names of LaTeX's commands for them.
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_GREEK_LETTERS = {
    **{chr(ord("α") + i): name for i, name in enumerate(_GREEK.split()) if name != "o"},
    **{
        capital: _GREEK.split()[ord(capital.lower()) - ord("α")].title() for capital in "ΓΔΘΛΞΠΣΦΨΩ"
    },
}
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}

# Widths in em, a little above those of Computer Modern.
_WIDTHS = {
    **dict.fromkeys("il.,:;'![]", 0.28),
    **dict.fromkeys(" fjrstI()", 0.39),
    **dict.fromkeys("0123456789aceogz", 0.5),
    **dict.fromkeys("bdhknpquvxy", 0.56),
    "±": 1.0,
    **dict.fromkeys("MW…", 1.35),
}
_OTHER_WIDTH = 0.8
_BOLD_FACTOR = 1.16

_MOST_DIGITS = 5  # of the largest value
_DIGITS_WITHOUT_ERROR = 3
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def escaped(text: str) -> str:
    """A character that pdflatex has no glyph for is shown by its number, as in U+4E2D."""
    return "".join(map(_escaped_character, printable(text)))


def printable(text: str) -> str:
    """The text on one line, with each character that pdflatex lacks replaced by its number."""
    letters = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(c if _escaped_character(c) else f"U+{ord(c):04X}" for c in letters)


def as_math(numbers: str) -> str:
    """Numbers as Python formats them, with any of the signs ± % < † between them."""
    code = re.sub(r"e([+-]\d+)", lambda match: rf"\times 10^{{{int(match[1])}}}", numbers)
    return "$" + code.replace("±", r" \pm ").replace("%", r"\%").replace("†", r"^\dagger") + "$"


def width(text: str, bold: bool = False) -> float:
    """An estimate, in em, that errs on the wide side."""
    regular = sum(_WIDTHS.get(c, _OTHER_WIDTH) for c in printable(text))
    return regular * _BOLD_FACTOR if bold else regular


def _escaped_character(character: str) -> str:
    """The character's code, which is empty if there is none."""
    if character in _SIGNS:
        return _SIGNS[character]
    if character.isascii():
        return character if character.isprintable() else ""
    plain = unicodedata.normalize("NFKD", character)
    if command := _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0]):
        return rf"\{command}{{{escaped(plain)}}}"
    if plain in _GREEK_LETTERS:
        return rf"$\{_GREEK_LETTERS[plain]}$"
    if len(plain) == 2 and plain[0].isascii() and plain[0].isalpha() and plain[1] in _ACCENTS:
        return rf"\{_ACCENTS[plain[1]]}{{{plain[0]}}}"
    return ""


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
