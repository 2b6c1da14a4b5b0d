"""The figure that sums up many problems, with its caption."""

from collections.abc import Iterator

import pandas as pd

from jes.prose import listed

from ..figures.layout import COLUMNS
from ..figures.overview import overview
from ..scores.study_scores import StudyScores
from ..scores.targets_reached import TARGETS, shares_reached
from ..stats.ranks import mean_ranks
from .captions import CaptionedFigure


def overview_figures(scores: StudyScores, ranked_runs: pd.DataFrame) -> Iterator[CaptionedFigure]:
    """A figure for each batch size at which the `rankable_runs` cover several cases."""
    for q, runs in ranked_runs.groupby("q"):
        cases = list(runs["case"].unique())
        if len(cases) < 2 or runs["budget"].min() < 1:
            continue
        styles = runs.drop_duplicates("method").set_index("method")["line_style"]
        ranks = mean_ranks(runs).join(styles, on="method")
        unit = "Budget spent" if runs["counts_cost"].any() else "Evaluations"
        caption = (
            "Left: the rank by the final score on each seed, where 1 is best, averaged with 95% "
            f"intervals. Right: the share of targets reached so far. Each problem has {TARGETS} "
            "targets, evenly spaced from the median score after the initial design to the score "
            f"that the best tenth of these runs reach. Problems: {listed(cases)}. Seeds: at least "
            f"{ranks['least_seeds'].iloc[0]} on each, the same for all methods."
        )
        yield CaptionedFigure(
            "overview" if q == 1 else f"overview_q{q}",
            "All problems together" + ("" if q == 1 else f", q = {q}"),
            caption,
            overview(ranks, shares_reached(scores, runs), unit),
            may_lead=len(cases) > COLUMNS,  # No figure of curves shows so many problems.
        )
