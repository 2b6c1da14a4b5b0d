"""A table that fits the page of the class `article`: wide text wraps, and a long table breaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .text import as_math, escaped, printable, width

TEXT_WIDTH = 38.0  # em of \footnotesize, which is within the text at 10, 11 and 12 pt
GAP = 0.9  # em between columns
NARROWEST = 4.5  # em: text is not wrapped any tighter
_NARROWEST_NOTE = 20.0  # em
_LONGEST_HEADING = 30.0  # em: up to this, a heading widens its table rather than wrap
_MOST_LINES = 45  # of a table that is set on one page


@dataclass(frozen=True)
class Cell:
    """Text, which may wrap, or numbers, which are set as mathematics and to the right."""

    text: str
    is_number: bool = False
    bold: bool = False

    @property
    def width(self) -> float:
        return width(self.text, self.bold)


@dataclass(frozen=True)
class Section:
    """Some rows of a table, under a heading that spans it unless that is empty."""

    heading: str
    rows: Sequence[Sequence[Cell]]


def table(header: Sequence[str], sections: Sequence[Section], note: str = "") -> str:
    """A `tabular` if it fits on a page, and otherwise a `longtable` that repeats its header."""
    rows = [row for section in sections for row in section.rows]
    columns = [[row[i] for row in rows] for i in range(len(header))]
    sides = ["r" if any(cell.is_number for cell in column) else "l" for column in columns]
    widths = _column_widths(header, columns)
    span = max(0.9 * (sum(widths) + GAP * (len(widths) - 1)), _NARROWEST_NOTE)
    heading_room = max(span, _LONGEST_HEADING)

    def line(cells: Sequence[Cell], anchor: str = "t") -> str:
        codes = [_code(*each, anchor) for each in zip(cells, widths, sides, strict=True)]
        return " & ".join(codes) + r" \\"

    def spanning(text: str, room: float, font: str = "") -> str:
        code = _code(Cell(text), room, "l", "t")
        return rf"\multicolumn{{{len(header)}}}{{@{{}}l@{{}}}}{{{font}{code}}} \\"

    body = []
    for number, section in enumerate(sections):
        if number > 0:
            body.append(r"\addlinespace")
        if section.heading:  # The star keeps a heading on the page of its first row.
            body.append(spanning(section.heading, heading_room, r"\itshape ") + "*")
        body += map(line, section.rows)
    height = sum(_lines(section.heading, heading_room) + 0.5 for section in sections)
    height += _lines(note, span)
    height += sum(max(map(_lines, (cell.text for cell in row), widths)) for row in rows)
    environment = "tabular" if height <= _MOST_LINES else "longtable"
    lines = [
        rf"{{\footnotesize\setlength{{\tabcolsep}}{{{GAP / 2}em}}\medmuskip=2mu\relax",
        rf"\begin{{{environment}}}{{@{{}}{''.join(sides)}@{{}}}}",
        r"\toprule",
        line([Cell(title) for title in header], anchor="b"),
        r"\midrule",
        *([r"\endhead"] if environment == "longtable" else []),
        *body,
        r"\bottomrule",
        *([r"\addlinespace", spanning(note, span)] if note else []),
        rf"\end{{{environment}}}}}",
    ]
    return "\n".join(lines) + "\n"


def _column_widths(header: Sequence[str], columns: Sequence[Sequence[Cell]]) -> list[float]:
    """Each column as wide as its content, but with the widest texts cut until the table fits."""
    numbers = [max((c.width for c in column if c.is_number), default=0) for column in columns]
    natural = [
        max([width(title), *(cell.width for cell in column)])
        for title, column in zip(header, columns, strict=True)
    ]
    limit = TEXT_WIDTH
    while True:
        widths = [
            max(least, min(most, limit)) for least, most in zip(numbers, natural, strict=True)
        ]
        if sum(widths) + GAP * (len(widths) - 1) <= TEXT_WIDTH or limit <= NARROWEST:
            return widths
        limit -= 0.25


def _lines(text: str, room: float) -> int:
    """About how many lines a text takes. Wrapped lines are seldom full."""
    return math.ceil(1.2 * width(text) / room) if width(text) > room else int(bool(text))


def _code(cell: Cell, room: float, side: str, anchor: str) -> str:
    """The cell in LaTeX. If it needs more `room`, it is a box with its `anchor` line on the row."""
    if cell.is_number:
        code = as_math(cell.text) if cell.text else "--"
        return rf"{{\boldmath{code}}}" if cell.bold else code
    if cell.width <= room:
        return escaped(cell.text)
    words = [
        r"\allowbreak{}".join(map(escaped, word)) if width(word) > room else escaped(word)
        for word in printable(cell.text).split()
    ]
    ragged = r"\raggedleft" if side == "r" else r"\raggedright"
    return rf"\parbox[{anchor}]{{{room:.1f}em}}{{{ragged}\strut {' '.join(words)}\strut}}"
