"""An interactive view of a front, as a piece of HTML that any page can include."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from jes.arrays import Array, Float

from ..templates import render


@dataclass(frozen=True)
class Points:
    """Points that share a style.

    Attributes:
        label: Their name in the legend.
        values: Their objectives, as they are to be shown. A row with a NaN is left out.
        color: Any colour of CSS.
        symbol: One of `circle`, `cross`, `diamond`, `square` and `times`.
        details: For each row, further lines of text that appear on hover, such as its inputs.
        errors: How far a bar reaches each way from each value.
    """

    label: str
    values: Float[Array, "n M"]
    color: str = "#0072B2"
    symbol: str = "circle"
    details: Sequence[str] | None = None
    errors: Float[Array, "n M"] | None = None


def front_view(axes: Sequence[str], series: Sequence[Points]) -> Markup:
    """The view with its library. `axes` has the title of each objective.

    Two or three objectives are drawn in pairs, and more as parallel coordinates. A single one is
    drawn against the point's number. Later series lie on top.
    """
    front = {"axes": list(axes), "series": [_as_json(points) for points in series]}
    return Markup(render("explore/front.html.j2", front=front))


def _as_json(points: Points) -> dict[str, object]:
    errors = np.zeros_like(points.values) if points.errors is None else np.nan_to_num(points.errors)
    details = [""] * len(errors) if points.details is None else points.details
    rows = [
        {"values": values.tolist(), "errors": error.tolist(), "details": text}
        for values, error, text in zip(points.values, errors, details, strict=True)
        if np.isfinite(values).all()
    ]
    return {"label": points.label, "color": points.color, "symbol": points.symbol, "rows": rows}
