"""The page that `jes suggest --report` writes. It is one file, with its figures inside it."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from jes.arrays import Array, Float
from jes.campaign.campaign import Advice
from jes.campaign.precision import as_lines, measured_lines, settable
from jes.campaign.trust import cross_checks, doubts, tally
from jes.errors import JesError
from jes.store.files import replacing

from ..figures.campaign import draw_cross_checks, draw_fronts
from ..figures.style import styled
from ..templates import render

# By this line, a page is known to be one of these, and so may be replaced.
_SIGNATURE = '<meta name="generator" content="jes suggest">'


def write_page(
    folder: Path, title: str, advice: Advice, suggested: Float[Array, "k N"], notes: Sequence[str]
) -> Path:
    """Write `folder/index.html`, and return its path. `title` names the table."""
    index = folder / "index.html"
    if index.is_file() and _SIGNATURE not in index.read_text(encoding="utf-8", errors="replace"):
        raise JesError(f"{index} is another page, and would be lost; give --report another folder")
    has_model = not advice.why_no_model
    front = advice.predicted_front(suggested) if has_model else suggested[:0]
    best = settable(advice.campaign.space, front)
    checks = cross_checks(advice)
    page = render(
        "pages/campaign.html.j2",
        title=title,
        tally=tally(advice),
        notes=notes,
        doubts=doubts(advice),
        suggestions=as_lines(advice, suggested),
        has_model=has_model,
        observed=measured_lines(advice.campaign, advice.observed_front),
        best=as_lines(advice, best),
        fronts=_embedded(draw_fronts(advice, best, suggested)) if advice.finished else None,
        cross_checks=_embedded(draw_cross_checks(checks)) if checks else None,
    )
    with replacing(index) as draft:
        draft.write_text(page, encoding="utf-8")
    return index


@styled
def _embedded(figure: Figure) -> dict[str, object]:
    """The figure as a data URL, and its width on the page in pixels."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=240, metadata={"Software": None})
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return {"source": source, "width": round(140 * figure.get_figwidth())}
