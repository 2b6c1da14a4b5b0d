"""Decoding a text file as people save it, and splitting its lines at a delimiter."""

import codecs
import csv
import re
from collections.abc import Iterator
from operator import itemgetter

from jes.errors import JesError

WINDOWS = "Windows-1252"  # Only a guess has this spelling: `checked_encoding` gives cp1252.
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What copying from a web page or a PDF leaves behind, and DOS's end-of-file mark.
_INVISIBLE = dict.fromkeys("\u00a0\u2009\u202f", " ") | dict.fromkeys("\ufeff\u200b\x1a", "")
_EXAMPLES = "shift_jis, gbk or cp1251"


def decode(data: bytes, fallback: str | None = None) -> tuple[str, str]:
    """The text, and its encoding. If it is not Unicode, that is `fallback`, or else `WINDOWS`."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding), encoding
    # In UTF-16 without its mark, one byte of every ASCII letter is 0.
    if data.count(0) > len(data) / 20:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
        return data.decode(encoding), encoding
    if fallback and (data.isascii() or not _is_utf8(data)):
        return data.decode(fallback), fallback
    try:
        return data.decode(), "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "utf-8"
    except UnicodeDecodeError:  # Only the stray bytes are replaced: the rest may be UTF-8.
        text = data.decode(errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", _as_windows, text), WINDOWS


def checked_encoding(name: str) -> str:
    """Python's own name for an encoding of text."""
    try:
        "".encode(name)
    except (LookupError, ValueError) as error:
        raise JesError(f"there is no encoding '{name}'; try {_EXAMPLES}") from error
    return codecs.lookup(name).name


def guess_at(path: object) -> str:
    """What to tell the user of a file whose encoding was guessed."""
    return (
        f"{path} is not UTF-8, so it was read as {WINDOWS}; if that garbles it, save it as UTF-8 "
        f"or give `jes suggest` its --encoding, such as {_EXAMPLES}"
    )


def tidied(text: str) -> str:
    """`text` with Unix line ends, plain spaces and no invisible characters."""
    for character, plain in _INVISIBLE.items():
        text = text.replace(character, plain)
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def split_lines(text: str, delimiter: str) -> Iterator[list[str]]:
    """The cells of each line of `tidied` text. A cell in quotation marks may span several."""
    if '" ' in text:
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    lines = map(itemgetter(0), re.finditer(r".*\n|.+", text))
    # Without `strict`, a quotation that is never closed would swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    last_whole_line = 0
    try:
        for cells in reader:
            last_whole_line = reader.line_num
            yield cells
    except csv.Error as error:
        cause = f"line {last_whole_line + 1} has a stray or unclosed quotation mark ({error})"
        raise JesError(cause) from error


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode(WINDOWS, errors="replace")
