"""From the rows that a figure shows to its tables, its drawing and its caption."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from jes.metrics.names import REGIONS
from jes.prose import listed

from ..figures import curves, fronts, generalized_hv, standings
from ..figures.layout import most_columns
from ..scores import generalized_hv_tables
from ..scores.indicators import in_sentence, region_score
from ..scores.study_scores import StudyScores
from ..scores.targets_reached import TARGETS, shares_reached
from ..stats.comparisons import summarise
from ..stats.ranks import friedman_tests, mean_ranks, not_told_apart
from . import captions
from .settings_per_figure import SENSITIVITY_PROBLEM, cases_with_batches, smallest_batch
from .standings import in_chosen_order


class Drawing(NamedTuple):
    """A figure and its caption. It `must_lead` if no later figure could open the page as well."""

    figure: Figure
    caption: str
    has_batch_row: bool = False
    must_lead: bool = False


def from_table(
    make_table: Callable[[StudyScores, pd.DataFrame], pd.DataFrame],
    caption: Callable[[pd.DataFrame], str],
    draw: Callable[[pd.DataFrame], Figure],
) -> Callable[[StudyScores, pd.DataFrame], Drawing | None]:
    """The drawing of a figure that shows one table, unless that is empty."""

    def drawing(scores: StudyScores, settings: pd.DataFrame) -> Drawing | None:
        table = make_table(scores, settings)
        return None if table.empty else Drawing(draw(table), caption(table))

    return drawing


def _summary(scores: StudyScores, settings: pd.DataFrame) -> pd.DataFrame:
    return summarise(scores.final_values(settings))


final_scores = from_table(_summary, captions.about_final_scores, standings.final_scores)
ablation = from_table(_summary, captions.about_ablation, curves.ablation)


def overview(scores: StudyScores, runs: pd.DataFrame) -> Drawing | None:
    """Mean ranks and targets reached, from the `rankable_runs` of one batch size."""
    if runs["budget"].min() < 1:
        return None
    cases = list(runs["case"].unique())
    ranks = with_styles(mean_ranks(runs), runs)
    unit = "Budget spent" if runs["counts_cost"].any() else "Evaluations"
    about_ranks = (
        "rank by the final score on each seed, where 1 is best, averaged with 95% intervals."
    )
    if all(map(scores.has_curve, runs["setting"].unique())):
        shares = shares_reached(scores, runs)
        caption = (
            f"Left: the {about_ranks} Right: the share of targets reached so far. Each problem has "
            f"{TARGETS} targets, evenly spaced from the median score after the initial design to "
            "the score that the best tenth of these runs reach."
        )
    else:
        shares, caption = None, f"The {about_ranks}"
    caption += (
        f" Problems: {listed(cases)}. Seeds: at least {ranks['least_seeds'].iloc[0]} on each, the "
        "same for all methods."
    )
    figure = standings.overview(ranks, shares, unit)
    return Drawing(figure, caption, must_lead=len(cases) > most_columns())


def critical_difference(scores: StudyScores, runs: pd.DataFrame) -> Drawing | None:
    """The diagram of Friedman's and Nemenyi's tests, if the runs cover several problems."""
    if (test := friedman_tests(runs)).empty:
        return None
    least = runs.groupby("case")["seed"].nunique().min()
    caption = (
        f"Mean ranks by the final {in_sentence(runs['quantity'].iloc[0])}, where 1 is best. "
        if runs["quantity"].nunique() == 1
        else "Mean ranks by the final score, where 1 is best. "
    )
    caption += (
        "On each problem the methods are ranked by their mean over the seeds. "
        f"{captions.about_friedman(test)} A bar joins methods that the tests cannot tell apart. "
        f"Seeds: at least {least} on each problem, the same for all methods."
    )
    figure = standings.critical_difference(with_styles(test, runs), not_told_apart(test))
    return Drawing(figure, caption)


def with_styles(ranks: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """A table of methods, with each one's line style and in the order of a style file, if any."""
    styles = runs.drop_duplicates("method").set_index("method")["line_style"]
    return in_chosen_order(ranks.join(styles, on="method"), runs)


def progress(
    scores: StudyScores, settings: pd.DataFrame, scored_set: str | None = None
) -> Drawing | None:
    """Curves at the smallest batch size and, below them, final scores at every batch size.

    `scored_set` replaces the report's own.
    """
    if not any(map(scores.has_curve, settings.index)):
        return None
    table = scores.curves(smallest_batch(settings), scored_set=scored_set)
    by_q = summarise(scores.final_values(cases_with_batches(settings), scored_set=scored_set))
    caption = captions.about_curves(table)
    if not by_q.empty:
        caption += " Below: the final score by batch size, with two standard errors. "
        caption += captions.seeds(by_q)
    if (scored_set or scores.scored_set) == "in_sample":
        caption = f"The recommendation is limited to points that were evaluated. {caption}"
    return Drawing(curves.progress(table, by_q), caption, has_batch_row=not by_q.empty)


def noise(scores: StudyScores, settings: pd.DataFrame) -> Drawing:
    """Curves with a panel for each level of noise."""
    table = scores.curves(settings)
    # The paper gives its levels in per cent, and the problem's own noise is its 10%.
    as_in_paper = settings["problem"].iloc[0] == SENSITIVITY_PROBLEM and not any(
        "problem.noise_std" in changes for changes in settings["changes"]
    )
    levels = [f"Noise {10 * x:g}%" if as_in_paper else f"Noise × {x:g}" for x in table["noise"]]
    figure = curves.by_case(table.assign(case=levels), share_y=True)
    return Drawing(figure, captions.about_curves(table))


def example_fronts(scores: StudyScores, settings: pd.DataFrame) -> Drawing | None:
    """A recommendation of each method and, with a reference front, curves in its three regions."""
    setting = settings.index[0]
    if scores.study.problems[setting].objectives != 2:
        return None
    names, signs = scores.study.objective_names(setting), scores.study.problems[setting].signs[:2]
    objectives = fronts.Objectives(names, signs)
    examples = generalized_hv_tables.example_fronts(scores, settings)
    about_examples = (
        "true values of the last recommendation of each method's run at the top 20th percentile "
        "by hypervolume. An arrow points the way in which an objective is better."
    )
    if (front := generalized_hv_tables.reference_front(scores, setting)) is None:
        caption = f"The {about_examples} {captions.seeds(examples)}"
        return Drawing(fronts.recommendations(examples, objectives), caption)
    # The regions are named for maximised objectives, and are shown in the order of the picture.
    first, second = _without_units(names)
    titles = [f"Favouring {second}", "Centre", f"Favouring {first}"]
    parts = [
        scores.curves(settings, region_score(region)).assign(case=title)
        for region, title in zip(REGIONS, titles, strict=True)
    ]
    by_region = pd.concat(parts[:: int(signs[0])])
    caption = (
        f"Above, three regions of the front. {captions.about_curves(parts[0])} "
        f"Below, the {about_examples}"
    )
    borders = generalized_hv_tables.region_borders(scores, setting, front)
    return Drawing(fronts.regions(by_region, examples, objectives, front, borders), caption)


def heat_map(scores: StudyScores, settings: pd.DataFrame) -> Drawing | None:
    """The final generalized hypervolume by weighting, if the case has a reference front."""
    if (front := generalized_hv_tables.reference_front(scores, settings.index[0])) is None:
        return None
    medians = generalized_hv_tables.median_discrepancies(scores, settings, front)
    names = _without_units(scores.study.objective_names(settings.index[0]))
    caption = (
        "How close each method's last recommendation comes to each part of the front. Darker is "
        "better, so compare the same cell between methods. A cell is one preference among the "
        "objectives, and its colour is the median log discrepancy in generalized hypervolume under "
        f"Beta weights with these means. {_about_angles(names)} {captions.seeds(medians)}"
    )
    return Drawing(generalized_hv.heat_map(medians), caption)


def weights(scores: StudyScores, settings: pd.DataFrame) -> Drawing:
    """The weights behind the heat maps for one number of objectives."""
    densities = generalized_hv_tables.weight_densities(int(settings["objectives"].iloc[0]))
    caption = "The Beta distributions behind the heat maps. No runs enter this figure."
    return Drawing(generalized_hv.weight_densities(densities), caption)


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
