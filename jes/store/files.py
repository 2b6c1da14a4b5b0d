"""Small files that are replaced whole or not at all, and that name their format."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jes import __version__
from jes.errors import JesError
from jes.files import replacing, writing  # noqa: F401

FORMAT = 2


class Damaged(JesError):
    """A file that cannot be read. A reader reports it, and goes on with the other files."""


def check_format(path: Path | str, found: object) -> None:
    if not isinstance(found, int):
        raise Damaged(f"{path} is damaged: it names no format")
    if found > FORMAT:
        raise JesError(
            f"{path} has format {found}, and jes {__version__} reads formats up to {FORMAT}: "
            "upgrade jes"
        )


def read_json(path: Path | str, *required: str) -> dict[str, Any]:
    try:
        with io.FileIO(path) as file:
            content = json.loads(file.readall().decode())
    except OSError as error:
        raise Damaged(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise Damaged(f"{path} is truncated or damaged") from error
    check_format(path, content.get("format") if isinstance(content, dict) else None)
    if missing := [key for key in required if key not in content]:
        raise Damaged(f"{path} is damaged: it has no '{missing[0]}'")
    return content


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps({**content, "format": FORMAT}, sort_keys=True) + "\n")
