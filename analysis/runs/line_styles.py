"""How each method is drawn: as its config file says, or else in a style that is spare."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from colorsys import hls_to_rgb
from dataclasses import dataclass
from functools import cache
from itertools import cycle

import numpy as np

from jes.config.line_style import LINE_STYLE_KEYS
from jes.config.repository import ConfigRepository
from jes.run.spec import RunConfig

_HUES = 24
_LUMA = np.array([0.299, 0.587, 0.114]) / 255  # how bright red, green and blue look
_PALEST = 0.56  # A thin line that is brighter is hard to see on paper.
_DASHES = ("solid", "dashed", "dotted", "dashdot")
_SPARE_MARKERS = "*<>hpd+Xso^vDPx"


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


def given_styles(configs: Sequence[RunConfig]) -> list[dict[str, str]]:
    """For each method, what its file says of its style. Only the first variant gets that."""
    first = {config.acquisition: place for place, config in reversed([*enumerate(configs)])}
    given: list[dict[str, str]] = [{} for _ in configs]
    for name, place in first.items():
        labels = configs[place].labels
        given[place] |= vars(shipped_styles()[name]) if name in shipped_styles() else {}
        given[place] |= {key: labels[key] for key in LINE_STYLE_KEYS if key in labels}
    return given


def completed(partial_styles: Iterable[Mapping[str, str]]) -> list[LineStyle]:
    """The styles with their gaps filled, by colours and by dashes and markers that no other has."""
    given = [dict(style) for style in partial_styles]
    colours = _spare_colours([style["color"] for style in given if "color" in style])
    patterns = _spare_patterns({(style.get("linestyle"), style.get("marker")) for style in given})
    for style in given:
        if "color" not in style:
            style["color"] = next(colours)
        if not {"linestyle", "marker"} <= style.keys():
            style |= next(patterns) | style
    return [LineStyle(**style) for style in given]


def _spare_colours(taken: list[str]) -> Iterator[str]:
    """Each is the one of a palette that lies farthest from all that are in use."""
    hues = np.arange(_HUES) / _HUES
    rgb = [hls_to_rgb(hue, lightness, 0.65) for lightness in (0.25, 0.38, 0.5) for hue in hues]
    palette = np.rint(255 * np.array([(0, 0, 0), *rgb]))
    palette = palette[palette @ _LUMA < _PALEST]
    used = [np.array(list(bytes.fromhex(colour[1:]))) for colour in taken]
    # White stands in for the colours in use, in case there are none.
    distances = np.linalg.norm(palette[:, None] - [*used, (255, 255, 255)], axis=2).min(axis=1)
    distances[0] += 0 if "#000000" in taken else 255  # A user's method stands out in black.
    while True:
        chosen = palette[distances.argmax()]
        yield f"#{bytes(chosen.astype(np.uint8)).hex()}"
        distances = np.minimum(distances, np.linalg.norm(palette - chosen, axis=1))


def _spare_patterns(taken: Collection[object]) -> Iterator[dict[str, str]]:
    """Neighbours differ in both dash and marker. The two counts are coprime, so all pairs come."""
    for dash, marker in zip(cycle(_DASHES), cycle(_SPARE_MARKERS)):
        if (dash, marker) not in taken:
            yield {"linestyle": dash, "marker": marker}
