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
from typing import Any, NamedTuple

import pandas as pd

from jes.config.experiments import PROTOCOLS
from jes.run.identity import digest, flattened
from jes.run.spec import RunConfig
from jes.store.results import Study, stored_defaults, varying_keys

from .line_styles import completed, given_styles, shipped_styles

SAMPLES = "acquisition.pareto_samples"
POINTS = "acquisition.pareto_points"
NOISE = "problem.noise_scale"
PAPER_PROBLEMS = ("zdt2", "snar", "penicillin", "marine")

# The protocols besides the paper's, under the dotted keys of a run's values.
_PROTOCOLS = {
    name: {"model.name" if key == "model" else key: text for key, text in keys.items()}
    for name, keys in PROTOCOLS.items()
    if keys
}
_PROTOCOL_KEYS = {"protocol"}.union(*_PROTOCOLS.values())
_SHORT_KEYS = {
    SAMPLES: "S",
    POINTS: "p",
    "solver.name": "solver",
    "model.name": "model",
    "working_reference": "reference",
    "recommendation.rule": "rule",
}


class Level(NamedTuple):
    """A method's `value` of one key, and the `base_method`: its label if that key is ignored."""

    base_method: str
    value: Any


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
        """A protocol's name, or the keys that differ from the paper's, as in `model=robust`."""
        notes = [_key_in_label(key, text) for key, text in self.changed if key in _PROTOCOL_KEYS]
        return ", ".join(notes) or "paper"


def label_study(study: Study) -> pd.DataFrame:
    """`label_settings` for a study's settings."""
    without = {name for name, problem in study.problems.items() if problem.reference_point is None}
    return label_settings(study.settings, without)


def label_settings(
    settings: Mapping[str, RunConfig], without_reference_point: Collection[str] = ()
) -> pd.DataFrame:
    """A row for each setting, in the order in which figures and tables show them. The columns:

    problem, acquisition, q  as in the config
    counts_cost              whether the budget counts cost, and not evaluations
    noise                    the noise's scale
    changes                  each key that is off its shipped default, and its value
    departures               how many keys are off the defaults, be those ours or the user's
    protocol                 its name, or a mix such as `model=robust`
    is_own                   whether the acquisition is the user's own
    title                    the acquisition's label
    case, method             the labels
    without_noise            the case's label if the noise is ignored
    varied                   by each key that varies among the methods, a `Level`
    given_style, line_style  what its file says of the method's style, and the whole `LineStyle`
    case_order, order        the places of the case and of the method
    keeps_order              whether the user chose that order, so that no ranking may change it

    `without_reference_point` names the settings whose problem has no reference point.
    """
    if not settings:
        return pd.DataFrame(columns=["setting", "method"], dtype=str).set_index("setting")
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
    varying = varying_keys(settings)
    parameters = {key: varying[key].to_dict() for key in varying.columns if _is_parameter(key)}
    levels = {
        key: (_unique_labels(ordered_methods, of_methods, ignored=key), values)
        for key, values in parameters.items()
    }
    configs = {methods[key]: setting for key, setting in settings.items()}
    departures = {one: _departures(one, configs[one]) for one in ordered_methods}
    # The variant that is nearest to the defaults gets its acquisition's own style.
    by_departures = sorted(ordered_methods, key=departures.__getitem__)
    given = given_styles([configs[one] for one in by_departures])
    styles = dict(zip(by_departures, zip(given, completed(given), strict=True), strict=True))
    rows = [
        {
            "setting": key,
            "problem": setting.problem,
            "acquisition": setting.acquisition,
            "q": setting.values["q"],
            "counts_cost": setting.counts_cost,
            "noise": setting.values["problem"].get("noise_scale", 1),
            "changes": dict(problems[key].changed + methods[key].changed),
            "departures": departures[methods[key]],
            "protocol": methods[key].protocol,
            "is_own": setting.acquisition not in shipped_styles()
            or "acquisition" in (setting.values.get("code") or {}),
            "title": of_methods[setting.acquisition],
            "case": case[problems[key]],
            "method": method[methods[key]],
            "without_noise": without_noise[problems[key]],
            "varied": {
                name: Level(labels[methods[key]], values[key])
                for name, (labels, values) in levels.items()
            },
            "given_style": styles[methods[key]][0],
            "line_style": styles[methods[key]][1],
            "keeps_order": False,
            "case_order": cases.index(problems[key]),
            "order": ordered_methods.index(methods[key]),
        }
        for key, setting in settings.items()
    ]
    return pd.DataFrame(rows).set_index("setting").sort_values(["case_order", "order", "q"])


def short_key(key: str) -> str:
    """A dotted key as labels give it, such as `S` or `features`."""
    return _SHORT_KEYS.get(key) or key.removeprefix("problem.").removeprefix("acquisition.")


def _is_parameter(key: str) -> bool:
    """Whether the key is a setting of the method, and not of its case, batch size or protocol."""
    return not key.startswith("problem.") and key not in ("q", "decoupled", *_PROTOCOL_KEYS)


def _departures(variant: _Variant, config: RunConfig) -> int:
    defaults = {key: as_text(value) for key, value in stored_defaults(config).items()}
    return sum(defaults.get(key) != text for key, text in variant.changed)


def _titles(settings: Mapping[str, RunConfig], group: str) -> dict[str, str]:
    """By the name of each problem or acquisition, the label in its file, or else that name."""
    names = {key: config.values[group]["name"] for key, config in settings.items()}
    labelled = {
        name: label for key, name in names.items() if (label := settings[key].labels.get(group))
    }
    return {name: name for name in names.values()} | labelled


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
    values = {key: as_text(value) for key, value in flattened(plain)}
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
    for protocol, keys in _PROTOCOLS.items():
        # Where there is no reference point, working_reference=problem is stored as range.
        untold = no_reference_point and keys.get("working_reference") == "problem"
        if (keys | {"working_reference": "range"} if untold else keys).items() <= values.items():
            values |= keys | {"protocol": protocol}
            changed = changed - keys.keys() | {"protocol"}
            break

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


def as_text(value: Any) -> str:
    """A value as one would type it, the same for 2 and 2.0."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_text, value))}]"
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
    return f"{short_key(key)}={text if len(text) <= 24 else text[:11] + '…' + text[-12:]}"
