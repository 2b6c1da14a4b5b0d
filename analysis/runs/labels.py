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
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from jes.config.experiments import PROTOCOLS
from jes.run.identity import digest, flattened
from jes.run.spec import RunConfig

from .line_styles import LineStyle, line_styles, shipped_styles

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


@dataclass(frozen=True)
class _Variant:
    """A problem or an acquisition with its settings, each as a dotted key and a value in text."""

    name: str
    values: tuple[tuple[str, str], ...]
    changed: tuple[tuple[str, str], ...]  # those of `values` that are not the default

    @cached_property
    def by_key(self) -> dict[str, str]:
        return dict(self.values)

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
    cases = _ordered(problems.values(), PAPER_PROBLEMS)
    ordered_methods = _ordered(methods.values(), shipped_styles())
    of_problems, of_methods = _titles(settings, "problem"), _titles(settings, "acquisition")
    case = _unique_labels(cases, of_problems)
    without_noise = _unique_labels(cases, of_problems, ignored=NOISE)
    method = _unique_labels(ordered_methods, of_methods)
    without_samples = _unique_labels(ordered_methods, of_methods, ignored=SAMPLES)
    without_points = _unique_labels(ordered_methods, of_methods, ignored=POINTS)
    styles = dict(zip(ordered_methods, _line_styles(ordered_methods), strict=True))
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
            "is_own": setting.acquisition not in shipped_styles()
            or "acquisition" in (setting.values.get("code") or {}),
            "case": case[problems[key]],
            "method": method[methods[key]],
            "without_noise": without_noise[problems[key]],
            "without_S": without_samples[methods[key]],
            "without_p": without_points[methods[key]],
            "line_style": styles[methods[key]],
            "case_order": cases.index(problems[key]),
            "order": ordered_methods.index(methods[key]),
        }
        for key, setting in settings.items()
    ]
    return pd.DataFrame(rows).set_index("setting").sort_values(["case_order", "order", "q"])


def _titles(settings: Mapping[str, RunConfig], group: str) -> dict[str, str]:
    """By the name of each problem or acquisition, the label in its file, or else that name."""
    names = {key: config.values[group]["name"] for key, config in settings.items()}
    labelled = {
        name: label for key, name in names.items() if (label := settings[key].labels.get(group))
    }
    return {name: name for name in names.values()} | labelled


def _line_styles(methods: list[_Variant]) -> list[LineStyle]:
    """Variants that mix the protocols, or choose a fidelity, are drawn beside the others."""
    first = {method.name: method for method in reversed(methods)}
    set_apart = [
        method.protocol not in (first[method.name].protocol, *PROTOCOLS)
        or "multi_fidelity" in dict(method.changed)
        for method in methods
    ]
    return line_styles([method.name for method in methods], set_apart)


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
    variants: list[_Variant], titles: Mapping[str, str], ignored: str = ""
) -> dict[_Variant, str]:
    """A label for each variant, which it shares only with those that differ just in `ignored`.

    If two would be equal although they differ otherwise, the later one gets a prime.
    """
    by_identity: dict[object, str] = {}
    labels = {}
    for variant in variants:
        identity = variant.name, tuple(item for item in variant.values if item[0] != ignored)
        if identity not in by_identity:
            label = _label(variant, variants, titles, ignored)
            while label in by_identity.values():
                label += "'"
            by_identity[identity] = label
        labels[variant] = by_identity[identity]
    return labels


def _label(
    variant: _Variant, variants: list[_Variant], titles: Mapping[str, str], ignored: str
) -> str:
    """The title of the variant's name, and what tells it from the others, as in `JES-LB (S=50)`."""
    title = titles[variant.name]
    notes = [variant.name] if list(titles.values()).count(title) > 1 else []
    if variant.protocol != "paper":
        notes.append(variant.protocol)
    for key, text in variant.changed:
        if key not in (ignored, *_PROTOCOL_KEYS) and _tells_apart(key, variant, variants):
            notes.append(_key_in_label(key, text))
    return f"{title} ({', '.join(notes)})" if notes else title


def _tells_apart(key: str, variant: _Variant, variants: list[_Variant]) -> bool:
    """A component's own key is compared only among the variants that have that component."""
    own, peers = variant.by_key, [other.by_key for other in variants]
    group = key.partition(".")[0]
    if group in ("problem", "acquisition", "model"):
        peers = [peer for peer in peers if peer[f"{group}.name"] == own[f"{group}.name"]]
    return key == "multi_fidelity" or any(peer.get(key) != own[key] for peer in peers)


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
