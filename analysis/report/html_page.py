"""The report's index.html: what it needs of a figure, and which files it links to."""

import re
from dataclasses import dataclass
from pathlib import Path

from jes.errors import JesError

# By this line, a page is known to be a report that may be replaced.
_SIGNATURE = '<meta name="generator" content="jes report">'
_LINKED_FILE = re.compile(r'href="((?:figures|tables)/\w+\.(?:png|pdf|csv|tex))"')


@dataclass(frozen=True)
class SavedFigure:
    """What the page needs of a `CaptionedFigure` once it is saved. `width` is in inches."""

    stem: str
    title: str
    caption: str
    width: float
    has_batch_row: bool
    may_lead: bool


def linked_files(index: Path) -> set[Path]:
    """The figures and tables of the report at `index`, if there is one. Another page is refused."""
    if not index.exists():
        return set()
    html = index.read_text(encoding="utf-8", errors="replace")
    if _SIGNATURE not in html:
        raise JesError(
            f"{index} is not a report, and would be lost; choose another folder with --out"
        )
    return {index.parent / name for name in _LINKED_FILE.findall(html)}
