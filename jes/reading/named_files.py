"""The tables that a problem's or a campaign's file names: candidates, results and descriptors."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any


def with_tables(settings: Mapping[str, Any], change: Callable[[str], Any]) -> dict[str, Any]:
    """The settings, with the name of each table replaced by what `change` makes of it."""

    def changed(entry: Any, *keys: str) -> Any:
        if not isinstance(entry, Mapping):
            return entry
        return {k: change(v) if k in keys and isinstance(v, str) else v for k, v in entry.items()}

    result = changed(settings, "candidates", "table")
    if isinstance(inputs := settings.get("inputs"), Mapping):
        result["inputs"] = {name: changed(entry, "descriptors") for name, entry in inputs.items()}
    elif isinstance(inputs, list):
        result["inputs"] = [changed(entry, "descriptors") for entry in inputs]
    return result


def anchored(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The settings of a file in `folder`, with paths to its tables that hold from anywhere."""

    def in_folder(name: str) -> str:
        is_filled_in_later = name.startswith("${")
        return name if is_filled_in_later else str(folder.absolute() / Path(name).expanduser())

    return with_tables(settings, in_folder)
