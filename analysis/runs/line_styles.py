"""How each method is drawn: as its config file says, or else in a style that is spare."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import cycle

from jes.config.repository import ConfigRepository

_SPARE_COLOURS = ("#000000", "#AA3377", "#4477AA", "#228833", "#EE6677", "#663333", "#33BBEE")
_DASHES = ("dashed", "dotted", "dashdot", "solid")
_SPARE_MARKERS = "*<>hpd+"


@dataclass(frozen=True)
class LineStyle:
    """Matplotlib's arguments for a method's line. The last two tell it from others in grey."""

    color: str
    linestyle: str = "solid"
    marker: str = "o"


@cache
def shipped_styles() -> dict[str, LineStyle]:
    """The `line_style` in the file of each shipped acquisition, in the order that it gives.

    The main figure's methods have Okabe and Ito's colours and a grey. Many others have Paul Tol's.
    """
    repository = ConfigRepository()
    names = repository.names("acquisition")
    given = {name: dict(repository.load("acquisition", name)["line_style"]) for name in names}
    order = {name: style.pop("order") for name, style in given.items()}
    return {name: LineStyle(**given[name]) for name in sorted(names, key=order.__getitem__)}


def line_styles(names: Sequence[str], set_apart: Sequence[bool]) -> list[LineStyle]:
    """A style for each method, given the `names` of their acquisitions.

    An acquisition's variants differ in dash and marker. They share its colour, but for those that
    are `set_apart`.
    """
    shipped = shipped_styles()
    taken = {shipped[name].color for name in names if name in shipped}
    colours = cycle(sorted(_SPARE_COLOURS, key=taken.__contains__))  # Unused ones come first.
    markers = cycle(_SPARE_MARKERS)
    styles = {}
    for name in dict.fromkeys(names):
        first, *others = (place for place, other in enumerate(names) if other == name)
        style = styles[first] = shipped.get(name) or LineStyle(next(colours), marker=next(markers))
        dashes = cycle(dash for dash in _DASHES if dash != style.linestyle)
        spare = cycle(marker for marker in _SPARE_MARKERS if marker != style.marker)
        for place in others:
            colour = next(colours) if set_apart[place] else style.color
            styles[place] = LineStyle(colour, next(dashes), next(spare))
    return [styles[place] for place in range(len(names))]
