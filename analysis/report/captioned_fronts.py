"""The figures that show where on the front each method does well, with their captions."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from jes.arrays import Array, Float
from jes.metrics.names import REGIONS
from jes.prose import listed

from ..figures import fronts, generalized_hv
from ..scores import generalized_hv_tables
from ..scores.study_scores import StudyScores, region_score
from . import captions
from .captions import CaptionedFigure


def front_figures(scores: StudyScores, chosen: pd.DataFrame) -> Iterator[CaptionedFigure]:
    """For each case, its fronts if it has two objectives, and its heat map if it can have one."""
    with_fronts = generalized_hv_tables.with_last_fronts(scores, chosen)
    for _, settings in with_fronts.groupby("case", sort=False):
        front = generalized_hv_tables.reference_front(scores, settings.index[0])
        if scores.study.problems[settings.index[0]].objectives == 2:
            yield _examples(scores, settings, front)
        if front is not None:
            yield _heat_map(scores, settings, front)


def weight_figures(scores: StudyScores, chosen: pd.DataFrame) -> Iterator[CaptionedFigure]:
    """The weights behind the heat maps, for each number of objectives that has one."""
    problems: dict[int, str] = {}  # The paper names each figure after its first such problem.
    cases = generalized_hv_tables.with_last_fronts(scores, chosen).drop_duplicates("case")
    for setting, problem in cases["problem"].items():
        if (front := generalized_hv_tables.reference_front(scores, str(setting))) is not None:
            problems.setdefault(front.shape[1], problem)
    for objectives, problem in sorted(problems.items()):
        figure = generalized_hv.weight_densities(generalized_hv_tables.weight_densities(objectives))
        caption = "The Beta distributions behind the heat maps. No runs enter this figure."
        title = f"Weights for {objectives} objectives"
        yield CaptionedFigure(f"{problem}_q1_w", title, caption, figure)


def _examples(
    scores: StudyScores, settings: pd.DataFrame, front: Float[Array, "n 2"] | None
) -> CaptionedFigure:
    """A recommendation of each method and, with a reference front, curves in its three regions."""
    setting, case = settings.index[0], settings["case"].iloc[0]
    names, signs = scores.study.objective_names(setting), scores.study.problems[setting].signs[:2]
    objectives = fronts.Objectives(names, signs)
    examples = generalized_hv_tables.example_fronts(scores, settings)
    stem = f"{settings['problem'].iloc[0]}_example"
    about_examples = (
        "true values of the last recommendation of each method's run at the top 20th percentile "
        "by hypervolume. An arrow points the way in which an objective is better."
    )
    if front is None:
        caption = f"The {about_examples} {captions.seeds(examples)}"
        figure = fronts.recommendations(examples, objectives)
        return CaptionedFigure(stem, f"Recommended fronts: {case}", caption, figure)
    # The regions are named for maximised objectives, and are shown in the order of the picture.
    first, second = _without_units(names)
    titles = [f"Favouring {second}", "Centre", f"Favouring {first}"]
    parts = [
        scores.curves(settings, region_score(region)).assign(case=title)
        for region, title in zip(REGIONS, titles, strict=True)
    ]
    curves = pd.concat(parts[:: int(signs[0])])
    caption = (
        f"Above, three regions of the front. {captions.about_curves(parts[0])} "
        f"Below, the {about_examples}"
    )
    borders = generalized_hv_tables.region_borders(scores, setting, front)
    figure = fronts.regions(curves, examples, objectives, front, borders)
    return CaptionedFigure(stem, f"Regions of the front: {case}", caption, figure)


def _heat_map(
    scores: StudyScores, settings: pd.DataFrame, front: Float[Array, "n M"]
) -> CaptionedFigure:
    medians = generalized_hv_tables.median_discrepancies(scores, settings, front)
    names = _without_units(scores.study.objective_names(settings.index[0]))
    caption = (
        "How close each method's last recommendation comes to each part of the front. Darker is "
        "better, so compare the same cell between methods. A cell is one preference among the "
        "objectives, and its colour is the median log discrepancy in generalized hypervolume under "
        f"Beta weights with these means. {_about_angles(names)} {captions.seeds(medians)}"
    )
    stem = f"{settings['problem'].iloc[0]}_q{settings['q'].min()}_all_ghv"
    title = f"Generalized hypervolume: {settings['case'].iloc[0]}"
    return CaptionedFigure(stem, title, caption, generalized_hv.heat_map(medians))


def _without_units(names: Sequence[str]) -> Sequence[str]:
    """For example `mass` for `mass (kg)`, unless only their units tell two objectives apart."""
    short = [re.sub(r" \([^()]*\)$", "", name) for name in names]
    return short if len(set(short)) == len(short) else names


def _about_angles(names: Sequence[str]) -> str:
    """Where each angle of a heat map varies, and which objectives it trades against each other."""
    ways = {
        2: ["From left to right"],
        3: ["From left to right", "From bottom to top"],
        4: ["From block to block", "From left to right within a block", "From bottom to top"],
    }[len(names)]
    return " ".join(
        f"{way} (w{'₁₂₃'[i]}), the emphasis moves from {names[i]} to {listed(names[i + 1 :])}."
        for i, way in enumerate(ways)
    )
