"""The named inputs of a problem file, a campaign file or a call from Python.

Users write mappings, whose order matters. JSON does not keep it, so the checked form has lists of
entries with a `name`. Each reader accepts that form too.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from jes.errors import JesError, suggest
from jes.reading import settings as readers
from jes.reading.cells import folded
from jes.space.descriptors import read_descriptors

_INPUT_KEYS = ("range", "step", "log", "values", "choices", "retired", "descriptors", "when")
# Each kind of input, by the key that marks it, and the further keys that it may have.
_KINDS = {"choices": ("retired", "descriptors"), "values": ("log",), "range": ("step", "log")}
_MOST_LEVELS = 1e12  # Beyond this, a coordinate could not tell neighbouring levels apart.
_MOST_OPTIONS = 1_000


def read_inputs(key: str, value: Any, folder: Path | None = None) -> list[dict[str, Any]]:
    """Entries with a `range`, `values` or `choices`, and the keys that go with those.

    `descriptors` are read from their file, whose path is relative to `folder`.
    """
    named = by_name(key, value, "{temperature: [30, 120]}")
    return [{"name": name, **_input(f"{key}.{name}", x, folder)} for name, x in named.items()]


def read_rules(key: str, value: Any) -> list[str]:
    """The text of each rule. One rule needs no list."""
    rules = [] if value is None else value if readers.is_list(value) else [value]
    return [_condition(f"{key}[{i}]", rule) for i, rule in enumerate(rules)]


def in_order(key: str, value: Any, names: Sequence[str], default: Any = None) -> Any:
    """A mapping's values in the order of `names`. Anything else is returned as it is."""
    if not isinstance(value, Mapping):
        return value
    if not names:
        raise JesError(f"{key} can go by name only if `objectives` gives names; write a list")
    refuse_unknown_keys(key, value, names)
    if default is None and (missing := [name for name in names if name not in value]):
        raise JesError(f"{key} has no value for '{missing[0]}'")
    return [value.get(name, default) for name in names]


def check_distinct(key: str, names: Iterable[Any], spelling: Callable[[Any], str] = folded) -> None:
    """Tables are read without regard to case and spaces, so names must differ in more than that."""
    seen: dict[str, Any] = {}
    for name in names:
        if spelling(name) in seen:
            raise JesError(f"{key}: {seen[spelling(name)]!r} and {name!r} cannot be told apart")
        seen[spelling(name)] = name


def refuse_unknown_keys(key: str, entry: Mapping[str, Any], known: Sequence[str]) -> None:
    for word in entry:
        if word not in known:
            raise JesError(f"{key} has no key '{word}'; {suggest(str(word), known)}")


def by_name(key: str, value: Any, example: str) -> dict[str, Any]:
    pairs = []
    if isinstance(value, Mapping):
        pairs = list(value.items())
    elif readers.is_list(value) and all(isinstance(x, Mapping) and "name" in x for x in value):
        pairs = [(x["name"], {k: v for k, v in x.items() if k != "name"}) for x in value]
    if not pairs:
        raise JesError(f"{key} must give names, as in {example}, not {value!r}")
    for name, _ in pairs:
        if not isinstance(name, str) or not name.strip() or "\n" in name:
            raise JesError(f"{key} has the name {name!r}, and a name must be one line of text")
    check_distinct(key, (name for name, _ in pairs))
    return dict(pairs)


def _input(key: str, entry: Any, folder: Path | None) -> dict[str, Any]:
    if not isinstance(entry, Mapping):
        return _short_input(key, entry)
    refuse_unknown_keys(key, entry, _INPUT_KEYS)
    given = {word: value for word, value in entry.items() if value is not None}
    if (kind := next((word for word in _KINDS if word in given), None)) is None:
        raise JesError(f"{key} needs a range, values or choices, as in {{range: [1, 8], step: 1}}")
    if stray := [word for word in given if word not in (kind, *_KINDS[kind], "when")]:
        has = "a range" if kind == "range" else kind
        raise JesError(f"{key} has {has}, so it cannot have `{stray[0]}`")
    read = _choice(key, given, folder) if kind == "choices" else _number(key, given)
    if "when" in given:
        read["when"] = _condition(f"{key}.when", given["when"])
    return read


def _condition(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise JesError(f'{key} must be a condition in quotes, such as "a + b <= 1", not {value!r}')
    return value.strip()


def _choice(key: str, given: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """An option that is `retired` may still be among the `choices` as they are written."""
    options = _options(f"{key}.choices", given["choices"])
    has_retired = not readers.is_list(retired := given.get("retired", [])) or len(retired)
    retired = _options(f"{key}.retired", retired) if has_retired else []
    read: dict[str, Any] = {"choices": [option for option in options if option not in retired]}
    if not read["choices"]:
        raise JesError(f"{key} has no option left that is not retired")
    options = _options(key, [*read["choices"], *retired])
    if retired:
        read["retired"] = retired
    if "descriptors" in given:
        source = given["descriptors"]
        if descriptors := read_descriptors(f"{key}.descriptors", source, options, folder):
            read["descriptors"] = descriptors
    return read


def _number(key: str, given: Mapping[str, Any]) -> dict[str, Any]:
    read = _levels(key, given["values"]) if "values" in given else _range(key, given)
    ends = read.get("values") or read["range"]
    if readers.true_or_false(f"{key}.log", given.get("log", False)):
        if ends[0] <= 0 or ends[-1] / ends[0] == math.inf:
            raise JesError(
                f"{key} has log: true, so its range must lie above 0, not from {ends[0]:g}"
            )
        read["log"] = True
    return read


def _levels(key: str, value: Any) -> dict[str, Any]:
    values = sorted(readers.list_of(readers.number)(f"{key}.values", value))
    if repeated := [one for one, other in pairwise(values) if one == other]:
        raise JesError(f"{key}.values has {repeated[0]:g} twice")
    readers.interval(f"{key}.values", [values[0], values[-1]])
    return {"values": values}


def _range(key: str, given: Mapping[str, Any]) -> dict[str, Any]:
    lower, upper = readers.interval(f"{key}.range", given["range"])
    read: dict[str, Any] = {"range": [lower, upper]}
    if "step" in given:
        step = read["step"] = readers.positive(f"{key}.step", given["step"])
        if 0 < (upper - lower) / step < 1 - 1e-9:
            raise JesError(f"{key}.step is {step:g}, which is more than the width of its range")
        if max(-lower, upper) / step > _MOST_LEVELS:
            raise JesError(f"{key}.step is too fine for its range: leave it out")
    return read


def _short_input(key: str, entry: Any) -> dict[str, Any]:
    """A [lower, upper] pair, or one number at which the input is held."""
    try:
        return {"range": readers.interval(key, entry if readers.is_list(entry) else [entry] * 2)}
    except JesError as error:
        is_pair = readers.is_list(entry) and len(entry) == 2
        if is_pair and not any(isinstance(end, str | bool) for end in entry):
            raise
        raise JesError(f"{error}; for a list of options, write {{choices: [...]}}") from error


def _options(key: str, value: Any) -> list[Any]:
    options = readers.list_of(_option)(key, value)
    if len(options) > _MOST_OPTIONS:
        raise JesError(f"{key} has {len(options):,} options, and the limit is {_MOST_OPTIONS:,}")
    check_distinct(key, options, spelling=lambda option: " ".join(str(option).split()))
    if len(set(options)) < len(options):  # Python takes 1, 1.0 and True for one value.
        raise JesError(f"{key} has two options that are equal, in {options}")
    return options


def _option(key: str, value: Any) -> Any:
    value = value.item() if hasattr(value, "item") and not readers.is_list(value) else value
    if isinstance(value, float):
        return readers.number(key, value)
    if not isinstance(value, str | int) or not str(value).strip():
        raise JesError(f"{key} must be a word, a number, true or false, not {value!r}; quote it")
    return value
