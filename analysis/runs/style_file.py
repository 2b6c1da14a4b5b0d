"""`--style`: the methods' labels, line styles and order, and the figures' width and font."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib import font_manager

from jes.checks import shown
from jes.config.line_style import LINE_STYLE_KEYS, read_line_style
from jes.config.repository import bare_name
from jes.errors import JesError, suggest
from jes.reading.yaml_files import read_document

from .labels import Level
from .line_styles import LineStyle, completed, shipped_styles
from .selection import is_label

_WIDTHS = 2.5, 20  # inches
_FAMILIES = ("serif", "sans-serif", "monospace")


@dataclass(frozen=True)
class Style:
    """What a style file asks for.

    Attributes:
        methods: By a method's name or label, its new `label` and line style, in the wanted order.
        width: The width of every figure in inches. By default each has its own.
        font: The font of the figures.
    """

    methods: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    width: float | None = None
    font: str | None = None


@dataclass(frozen=True)
class _Entry:
    """What a style has `given` under one `word`, and the `methods` that this stands for."""

    word: str
    given: Mapping[str, str]
    methods: pd.DataFrame
    is_acquisition: bool

    @property
    def default(self) -> str:
        """The label of the variant that is nearest to the defaults."""
        return str(self.methods["departures"].idxmin())


def read_style(path: Path) -> Style:
    """Raises `JesError`, with the file's name, for anything that could not be followed."""
    readers = {"methods": _methods, "width": _width, "font": _font}
    values = read_document(path).values
    try:
        for key in values.keys() - readers.keys():
            raise JesError(f"unknown key '{key}'; {suggest(key, readers)}")
        given: dict[str, Any] = {k: readers[k](v) for k, v in values.items() if v is not None}
    except JesError as error:
        raise JesError(f"{path}: {error}") from error
    return Style(**given)


def restyled(settings: pd.DataFrame, style: Style) -> tuple[pd.DataFrame, list[str]]:
    """The rows of `label_settings` in a style, and notes on its methods that are unknown.

    A label stands for that method. An acquisition's name stands for all its variants, which keep
    their brackets, and gives its line style to the default alone, so that they can be told apart.
    """
    methods = settings.sort_values("order").drop_duplicates("method").set_index("method")
    entries = [_Entry(word, given, *_find(word, methods)) for word, given in style.methods.items()]
    notes = [
        f"The style names '{entry.word}', which has no runs in this report; "
        + suggest(entry.word, [*methods.index, *methods["acquisition"]])
        for entry in entries
        if entry.methods.empty and entry.word not in shipped_styles()
    ]
    if not (entries := [entry for entry in entries if len(entry.methods)]):
        return settings, notes
    order = _order(methods, entries)
    # A variant's own entry is applied last, so that it prevails over its acquisition's.
    entries.sort(key=lambda entry: not entry.is_acquisition)
    settings = settings.assign(
        line_style=settings["method"].map(_line_styles(methods, entries)),
        order=settings["method"].map(order.index),
        keeps_order=True,
    )
    return _relabelled(settings, entries).sort_values(["case_order", "order", "q"]), notes


def _order(methods: pd.DataFrame, entries: list[_Entry]) -> list[str]:
    """The labels in the order of the entries, and then those that have none."""
    by_label = {entry.default for entry in entries if not entry.is_acquisition}
    named = [
        label
        for entry in entries
        for label in entry.methods.index
        if not (entry.is_acquisition and label in by_label)
    ]
    return list(dict.fromkeys([*named, *methods.index]))


def _line_styles(methods: pd.DataFrame, entries: list[_Entry]) -> dict[str, LineStyle]:
    """A method gives up its usual colour if the style gives that to another."""
    chosen = {entry.given.get("color") for entry in entries}
    given = {
        str(label): {k: v for k, v in style.items() if k != "color" or v.lower() not in chosen}
        for label, style in methods.sort_values("departures", kind="stable")["given_style"].items()
    }
    for entry in entries:
        given[entry.default] |= {k: v for k, v in entry.given.items() if k in LINE_STYLE_KEYS}
    return dict(zip(given, completed(given.values()), strict=True))


def _relabelled(settings: pd.DataFrame, entries: list[_Entry]) -> pd.DataFrame:
    """Both a method's label and those that it has when a key is ignored."""
    entries = [entry for entry in entries if "label" in entry.given]
    labels = {one.default: one.given["label"] for one in entries if not one.is_acquisition}
    titles = {
        one.methods["acquisition"].iloc[0]: one.given["label"]
        for one in entries
        if one.is_acquisition
    }

    def new(label: str, row: Any) -> str:
        title = titles.get(row.acquisition, row.title)
        return labels.get(label) or title + label.removeprefix(row.title)

    rows: list[Any] = list(settings.itertuples())
    renamed = pd.Series({row.method: new(row.method, row) for row in rows})
    for label in renamed[renamed.duplicated()]:
        raise JesError(f"with this style, two methods would have the label '{label}'")
    varied = [
        {key: Level(new(label, row), value) for key, (label, value) in row.varied.items()}
        for row in rows
    ]
    return settings.assign(
        method=settings["method"].map(renamed), varied=pd.Series(varied, settings.index)
    )


def _find(word: str, methods: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The methods that a word stands for, and whether it names a whole acquisition."""
    if word not in set(methods["acquisition"]):
        labelled = methods[[is_label(word, label) for label in methods.index]]
        if len(labelled):
            return labelled, False
    spellings = methods[["acquisition", "title"]].map(bare_name)
    return methods[(spellings == bare_name(word)).any(axis=1)], True


def _methods(value: Any) -> dict[str, dict[str, str]]:
    if isinstance(value, list) and all(isinstance(name, str) for name in value):
        value = dict.fromkeys(value)
    if not isinstance(value, dict):
        raise JesError("under methods, each line should be like `jes_lb: {label: Ours}`")
    return {word: _method(word, given or {}) for word, given in value.items()}


def _method(word: str, given: Any) -> dict[str, str]:
    try:
        if not isinstance(given, dict):
            raise JesError(f"write it like {{label: Ours, color: teal}}, not {shown(given)}")
        for key in given.keys() - {"label", "colour", *LINE_STYLE_KEYS}:
            raise JesError(f"unknown key '{key}'; {suggest(key, ['label', *LINE_STYLE_KEYS])}")
        style = read_line_style({key: value for key, value in given.items() if key != "label"})
        if "label" in given:
            if type(given["label"]) not in (str, int) or not str(given["label"]).strip():
                raise JesError(f"label must be text, not {shown(given['label'])}; put it in quotes")
            style["label"] = str(given["label"])
    except JesError as error:
        raise JesError(f"methods: {word}: {error}") from error
    return style


def _width(value: Any) -> float:
    least, most = _WIDTHS
    if type(value) not in (int, float) or not least <= value <= most:
        raise JesError(
            f"width must be a number of inches from {least} to {most}, not {shown(value)}"
        )
    return float(value)


def _font(value: Any) -> str:
    names = [*_FAMILIES, *font_manager.get_font_names()]
    for name in names:
        if bare_name(name) == bare_name(str(value)):
            return name
    raise JesError(
        f"the font {shown(value)} is not installed, and is none of {', '.join(_FAMILIES)}; "
        f"{suggest(str(value), names)}"
    )
