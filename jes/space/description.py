"""The named inputs of a problem file, a campaign file or a call from Python.

Users write mappings, whose order matters. JSON does not keep it, so the checked form has lists of
entries with a `name`. Each reader accepts that form too.
"""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from jes.errors import JesError, suggest
from jes.reading import settings as readers

_INPUT_KEYS = ("range", "step", "log", "choices")
_MOST_LEVELS = 1e12  # Beyond this, a coordinate could not tell neighbouring levels apart.


def folded(text: object) -> str:
    """What is left of a name or an option without its case and its stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


def read_inputs(key: str, value: Any) -> list[dict[str, Any]]:
    """Entries with a `range`, and perhaps a `step` and `log`, or with `choices`."""
    named = by_name(key, value, "{temperature: [30, 120]}")
    return [{"name": name, **_input(f"{key}.{name}", entry)} for name, entry in named.items()]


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


def check_distinct(key: str, names: Iterable[Any]) -> None:
    """Tables are read without regard to case and spaces, so names must differ in more than that."""
    seen: dict[str, Any] = {}
    for name in names:
        if folded(name) in seen:
            raise JesError(f"{key}: {seen[folded(name)]!r} and {name!r} cannot be told apart")
        seen[folded(name)] = name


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


def _input(key: str, entry: Any) -> dict[str, Any]:
    if not isinstance(entry, Mapping):
        return _short_input(key, entry)
    refuse_unknown_keys(key, entry, _INPUT_KEYS)
    given = {word: value for word, value in entry.items() if value is not None}
    if "choices" in given:
        if len(given) > 1:
            raise JesError(f"{key} has choices, so it cannot have a range, a step or log")
        return {"choices": _options(f"{key}.choices", given["choices"])}
    if "range" not in given:
        raise JesError(f"{key} needs a range or choices, as in {{range: [1, 8], step: 1}}")
    lower, upper = readers.interval(f"{key}.range", given["range"])
    read: dict[str, Any] = {"range": [lower, upper]}
    if "step" in given:
        step = read["step"] = readers.positive(f"{key}.step", given["step"])
        if 0 < (upper - lower) / step < 1 - 1e-9:
            raise JesError(f"{key}.step is {step:g}, which is more than the width of its range")
        if max(-lower, upper) / step > _MOST_LEVELS:
            raise JesError(f"{key}.step is too fine for its range: leave it out")
    if readers.true_or_false(f"{key}.log", given.get("log", False)):
        if lower <= 0 or upper / lower == math.inf:
            raise JesError(
                f"{key} has log: true, so its range must lie above 0, not from {lower:g}"
            )
        read["log"] = True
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
    check_distinct(key, options)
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
