"""The labels, order and line styles under which settings appear in figures and tables.

A *case* is one variant of a problem: scores are comparable within a case and nowhere else. A
*method* is one variant of an acquisition, at any batch size. Each is labelled with the keys in
which it differs from the other variants in the study, leaving out those at their default value.
A method's *protocol* is its model, working reference point and rule of recommendation. Its label
always gives that, unless it is the paper's.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import pandas as pd

from jes.config.experiments import PROTOCOLS
from jes.run.identity import digest, flattened
from jes.run.spec import RunConfig

from ..figures.style import LINE_STYLES, LineStyle

SAMPLES = "acquisition.pareto_samples"
POINTS = "acquisition.pareto_points"
NOISE = "problem.noise_scale"
PAPER_PROBLEMS = ("zdt2", "snar", "penicillin", "marine")

# The modern protocol, under the dotted keys of a run's values.
_MODERN = {
    "model.name" if key == "model" else key: text for key, text in PROTOCOLS["modern"].items()
}
_PROTOCOL_KEYS = ("protocol", *_MODERN)
_SHORT_KEYS = {
    SAMPLES: "S",
    POINTS: "p",
    "solver.name": "solver",
    "model.name": "model",
    "working_reference": "reference",
    "recommendation.rule": "rule",
}
_SPARE_COLOURS = ("#000000", "#AA3377", "#4477AA", "#228833", "#EE6677", "#663333", "#33BBEE")
_SPARE_DASHES = ("--", ":", "-.")
_SPARE_MARKERS = "*<>hpd+"


@dataclass(frozen=True)
class _Variant:
    """A problem or an acquisition with its settings, each as a dotted key and a value in text."""

    name: str
    values: tuple[tuple[str, str], ...]
    changed: tuple[tuple[str, str], ...]  # those of `values` that are not the default

    @property
    def protocol(self) -> str:
        """`paper`, `modern`, or the keys that differ from the paper's, as in `model=robust`."""
        notes = [_key_in_label(key, text) for key, text in self.changed if key in _PROTOCOL_KEYS]
        return ", ".join(notes) or "paper"


def label_settings(
    settings: Mapping[str, RunConfig], without_reference_point: Collection[str] = ()
) -> pd.DataFrame:
    """A row for each setting, in the order in which figures and tables show them. The columns:

    problem, acquisition, q              as in the config
    counts_cost                          whether the budget counts cost, and not evaluations
    S, p, noise                          Pareto samples, Pareto points and the noise's scale
    changes                              each key that is off its default, and its value
    protocol                             `paper`, `modern`, or a mix such as `model=robust`
    is_own                               whether the acquisition is the user's own
    case, method                         the labels
    without_noise, without_S, without_p  the labels that would be given if that key were ignored
    line_style                           the method's `LineStyle`
    case_order, order                    the places of the case and of the method

    `without_reference_point` names the settings whose problem has no reference point.
    """
    newest = _newest_revisions(settings.values())
    problems, methods = {}, {}
    for key, setting in settings.items():
        problems[key], methods[key] = _variants(setting, newest, key in without_reference_point)
    labels = {
        group: {
            s.values[group]["name"]: s.labels[group]
            for s in settings.values()
            if s.labels.get(group)
        }
        for group in ("problem", "acquisition")
    }
    cases = _ordered(problems.values(), PAPER_PROBLEMS)
    ordered_methods = _ordered(methods.values(), LINE_STYLES)
    case = _unique_labels(cases, labels["problem"])
    without_noise = _unique_labels(cases, labels["problem"], ignored=NOISE)
    method = _unique_labels(ordered_methods, labels["acquisition"])
    without_samples = _unique_labels(ordered_methods, labels["acquisition"], ignored=SAMPLES)
    without_points = _unique_labels(ordered_methods, labels["acquisition"], ignored=POINTS)
    line_styles = _line_styles(ordered_methods)
    rows = [
        {
            "setting": key,
            "problem": setting.problem,
            "acquisition": setting.acquisition,
            "q": setting.values["q"],
            "counts_cost": setting.counts_cost,
            "S": setting.values["acquisition"].get("pareto_samples"),
            "p": setting.values["acquisition"].get("pareto_points"),
            "noise": setting.values["problem"].get("noise_scale", 1),
            "changes": dict(problems[key].changed + methods[key].changed),
            "protocol": methods[key].protocol,
            "is_own": setting.acquisition not in LINE_STYLES
            or "acquisition" in (setting.values.get("code") or {}),
            "case": case[problems[key]],
            "method": method[methods[key]],
            "without_noise": without_noise[problems[key]],
            "without_S": without_samples[methods[key]],
            "without_p": without_points[methods[key]],
            "line_style": line_styles[methods[key]],
            "case_order": cases.index(problems[key]),
            "order": ordered_methods.index(methods[key]),
        }
        for key, setting in settings.items()
    ]
    return pd.DataFrame(rows).set_index("setting").sort_values(["case_order", "order", "q"])


def _newest_revisions(configs: Iterable[RunConfig]) -> Counter[tuple[str, str]]:
    """By group and name, the highest revision of a component that any of the runs has."""
    newest: Counter[tuple[str, str]] = Counter()
    for config in configs:
        for group, revision in config.values.get("revisions", {}).items():
            newest |= Counter({(group, config.values[group]["name"]): revision})
    return newest


def _variants(
    setting: RunConfig, newest: Counter[tuple[str, str]], no_reference_point: bool
) -> tuple[_Variant, _Variant]:
    """The problem and the method. A version of the user's code, or an old revision, is a change."""
    plain = {k: v for k, v in setting.shown_values.items() if k not in ("q", "code", "revisions")}
    values = {key: _as_text(value) for key, value in flattened(plain)}
    # This digest ends the name of the setting's folder, if only one component is the user's.
    versions = {
        f"{group}.code": digest({group: modules})[:8]
        for group, modules in (setting.values.get("code") or {}).items()
    }
    for (group, name), latest in newest.items():
        revision = setting.values.get("revisions", {}).get(group, 1)
        if setting.values[group]["name"] == name and revision < latest:
            versions[f"{group}.revision"] = str(revision)
    changed = {*setting.changed, *versions}
    # Where there is no reference point, working_reference=problem is stored as range.
    modern = _MODERN | ({"working_reference": "range"} if no_reference_point else {})
    if modern.items() <= values.items():
        values |= _MODERN | {"protocol": "modern"}
        changed = changed - _MODERN.keys() | {"protocol"}

    def variant(name: str, belongs: Callable[[str], bool]) -> _Variant:
        own = tuple(item for item in sorted((values | versions).items()) if belongs(item[0]))
        return _Variant(name, own, tuple(item for item in own if item[0] in changed))

    # A decoupled run's budget counts cost, so it cannot share an axis with a coupled one.
    def of_problem(key: str) -> bool:
        return key.startswith("problem.") or key == "decoupled"

    return (
        variant(setting.problem, of_problem),
        variant(setting.acquisition, lambda key: not of_problem(key)),
    )


def _as_text(value: Any) -> str:
    """A value as one would type it, the same for 2 and 2.0."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_as_text, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value)


def _ordered(variants: Iterable[_Variant], known: Iterable[str]) -> list[_Variant]:
    """The `known` names in their order, then the rest. A default comes before its variants."""
    places = {name: place for place, name in enumerate(known)}

    def place(variant: _Variant) -> tuple[object, ...]:
        # Padding with zeros makes whole numbers sort by size.
        values = [
            (key, re.sub(r"^\d+", lambda digits: digits[0].zfill(20), text))
            for key, text in variant.changed
        ]
        return places.get(variant.name, len(places)), variant.name, len(values), values

    return sorted(dict.fromkeys(variants), key=place)


def _unique_labels(
    variants: list[_Variant], labels: Mapping[str, str], ignored: str = ""
) -> dict[_Variant, str]:
    """A label for each variant, which it shares only with those that differ just in `ignored`.

    It is the name's entry in `labels`, followed by the changed keys that tell the variant from the
    others, as in `JES-LB (S=50)`. If two would still be equal, the later one gets a prime.
    """

    values = {variant: dict(variant.values) for variant in variants}

    def tells_apart(variant: _Variant, key: str) -> bool:
        """A component's own key is compared only among the variants that have that component."""
        group = key.partition(".")[0]
        name = f"{group}.name" if group in ("problem", "acquisition", "model") else ""
        own = values[variant]
        peers = [other for other in values.values() if other.get(name) == own.get(name)]
        return any(other.get(key) != own[key] for other in peers)

    titles = {variant.name: labels.get(variant.name, variant.name) for variant in variants}
    title_counts = Counter(titles.values())

    names: dict[_Variant, str] = {}
    taken: dict[object, str] = {}
    for variant in variants:
        notes = [variant.name] if title_counts[titles[variant.name]] > 1 else []
        if variant.protocol != "paper":
            notes.append(variant.protocol)
        for key, text in variant.changed:
            shown = key == "multi_fidelity" or tells_apart(variant, key)
            if key not in (ignored, *_PROTOCOL_KEYS) and shown:
                notes.append(_key_in_label(key, text))
        label = titles[variant.name] + (f" ({', '.join(notes)})" if notes else "")
        identity = variant.name, tuple(item for item in variant.values if item[0] != ignored)
        while label in taken.values() and identity not in taken:
            label += "'"
        names[variant] = taken.setdefault(identity, label)
    return names


def _key_in_label(key: str, text: str) -> str:
    """For example `S=50`. A long value is cut in the middle."""
    if key == "decoupled":
        return key
    if key == "multi_fidelity":
        return "multi-fidelity"
    if key == "protocol":
        return text
    short = _SHORT_KEYS.get(key) or key.removeprefix("problem.").removeprefix("acquisition.")
    return f"{short}={text if len(text) <= 24 else text[:11] + '…' + text[-12:]}"


def _line_styles(variants: list[_Variant]) -> dict[_Variant, LineStyle]:
    """A style for each variant. An acquisition's variants share its colour, or a spare one.

    Those that mix the two protocols, or choose a fidelity, are drawn beside the others. So each
    takes a spare colour.
    """
    taken = {
        LINE_STYLES[variant.name].colour for variant in variants if variant.name in LINE_STYLES
    }
    colours = cycle(sorted(_SPARE_COLOURS, key=taken.__contains__))  # Unused ones come first.
    markers = cycle(_SPARE_MARKERS)
    line_styles: dict[_Variant, LineStyle] = {}
    for name in dict.fromkeys(variant.name for variant in variants):
        first, *others = (variant for variant in variants if variant.name == name)
        line_style = LINE_STYLES.get(name) or LineStyle(next(colours), "-", next(markers))
        line_styles[first] = line_style
        dashes = cycle(dash for dash in (*_SPARE_DASHES, "-") if dash != line_style.dash)
        spare = cycle(marker for marker in _SPARE_MARKERS if marker != line_style.marker)
        for variant in others:
            line_styles[variant] = replace(line_style, dash=next(dashes), marker=next(spare))
            mixed = variant.protocol not in (first.protocol, *PROTOCOLS)
            if mixed or "multi_fidelity" in dict(variant.changed):
                line_styles[variant] = replace(line_styles[variant], colour=next(colours))
    return line_styles
