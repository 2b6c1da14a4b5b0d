"""A campaign's YAML file."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jes.campaign.campaign import Campaign
from jes.errors import JesError, suggest
from jes.reading.text_files import guess_at
from jes.reading.yaml_files import read_document

_KEYS = ("inputs", "objectives", "constraints", "reference_point")


def read_campaign(path: Path, keys: Mapping[str, Any], encoding: str | None = None) -> Campaign:
    """`keys` are config keys, which may include the seed. `encoding` is for non-Unicode files."""
    document = read_document(path, for_people=True, encoding=encoding)
    if document.guessed_encoding:
        warnings.warn(guess_at(path), stacklevel=2)
    values = document.values
    for key in values:
        if key not in _KEYS:
            raise JesError(f"{path} has the unknown key '{key}'; {suggest(key, _KEYS)}")
    others = {key: value for key, value in keys.items() if key != "seed"}
    try:
        described = {key: values.get(key) for key in _KEYS}
        return Campaign(**described, seed=keys.get("seed", 0), keys=others)
    except JesError as error:
        if str(error).startswith(_KEYS):
            raise JesError(f"{path}: {error}") from error
        raise
