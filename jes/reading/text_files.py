"""Decoding a text file as people save it."""

import codecs
import re

WINDOWS = "cp1252"
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What copying from a web page or a PDF leaves behind, and DOS's end-of-file mark.
_INVISIBLE = str.maketrans("\u00a0\u2009\u202f", "   ", "\ufeff\u200b\x1a")


def decode(data: bytes) -> tuple[str, str]:
    """The text, and its encoding. That is `WINDOWS`, as a guess, if it is not Unicode."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding), encoding
    # In UTF-16 without its mark, one byte of every ASCII letter is 0.
    if data.count(0) > len(data) / 20:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
        return data.decode(encoding), encoding
    try:
        return data.decode(), "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "utf-8"
    except UnicodeDecodeError:  # Only the stray bytes are replaced: the rest may be UTF-8.
        text = data.decode(errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", _as_windows, text), WINDOWS


def tidied(text: str) -> str:
    """`text` with Unix line ends, plain spaces and no invisible characters."""
    return re.sub(r"\r+\n|\r", "\n", text).translate(_INVISIBLE)


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode(WINDOWS, errors="replace")
