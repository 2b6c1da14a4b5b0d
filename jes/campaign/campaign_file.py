"""A campaign's YAML file."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jes.campaign.campaign import Campaign
from jes.errors import JesError, suggest
from jes.reading.columns import read_columns
from jes.reading.named_files import anchored, with_tables
from jes.reading.text_files import guess_at
from jes.reading.yaml_files import read_document
from jes.space.reader import named_columns

_KEYS = (
    "inputs",
    "rules",
    "candidates",
    "objectives",
    "constraints",
    "standard_errors",
    "reference_point",
)


def read_campaign(path: Path, keys: Mapping[str, Any], encoding: str | None = None) -> Campaign:
    """`keys` are config keys, which may include the seed.

    `encoding` is that of the file, and of any table that it names, where that is not Unicode.
    """
    document = read_document(path, for_people=True, encoding=encoding)
    if document.guessed_encoding:
        warnings.warn(guess_at(path), stacklevel=2)
    for key in document.values:
        if key not in _KEYS:
            raise JesError(f"{path} has the unknown key '{key}'; {suggest(key, _KEYS)}")
    described: dict[str, Any] = {key: document.values.get(key) for key in _KEYS}
    others = {key: value for key, value in keys.items() if key != "seed"}
    try:
        if encoding:
            names = list(named_columns("inputs", described["inputs"]))
            described = with_tables(
                anchored(described, path.parent), lambda name: read_columns(name, names, encoding)
            )
        return Campaign(**described, seed=keys.get("seed", 0), keys=others, folder=path.parent)
    except JesError as error:
        if str(error).startswith(_KEYS):
            raise JesError(f"{path}: {error}") from error
        raise


def tables_named_in(path: Path, encoding: str | None = None) -> list[Path]:
    """The files of a campaign's candidates and descriptors."""
    names: list[str] = []
    with_tables(anchored(read_document(path, encoding=encoding).values, path.parent), names.append)
    return list(map(Path, names))
