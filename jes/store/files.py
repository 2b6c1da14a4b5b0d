"""JSON objects that carry a checksum, and small files of them that name their format."""

import io
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jes import __version__
from jes.errors import JesError
from jes.files import replacing
from jes.operating_system import despite_other_readers

FORMAT = 3
FIRST_CHECKED_FORMAT = 3
CHECKSUM = "crc32"
_CHECKSUM_LENGTH = len(f',"{CHECKSUM}":"01234567"}}')


class Damaged(JesError):
    """A file that cannot be read. A reader reports it, and goes on with the other files."""


def with_checksum(text: bytes) -> bytes:
    """The text of a JSON object, with a last key that holds the CRC-32 of all before it."""
    return text[:-1] + _ending(text[:-1])


def fails_checksum(text: bytes) -> bool:
    """An object of an earlier format has no checksum, and passes. None ends in text, as ours do."""
    text = text.rstrip(b"\r\n")  # A transfer may have changed the line ends.
    return text.endswith(b'"}') and not text.endswith(_ending(text[:-_CHECKSUM_LENGTH]))


def _ending(start: bytes) -> bytes:
    return f',"{CHECKSUM}":"{zlib.crc32(start):08x}"}}'.encode()


def check_format(path: Path | str, found: object, newest: int = FORMAT) -> None:
    if not isinstance(found, int):
        raise Damaged(f"{path} is damaged: it names no format")
    if found > newest:
        raise JesError(
            f"{path} has format {found}, and jes {__version__} reads formats up to {newest}: "
            "upgrade jes"
        )


def read_json(path: Path | str, *required: str) -> dict[str, Any]:
    try:
        with despite_other_readers(lambda: io.FileIO(path)) as file:
            text = file.readall()
        content = json.loads(text.decode())
    except OSError as error:
        raise Damaged(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise Damaged(f"{path} is truncated or damaged") from error
    if fails_checksum(text):
        raise Damaged(f"{path} is damaged: its checksum is wrong")
    check_format(path, content.get("format") if isinstance(content, dict) else None)
    if content["format"] >= FIRST_CHECKED_FORMAT:
        required += (CHECKSUM,)
    if missing := [key for key in required if key not in content]:
        raise Damaged(f"{path} is damaged: it has no '{missing[0]}'")
    content.pop(CHECKSUM, None)
    return content


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    text = json.dumps({**content, "format": FORMAT}, sort_keys=True).encode()
    with replacing(path) as draft:
        draft.write_bytes(with_checksum(text) + b"\n")
