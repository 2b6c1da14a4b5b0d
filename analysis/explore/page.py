"""`explore.html`: every curve, seed and last front of a report, in one file."""

import base64
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from jes.arrays import Array, Float
from jes.pareto.dominance import feasible

from ..scores.generalized_hv_tables import reference_front
from ..scores.indicators import INDICATORS, Score
from ..scores.study_scores import StudyScores
from ..scores.timings import LEAST_SECONDS, seconds_so_far
from ..templates import render

_MOST_POINTS = 300_000  # on all the seeds' curves of one score; beyond that, they are thinned
_REFERENCE_POINTS = 300
_MISSING = 2**16 - 1  # the code of NaN among packed numbers
_DASHES = ("solid", "dashed", "dotted", "dashdot")

Json = dict[str, Any]


def explore_page(scores: StudyScores, leading: Collection[str], sources: str) -> str:
    """The page. It opens with the `leading` settings ticked, and `sources` goes into its title."""
    settings = scores.scored_settings
    points = sum(scores.curve_runs(name).rows.size for name in settings.index)
    stride = max(1, -(-points // _MOST_POINTS))
    seconds, clock = seconds_so_far(scores, settings)
    by_setting = dict(zip(settings.index, seconds, strict=True))
    cases = []
    for case, rows in settings.groupby("case", sort=False):
        offered = _offered_scores(scores, str(case))
        ticked = rows.index.intersection(list(leading))
        methods = [
            _line(row, sorted(rows["q"][rows["method"] == row["method"]]))
            | _curves(scores, str(name), offered, by_setting[name], stride)
            | {"fronts": _fronts(scores, str(name)), "ticked": name in ticked or ticked.empty}
            for name, row in rows.iterrows()
        ]
        cases.append(_case(scores, rows, offered) | {"methods": methods})
    data = {"cases": cases, "clock": clock.name[0].upper() + clock.name[1:]}
    return render("explore/page.html.j2", sources=sources, data=data)


def _offered_scores(scores: StudyScores, case: str) -> list[Score]:
    """The report's own score, and then the stored ones for each set of points."""
    stored = [scores.score_of(case, "hv", name) for name in INDICATORS["hv"].scored_sets]
    return list(dict.fromkeys([scores.main_scores[case], *filter(None, stored)]))


def _case(scores: StudyScores, rows: pd.DataFrame, offered: list[Score]) -> Json:
    setting = rows.index[0]
    problem, front = scores.study.problems[setting], reference_front(scores, setting)
    signs = problem.signs[: problem.objectives]
    front = np.empty((0, len(signs))) if front is None else front[np.argsort(front[:, 0])]
    names = scores.study.objective_names(setting)
    return {
        "name": rows["case"].iloc[0],
        "unit": "Cost spent" if rows["counts_cost"].iloc[0] else "Evaluations",
        "scores": [{"title": score.title, "isLoss": score.is_loss} for score in offered],
        "axes": [f"{x} ({'max' if s > 0 else 'min'})" for x, s in zip(names, signs, strict=True)],
        "reference": list(map(_packed, (front[:: len(front) // _REFERENCE_POINTS + 1] * signs).T)),
    }


def _line(row: pd.Series, batch_sizes: list[int]) -> Json:
    """A method's further batch sizes share its colour, and take the next dashes."""
    style = row["line_style"]
    dash = _DASHES[(_DASHES.index(style.linestyle) + batch_sizes.index(row["q"])) % len(_DASHES)]
    label = row["method"] if row["q"] == 1 else f"{row['method']}, q={row['q']}"
    return {"label": label, "color": style.color, "dash": dash}


def _curves(
    scores: StudyScores, setting: str, offered: list[Score], seconds: Array, stride: int
) -> Json:
    """The means have every point, and the seeds' own curves those that are `kept`."""
    runs = scores.curve_runs(setting)
    count, points = runs.rows.shape
    kept = np.unique([*range(0, points, stride), points - 1])
    curves = []
    for score in offered:
        values = scores.values(setting, score, runs.rows)
        error = 2 * values.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else np.zeros(points)
        means = {"mean": _rounded(values.mean(axis=0), 6), "error": _rounded(error, 2)}
        curves.append(means | {"seeds": _packed(values[:, kept])})
    return {
        "seeds": [
            str(seed) for seed in runs.runs["seed"]
        ],  # A seed may not fit a browser's number.
        "spent": runs.spent.tolist(),
        "kept": kept.tolist(),
        "seconds": _rounded(np.maximum(seconds.mean(axis=0), LEAST_SECONDS), 4),
        "logSeconds": _packed(np.log(np.maximum(seconds[:, kept], LEAST_SECONDS))),
        "curves": curves,
    }


def _fronts(scores: StudyScores, setting: str) -> Json:
    """The runs' last recommendations end to end, in the problem's units, a column at a time."""
    problem, runs = scores.study.problems[setting], scores.curve_runs(setting).runs
    fronts = [feasible(scores.study.final_front(run), problem.objectives) for run in runs["run"]]
    values = np.concatenate(fronts) * problem.signs[: problem.objectives]
    return {
        "ends": np.cumsum([0, *map(len, fronts)]).tolist(),
        "spent": runs["spent"].tolist(),
        "columns": list(map(_packed, values.T)),
    }


def _rounded(values: Float[Array, "n"], digits: int) -> list[float | None]:
    return [float(f"{x:.{digits}g}") if np.isfinite(x) else None for x in values.tolist()]


def _packed(values: Array) -> Json:
    """Numbers as 16-bit codes in Base64. A code c stands for `low` + c·`step`."""
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0.0, 0.0)
    step = (high - low) / (_MISSING - 1)
    codes = np.where(known, np.rint((values - low) / (step or 1)), _MISSING).astype("<u2")
    return {
        "low": float(low),
        "step": float(step),
        "codes": base64.b64encode(codes.tobytes()).decode(),
    }
