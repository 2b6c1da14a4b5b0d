"""Every figure that a study's runs can supply, drawn and given its title and caption."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..figures import curves, final_scores, times
from ..scores import timings
from ..scores.study_scores import StudyScores
from ..stats.comparisons import summarise
from . import captions
from .captioned_fronts import front_figures, weight_figures
from .captioned_overview import overview_figures
from .captions import CaptionedFigure
from .settings_per_figure import (
    SENSITIVITY_PROBLEM,
    cases_with_batches,
    family_members,
    main_cases,
    main_methods,
    noise_study,
    sensitivity_study,
    smallest_batch,
    split_by_protocol,
    split_into_figures,
)
from .standings import Standings

_FAMILY_TITLES = {"jes": "JES estimates", "mes": "MES estimates", "ei": "Improvement-based methods"}
# For each varied setting, its word in the paper's label of the figure, and its meaning.
_SENSITIVITIES = {"S": ("mc", "Pareto samples S"), "p": ("p", "points p in a Pareto sample")}
# For each scored set, the stem and the title of its curves.
_PROGRESS = {
    "recommendation": ("experiments_hv", "The recommendation"),
    "in_sample": ("experiments_sample_hv", "In-sample points"),
    "evaluated": ("experiments_evaluated_hv", "The evaluated points"),
}


def report_figures(scores: StudyScores, standings: Standings) -> Iterator[CaptionedFigure]:
    """The figures in the order of the page. They are made one at a time, to save memory."""
    yield from overview_figures(scores, standings.ranked_runs)
    for settings in split_by_protocol(scores.scored_settings, standings.tested_method):
        protocols = list(settings["protocol"].unique())
        for captioned in _set_of_figures(scores, settings, standings.tested_method):
            yield captioned if protocols == ["paper"] else _marked(captioned, protocols)
    if scores.scored_set == "recommendation":
        yield from weight_figures(scores, main_cases(scores.scored_settings))


def _marked(captioned: CaptionedFigure, protocols: list[str]) -> CaptionedFigure:
    """A figure of other protocols than the paper's, under a name that is not the paper's."""
    prefix = protocols[0] if len(protocols) == 1 else "protocols"
    return replace(
        captioned,
        stem=f"{prefix}_{captioned.stem}",
        title=f"{captioned.title} ({prefix if len(protocols) == 1 else 'protocols side by side'})",
        caption=f"{captioned.caption} {captions.about_protocols(protocols)}",
    )


def _set_of_figures(
    scores: StudyScores, settings: pd.DataFrame, tested_method: str
) -> Iterator[CaptionedFigure]:
    """All the figures that show runs of these settings."""
    cases = main_cases(settings)
    main = main_methods(cases, tested_method)
    of_recommendation = scores.scored_set == "recommendation"
    yield from _progress(scores, main, *_PROGRESS[scores.scored_set], leading=tested_method)
    yield from _final_scores(scores, smallest_batch(cases))
    yield from _score_against_time(scores, smallest_batch(main))
    if of_recommendation:
        yield from _progress(scores, main, *_PROGRESS["in_sample"], scored_set="in_sample")
    for family, title in _FAMILY_TITLES.items():
        members = family_members(cases, family)
        yield from _progress(scores, members, f"experiments_hv_{family}", title)
    if of_recommendation:  # No other set of points is kept, or scored by region.
        yield from front_figures(scores, smallest_batch(main))
    yield from _times(scores, cases)
    yield from _sensitivity(scores, settings)
    yield from _noise(scores, settings)


def _progress(
    scores: StudyScores,
    chosen: pd.DataFrame,
    stem: str,
    title: str,
    scored_set: str | None = None,
    leading: str | None = None,
) -> Iterator[CaptionedFigure]:
    """Curves at the smallest batch size and, below them, final scores at every batch size.

    `scored_set` replaces the report's own. A figure with the method `leading` may open the page.
    """
    for settings in split_into_figures(chosen):
        table = scores.curves(smallest_batch(settings), scored_set=scored_set)
        by_q = summarise(scores.final_values(cases_with_batches(settings), scored_set=scored_set))
        caption = captions.about_curves(table)
        if not by_q.empty:
            caption += " Below: the final score by batch size, with two standard errors. "
            caption += captions.seeds(by_q)
        if (scored_set or scores.scored_set) == "in_sample":
            caption = f"The recommendation is limited to points that were evaluated. {caption}"
        figure, may_lead = curves.progress(table, by_q), leading in set(settings["method"])
        yield CaptionedFigure(stem, title, caption, figure, not by_q.empty, may_lead)


def _final_scores(scores: StudyScores, chosen: pd.DataFrame) -> Iterator[CaptionedFigure]:
    for settings in split_into_figures(chosen):
        if not (table := summarise(scores.final_values(settings))).empty:
            caption = f"{captions.quantity(table)}: means with 95% bootstrap intervals. "
            caption += captions.seeds(table)
            figure = final_scores.final_scores(table)
            yield CaptionedFigure("final_scores", "Final scores", caption, figure)


def _score_against_time(scores: StudyScores, chosen: pd.DataFrame) -> Iterator[CaptionedFigure]:
    for settings in split_into_figures(chosen):
        if not (table := timings.against_time(scores, settings)).empty:
            caption = (
                f"{captions.quantity(table)} against the mean {table['clock'].iloc[0]} spent "
                f"so far on fits, acquisition and recommendations. {captions.ABOUT_BANDS} "
                f"{captions.seeds(table)}"
            )
            title = "Score against compute time"
            figure = curves.by_case(table, "seconds")
            yield CaptionedFigure("score_against_time", title, caption, figure)


def _times(scores: StudyScores, chosen: pd.DataFrame) -> Iterator[CaptionedFigure]:
    """For each batch size, the time of a step, and its stages' shares."""
    for q, of_size in chosen.groupby("q"):
        for settings in split_into_figures(of_size):
            if not (table := timings.box_plots(scores, settings)).empty:
                title = f"Acquisition time, q = {q}"
                caption = captions.about_step_times(table)
                yield CaptionedFigure(f"q{q}_time", title, caption, times.step_times(table))
            if not (table := timings.stage_shares(scores, settings)).empty:
                title = f"Where the time goes, q = {q}"
                caption = (
                    "Each stage's share of the acquisition's wall time over all steps, for the "
                    f"methods that sample Pareto fronts. {captions.seeds(table)}"
                )
                yield CaptionedFigure(f"q{q}_prop_time", title, caption, times.stage_shares(table))


def _sensitivity(scores: StudyScores, of_set: pd.DataFrame) -> Iterator[CaptionedFigure]:
    """For each case and batch size in which S or p was varied, the scores and times by level."""
    for (case, q), settings in of_set.groupby(["case", "q"], sort=False):
        where = f"{case}, q = {q}"
        prefix = _stem_prefix(settings)
        studies = []
        for symbol, (word, meaning) in _SENSITIVITIES.items():
            if not (chosen := sensitivity_study(settings, symbol)).empty:
                table = scores.curves(chosen)
                title = f"The number of {meaning}: {where}"
                caption = captions.about_curves(table)
                figure = curves.by_level(table, symbol)
                yield CaptionedFigure(f"{prefix}_sens_{word}_hv", title, caption, figure)
                studies.append(chosen)
        if studies and not (table := timings.box_plots(scores, pd.concat(studies))).empty:
            title = f"Acquisition time by S and p: {where}"
            caption = captions.about_step_times(table)
            figure = times.times_by_level(table.assign(case="Varying " + table["symbol"]))
            yield CaptionedFigure(f"{prefix}_sens_walltime", title, caption, figure)


def _noise(scores: StudyScores, of_set: pd.DataFrame) -> Iterator[CaptionedFigure]:
    """For each problem whose noise was varied, a family's curves with a panel for each level."""
    for family in ("jes", "mes"):
        for case, settings in noise_study(of_set, family).groupby("without_noise"):
            table = scores.curves(settings)
            # The paper gives its levels in per cent, and the problem's own noise is its 10%.
            as_in_paper = settings["problem"].iloc[0] == SENSITIVITY_PROBLEM and not any(
                "problem.noise_std" in changes for changes in settings["changes"]
            )
            levels = [
                f"Noise {10 * scale:g}%" if as_in_paper else f"Noise × {scale:g}"
                for scale in table["noise"]
            ]
            figure = curves.by_case(table.assign(case=levels), share_y=True)
            stem = f"{_stem_prefix(settings)}_noise_hv_{family}"
            title = f"{_FAMILY_TITLES[family]} under noise: {case}"
            yield CaptionedFigure(stem, title, captions.about_curves(table), figure)


def _stem_prefix(settings: pd.DataFrame) -> str:
    """The problem's name, but the paper's labels say `zdt2` for its form with two inputs."""
    problem = settings["problem"].iloc[0]
    return "zdt2" if problem == SENSITIVITY_PROBLEM else problem
