"""The share of targets that each method has reached by each budget, over many problems.

This is the empirical distribution of runtimes that the COCO platform draws. Our problems have no
common scale, so each case takes its targets from its own runs: they are evenly spaced in the score
as it is shown, from the median after the initial design to what the best tenth of the runs reach.
A run has reached a target once any of its iterations has.
"""

import numpy as np
import pandas as pd

from jes.arrays import Array, Float

from .study_scores import StudyScores

TARGETS = 20  # for each case
_BEST_SHARE = 0.1  # of the runs reach the hardest target


def shares_reached(scores: StudyScores, runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and budget `spent`, with the `share` of its targets that are reached.

    `runs` are the `rankable_runs` of one batch size. The share is averaged over seeds, then over
    a problem's cases, then over problems, up to the least of the cases' budgets.
    """
    spent = np.arange(runs["budget"].min() + 1)
    parts = []
    for (problem, _), of_case in runs.groupby(["problem", "case"], sort=False):
        losses = {
            method: _least_loss_so_far(scores, of_method, spent)
            for method, of_method in of_case.groupby("method", sort=False)
        }
        targets = _targets(np.concatenate(list(losses.values())))
        for method, of_method in losses.items():
            share = (of_method[..., None] <= targets).mean(axis=(0, 2))
            part = {"problem": problem, "method": method, "spent": spent, "share": share}
            parts.append(pd.DataFrame(part))
    by_problem = (
        pd.concat(parts).groupby(["method", "spent", "problem"], sort=False)["share"].mean()
    )
    return by_problem.groupby(["method", "spent"], sort=False).mean().reset_index()


def _least_loss_so_far(
    scores: StudyScores, runs: pd.DataFrame, spent: Float[Array, "points"]
) -> Float[Array, "runs points"]:
    """For some runs of one setting, the best score up to each budget, such that lower is better."""
    setting, case = runs[["setting", "case"]].iloc[0]
    aligned, score = scores.compared_runs(setting), scores.main_scores[case]
    assert aligned is not None
    values = scores.values(setting, score, aligned.rows[aligned.runs["seed"].isin(runs["seed"])])
    least = np.fmin.accumulate(values if score.is_loss else -values, axis=1)
    return least[:, np.searchsorted(aligned.spent, spent, side="right") - 1]


def _targets(losses: Float[Array, "runs points"]) -> Float[Array, "targets"]:
    """A run that has no score yet, for want of a feasible point, counts as the worst that has."""
    known = np.isfinite(losses)
    losses = np.where(known, losses, losses[known].max() if known.any() else 0)
    easiest, hardest = np.median(losses[:, 0]), np.quantile(losses[:, -1], _BEST_SHARE)
    return np.linspace(easiest, hardest, TARGETS + 1)[1:]
