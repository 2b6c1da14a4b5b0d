"""The files of an archive as bytes: each is named by its digest, and can be mended from its parity.

One file holds up to a thousand runs, so leaving it out for one bad byte would lose too many. Its
parity file holds its length, the CRC-32 of each block, and the exclusive or of all the blocks. That
finds one damaged block and restores it, and the digest then proves the result.
"""

import hashlib
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from jes.files import replacing
from jes.store.files import Damaged

BLOCK = 4096  # A disk loses whole sectors, of at most so many bytes.


def save(content: bytes, folder: Path) -> None:
    """Write a file and its parity, except where they are already as they should be."""
    path = folder / name_of(content)
    for target, wanted in {path: content, _parity_path(path): _parity(content)}.items():
        if not target.is_file() or target.read_bytes() != wanted:
            with replacing(target) as draft:
                draft.write_bytes(wanted)


def load(path: Path) -> tuple[bytes, bool]:
    """What was saved as `path`, and whether it had to be mended. No file is changed."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise Damaged(f"cannot read {path}: {error.strerror}") from error
    if name_of(content) == path.name:
        return content, False
    with suppress(OSError, ValueError):  # The parity is missing, or is damaged too.
        content = _mended(content, _parity_path(path).read_bytes())
    if name_of(content) != path.name:
        raise Damaged(f"{path} is truncated or damaged")
    return content, True


def name_of(content: bytes) -> str:
    """With names that follow from the contents, two people's exports can merge."""
    return f"runs-{hashlib.sha256(content).hexdigest()[:16]}.parquet"


def _parity_path(path: Path) -> Path:
    return path.with_name(f"_{path.stem}.parity")  # Readers of Parquet pass over such a name.


def _parity(content: bytes) -> bytes:
    blocks = _blocks(content)
    length = len(content).to_bytes(8, "little")
    return length + np.bitwise_xor.reduce(blocks).tobytes() + _checksums(blocks).tobytes()


def _mended(content: bytes, parity: bytes) -> bytes:
    length = int.from_bytes(parity[:8], "little")
    all_blocks = np.frombuffer(parity, np.uint8, BLOCK, offset=8)
    checksums = np.frombuffer(parity, "<u4", offset=8 + BLOCK)
    size = BLOCK * len(checksums)
    blocks = _blocks(content[: min(length, size)].ljust(size, b"\0"))
    wrong = _checksums(blocks) != checksums
    blocks[wrong] = all_blocks ^ np.bitwise_xor.reduce(blocks[~wrong])
    return blocks.tobytes()[:length]


def _blocks(content: bytes) -> np.ndarray:
    """A row for each block, the last filled up with zeros."""
    padded = bytearray(content + bytes(-len(content) % BLOCK))
    return np.frombuffer(padded, np.uint8).reshape(-1, BLOCK)


def _checksums(blocks: np.ndarray) -> np.ndarray:
    return np.array([zlib.crc32(block) for block in blocks], "<u4")
