"""The page that `jes suggest --report` writes. It is one file, with its figures inside it."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from jes.arrays import Array, Float
from jes.campaign import standing
from jes.campaign.advice import Advice
from jes.campaign.precision import as_lines, measured_lines, settable
from jes.campaign.trust import cross_checks, doubts, tally
from jes.errors import JesError
from jes.files import replacing
from jes.prose import listed

from ..explore.front_view import Points, front_view
from ..figures import campaign as figures
from ..figures.style import styled
from ..templates import render

# By this line, a page is known to be one of these, and so may be replaced.
_SIGNATURE = '<meta name="generator" content="jes suggest">'
_SYMBOLS = {"x": "times", "D": "diamond"}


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
    advice.progress("drawing the page")
    outputs, checks = advice.campaign.outputs, cross_checks(advice)
    series = figures.front_series(advice, best, suggested) if advice.finished else []
    reached, effects = standing.progress(advice), standing.effects(advice)
    names = outputs.quantities if effects else ()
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
        front_view=_front_view(advice, series) if series else None,
        fronts=_embedded(figures.draw_fronts(outputs, series)) if series else None,
        progress=None
        if reached is None
        else _embedded(figures.draw_progress(outputs, reached), "svg"),
        reference=None if reached is None else _reference(advice),
        outlook=None if reached is None else _outlook(advice, suggested, reached[-1]),
        cross_checks=_embedded(figures.draw_cross_checks(checks)) if checks else None,
        effects={
            x: _embedded(figures.draw_effects(x, q, effects), "svg") for q, x in enumerate(names)
        },
    )
    with replacing(index) as draft:
        draft.write_text(page, encoding="utf-8")
    return index


def _front_view(advice: Advice, series: Sequence[figures.Series]) -> str:
    """With one objective, the experiment's number is the other axis."""
    outputs = advice.campaign.outputs
    named = zip(outputs.objective_names, figures.directions(outputs), strict=True)
    axes, columns = [f"{name} ({way})" for name, way in named], list(range(outputs.objectives))
    if outputs.objectives == 1:
        axes, columns = ["experiment", *axes], [-1, 0]
    points = []
    for each in sorted(series, key=lambda each: each.layer):
        errors = None if each.deviations is None else each.deviations[:, columns]
        symbol, details = _SYMBOLS.get(each.marker, "circle"), _details(advice, each.inputs)
        points.append(
            Points(each.label, each.values[:, columns], each.colour, symbol, details, errors)
        )
    return front_view(axes, points)


def _details(advice: Advice, inputs: Float[Array, "k N"]) -> list[str]:
    """For each design, a line for each of its active inputs and of a candidate's other columns."""
    space = advice.campaign.space
    columns = space.columns(inputs) | space.other_columns(inputs)
    lines = [
        [f"{name}: {x:.6g}" if isinstance(x, float) else f"{name}: {x}" for x in cells]
        for name, cells in columns.items()
    ]
    is_blank = pd.isna(np.array(list(columns.values()), object))
    return [
        "\n".join(own[~blank]) for own, blank in zip(np.array(lines).T, is_blank.T, strict=True)
    ]


def _reference(advice: Advice) -> str | None:
    """Where the hypervolume is measured from, if there are several objectives."""
    outputs = advice.campaign.outputs
    if outputs.objectives == 1:
        return None
    point = standing.reference_point(advice) * outputs.signs[: outputs.objectives]
    parts = [
        f"{name} = {value:.4g}" + (" from its target" if m in outputs.targets else "")
        for m, (name, value) in enumerate(zip(outputs.objective_names, point, strict=True))
    ]
    if advice.campaign.reference_point is None:
        return (
            f"{listed(parts)}. That point follows the worst results, unless the campaign gives one"
        )
    return listed(parts)


def _outlook(advice: Advice, suggested: Float[Array, "k N"], reached: float) -> str | None:
    """A sentence on what the suggestions are expected to add."""
    if (gain := standing.expected_gain(advice, suggested)) is None:
        return None
    outputs = advice.campaign.outputs
    if outputs.objectives == 1:
        expected, high = map(_short, gain)
        change = f"improve the best {outputs.names[0]} by {expected}"
    else:
        expected, high = (f"{_short(100 * x / reached)}%" if reached else _short(x) for x in gain)
        change = f"add {expected} to the hypervolume"
    return f"The suggestions are expected to {change}, with one chance in ten of more than {high}."


def _short(value: float) -> str:
    """Two significant digits, as in 1200 or 0.034."""
    return f"{float(f'{value:.2g}'):g}"


@styled
def _embedded(figure: Figure, kind: str = "png") -> dict[str, object]:
    """The figure as a data URL, the same each time, and its width on the page in pixels."""
    picture = io.BytesIO()
    metadata = {"Software": None} if kind == "png" else {"Creator": None, "Date": None}
    with rc_context({"svg.hashsalt": "jes"}):
        figure.savefig(picture, format=kind, dpi=240, metadata=metadata)
    content = base64.b64encode(picture.getvalue()).decode()
    source = f"data:image/{'png' if kind == 'png' else 'svg+xml'};base64,{content}"
    return {"source": source, "width": round(140 * figure.get_figwidth())}
