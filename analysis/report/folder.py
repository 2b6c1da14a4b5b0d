"""Replacing the report in a folder: whole or not at all, and sparing the user's own files."""

import re
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from jes.errors import JesError
from jes.files import replacing, writing

# By this line, a page is known to be a report's, which may be replaced.
_SIGNATURE = '<meta name="generator" content="jes report">'
_LINKED_FILE = re.compile(r'href="((?:figures|tables)/\w+\.(?:png|pdf|csv|tex))"')


def check_replaceable(out: Path) -> None:
    """Refuse a folder in which a page of the user's has the name of one of ours."""
    if out.is_file():
        raise JesError(f"cannot write a report to {out}, which is a file; --out takes a folder")
    for page in (out / "index.html", out / "explore.html"):
        if _SIGNATURE not in _text(page, if_absent=_SIGNATURE):
            raise JesError(
                f"{page} is not a report, and would be lost; choose another folder with --out"
            )


def replace_report(out: Path, files: Mapping[Path, bytes]) -> None:
    """Write the `files`, and remove those of the earlier report that are not among them.

    Each is first written as a draft, and none takes its place until all are on the disk.
    """
    earlier = {out / name for name in _LINKED_FILE.findall(_text(out / "index.html", if_absent=""))}
    for path in filter(Path.is_file, files):
        with writing(path):  # On Windows, a file that is open in another program is locked.
            path.open("ab").close()
    with ExitStack() as drafts:
        # The stack unwinds backwards, so the last file, which is the page, takes its place last.
        for path in reversed(list(files)):
            drafts.enter_context(replacing(path)).write_bytes(files[path])
    for stale in earlier - files.keys():
        with writing(stale):
            stale.unlink(missing_ok=True)


def _text(page: Path, if_absent: str) -> str:
    with writing(page):
        return page.read_text(encoding="utf-8", errors="replace") if page.exists() else if_absent
