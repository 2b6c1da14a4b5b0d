"""The report's figures, as a list of specifications in the order of the page."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ..figures import curves, times
from ..scores import timings
from ..scores.study_scores import StudyScores
from . import captions, drawings
from .captions import CaptionedFigure
from .drawings import Drawing, from_table
from .settings_per_figure import SENSITIVITY_PROBLEM, Scope, split_by_protocol
from .standings import Standings


@dataclass(frozen=True)
class Specification:
    """One kind of figure.

    Attributes:
        name: The stem of its files. Its fields are filled in from the first of its rows.
        title: Its heading, likewise.
        rows: The settings or the runs of each such figure. There are none if it does not apply.
        draw: Gives the figure of some rows with its caption, or None if they have nothing to show.
        scored_set: The only set of scored points for which it is drawn, if there is such a one.
        indicator: Likewise, the only indicator.
        may_lead: Whether it can open the page, given that it shows the tested method.
    """

    name: str
    title: str
    rows: Callable[[Scope], Iterable[pd.DataFrame]]
    draw: Callable[[StudyScores, pd.DataFrame], Drawing | None]
    scored_set: str | None = None
    indicator: str | None = None
    may_lead: bool = False


def _progress(name: str, title: str, scored_set: str) -> Specification:
    return Specification(name, title, Scope.main, drawings.progress, scored_set, may_lead=True)


def _family(family: str, title: str) -> Specification:
    rows = partial(Scope.family, family=family)
    return Specification(f"experiments_{{indicator}}_{family}", title, rows, drawings.progress)


def _sensitivity(symbol: str, word: str, meaning: str) -> Specification:
    return Specification(
        f"{{prefix}}_sens_{word}_{{indicator}}",
        f"The number of {meaning}: {{case}}, q = {{q}}",
        partial(Scope.sensitivity, symbols=symbol),
        from_table(StudyScores.curves, captions.about_curves, curves.by_level),
    )


def _noise(family: str) -> Specification:
    title = f"{family.upper()} estimates under noise: {{without_noise}}"
    rows = partial(Scope.noise, family=family)
    return Specification(f"{{prefix}}_noise_{{indicator}}_{family}", title, rows, drawings.noise)


# These come first, and cover all protocols.
OVERVIEWS = (
    Specification("overview{_q}", "All problems together{at_q}", Scope.ranked, drawings.overview),
    Specification(
        "critical_difference{_q}", "Critical differences{at_q}", Scope.ranked,
        drawings.critical_difference,
    ),
    Specification(
        "ablation_{symbol}{_q}", "Ablation: {key}{at_q}", Scope.ablations, drawings.ablation
    ),
)  # fmt: skip
# These are drawn for each protocol. Only the recommendation is kept, or scored by region.
FIGURES = (
    _progress("experiments_{indicator}", "The recommendation", "recommendation"),
    _progress("experiments_sample_hv", "In-sample points", "in_sample"),
    _progress("experiments_evaluated_{indicator}", "The evaluated points", "evaluated"),
    Specification("final_scores", "Final scores", Scope.all_methods, drawings.final_scores),
    Specification(
        "score_against_time", "Score against compute time", Scope.main_curves,
        from_table(timings.against_time, captions.about_score_against_time, curves.against_time),
    ),
    Specification(
        "experiments_sample_hv", "In-sample points", Scope.main,
        partial(drawings.progress, scored_set="in_sample"), "recommendation", "hv",
    ),
    _family("jes", "JES estimates"),
    _family("mes", "MES estimates"),
    _family("ei", "Improvement-based methods"),
    Specification(
        "{problem}_example", "Recommended fronts: {case}", Scope.each_case,
        drawings.example_fronts, "recommendation", "hv",
    ),
    Specification(
        "{problem}_q{least_q}_all_ghv", "Generalized hypervolume: {case}", Scope.each_case,
        drawings.heat_map, "recommendation", "hv",
    ),
    Specification(
        "q{q}_time", "Acquisition time, q = {q}", Scope.each_batch_size,
        from_table(timings.box_plots, captions.about_step_times, times.step_times),
    ),
    Specification(
        "q{q}_prop_time", "Where the time goes, q = {q}", Scope.each_batch_size,
        from_table(timings.stage_shares, captions.about_stages, times.stage_shares),
    ),
    _sensitivity("S", "mc", "Pareto samples S"),
    _sensitivity("p", "p", "points p in a Pareto sample"),
    Specification(
        "{prefix}_sens_walltime", "Acquisition time by S and p: {case}, q = {q}", Scope.sensitivity,
        from_table(timings.box_plots, captions.about_step_times, times.times_by_level),
    ),
    _noise("jes"),
    _noise("mes"),
)  # fmt: skip
# These come last, and show no runs.
WEIGHTS = (
    Specification(
        "{problem}_q1_w", "Weights for {objectives} objectives", Scope.each_kind_of_heat_map,
        drawings.weights, "recommendation", "hv",
    ),
)  # fmt: skip


def report_figures(
    scores: StudyScores, standings: Standings, brief: bool = False
) -> Iterator[tuple[CaptionedFigure, Figure]]:
    """Every figure that the runs can supply, or if `brief` only the overviews and the main curves.

    They are made one at a time, to save memory.
    """
    whole = Scope(scores, scores.scored_settings, standings.tested_method, standings.ranked_runs)
    yield from _figures(OVERVIEWS, whole)
    of_protocol = [one for one in FIGURES if one.may_lead or not brief]
    for settings in split_by_protocol(whole.settings, whole.tested_method):
        protocols = list(settings["protocol"].unique())
        for captioned, figure in _figures(of_protocol, replace(whole, settings=settings)):
            yield captioned if protocols == ["paper"] else _marked(captioned, protocols), figure
    yield from _figures(() if brief else WEIGHTS, whole)


def _figures(
    specifications: Iterable[Specification], scope: Scope
) -> Iterator[tuple[CaptionedFigure, Figure]]:
    scored_set, indicator = scope.scores.scored_set, scope.scores.indicator
    for one in specifications:
        if one.scored_set not in (None, scored_set) or one.indicator not in (None, indicator):
            continue
        for rows in one.rows(scope):
            if drawn := one.draw(scope.scores, rows):
                fields = _fields(rows) | {"indicator": indicator}
                stem, title = (text.format_map(fields) for text in (one.name, one.title))
                leads = one.may_lead and scope.tested_method in set(rows["method"])
                width = drawn.figure.get_figwidth()
                facts = drawn.caption, width, drawn.has_batch_row, leads or drawn.must_lead
                yield CaptionedFigure(stem, title, *facts), drawn.figure


def _fields(rows: pd.DataFrame) -> dict[object, object]:
    """What a name or a title can refer to. The paper's labels say `zdt2` for both its forms."""
    first = rows.iloc[0]
    return dict(first) | {
        "prefix": "zdt2" if first["problem"] == SENSITIVITY_PROBLEM else first["problem"],
        "least_q": rows["q"].min(),
        "_q": "" if first["q"] == 1 else f"_q{first['q']}",
        "at_q": "" if first["q"] == 1 else f", q = {first['q']}",
    }


def _marked(captioned: CaptionedFigure, protocols: list[str]) -> CaptionedFigure:
    """A figure of other protocols than the paper's, under a name that is not the paper's."""
    prefix = protocols[0] if len(protocols) == 1 else "protocols"
    return replace(
        captioned,
        stem=f"{prefix}_{captioned.stem}",
        title=f"{captioned.title} ({prefix if len(protocols) == 1 else 'protocols side by side'})",
        caption=f"{captioned.caption} {captions.about_protocols(protocols)}",
    )
