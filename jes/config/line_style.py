"""A method's line style, as users write it in its file or in a report's style."""

from collections.abc import Mapping
from typing import Any

from jes.checks import shown
from jes.errors import JesError, suggest

LINE_STYLE_KEYS = ("color", "linestyle", "marker")
_DASHES = {"-": "solid", "--": "dashed", ":": "dotted", "-.": "dashdot"}
MARKERS = "osD^v<>PXph*d+x"


def read_line_style(given: Mapping[str, Any]) -> dict[str, str]:
    """Some of the `LINE_STYLE_KEYS`, checked, and spelt so that a browser knows them too."""
    readers = {"color": _colour, "linestyle": _dash, "marker": _marker}
    style = {}
    for spelling, value in given.items():
        key = "color" if spelling == "colour" else spelling
        if key not in readers:
            raise JesError(f"unknown key '{key}'; {suggest(key, readers)}")
        style[key] = readers[key](value)
    return style


def _colour(value: Any) -> str:
    from matplotlib.colors import is_color_like, to_hex  # It is slow to import, and seldom needed.

    if value is None:
        raise JesError('color is empty; # starts a comment, so write it in quotes: "#d55e00"')
    if not isinstance(value, str) or value.lower() == "none" or not is_color_like(value):
        raise JesError(f'color must be a name such as teal, or like "#d55e00", not {shown(value)}')
    return to_hex(value)


def _dash(value: Any) -> str:
    dash = _DASHES.get(str(value), str(value).lower())
    if dash not in _DASHES.values():
        names = ", ".join(_DASHES.values())
        raise JesError(f"linestyle must be one of {names}, not {shown(value)}")
    return dash


def _marker(value: Any) -> str:
    if value not in list(MARKERS):
        raise JesError(f"marker must be one of {' '.join(MARKERS)}, not {shown(value)}")
    return value
