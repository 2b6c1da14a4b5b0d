"""Runs of unequal length and step size, put on one grid of budgets so that they can be averaged.

A mean over runs of unequal length would jump wherever one of them ends. So a curve ends at one
budget, and at every point it is the mean of the same runs: all those that reach that budget.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from jes.arrays import Array, Float, Int
from jes.store.results import Study

ENOUGH_SEEDS = 6  # the fewest at which winning on every one is significant
_MOST_POINTS = 400  # on a curve; the first and the last are always among them


@dataclass(frozen=True)
class AlignedRuns:
    """The runs of one setting that reach a budget, on a common grid.

    Attributes:
        runs: Their rows of `started_runs`.
        spent: The grid of budgets, which ends at the one that all of them reach.
        rows: For each run and point of the grid, the row of the study's table that holds the run's
            last iteration within that budget.
    """

    runs: pd.DataFrame
    spent: Float[Array, "points"]
    rows: Int[Array, "runs points"]

    def with_seeds(self, seeds: pd.Series) -> "AlignedRuns":
        """Those of the runs that have one of these seeds."""
        is_kept = self.runs["seed"].isin(seeds).to_numpy()
        return AlignedRuns(self.runs[is_kept], self.spent, self.rows[is_kept])


def started_runs(study: Study) -> pd.DataFrame:
    """The rows of `study.runs` that have an iteration, with three more columns.

    A run's iterations are the rows `start:stop` of `study.table`, and `reached` is the budget that
    it has reached.
    """
    starts = np.flatnonzero(study.table["iteration"] == 0)
    spans = pd.DataFrame(
        {
            "run": study.table["run"].iloc[starts].to_numpy(),
            "start": starts,
            "stop": np.append(starts, len(study.table))[1:],
        }
    )
    runs = study.runs.merge(spans.astype({"run": study.runs["run"].dtype}), on="run")
    by_cost = [name for name, config in study.settings.items() if config.counts_cost]
    # The last step of such a run may cost more than was left of its budget. It may also end with
    # some left, at the limit on observations, and its last score then stands for the rest.
    ended = runs["setting"].isin(by_cost) & (runs["state"] == "done")
    return runs.assign(reached=runs["spent"].astype(float).mask(ended, runs["budget"]))


def curve_budget(runs: pd.DataFrame) -> float:
    """The budget at which the curve of these runs ends.

    It is the largest that over half of the finished runs reach, or of all the runs if none has
    finished. So neither a few short runs nor a few long ones can move it.
    """
    done = runs["state"] == "done"
    reached = np.sort(runs["reached"][done] if done.any() else runs["reached"])
    return float(reached[(len(reached) - 1) // 2])


def comparison_budget(runs: pd.DataFrame) -> float:
    """The budget at which the settings of one case are compared.

    It is the least `curve_budget` of the settings that have enough finished runs, so a short trial
    does not cut the others short. If no run has finished, it is that of all the runs together.
    """
    done = runs[runs["state"] == "done"]
    if done.empty:
        return curve_budget(runs)
    seeds = done["setting"].value_counts()
    counted = done[done["setting"].map(have_enough_seeds(seeds, seeds.max()))]
    return min(curve_budget(group) for _, group in counted.groupby("setting"))


def have_enough_seeds(seeds: pd.Series, most: pd.Series | int) -> pd.Series:
    """Which settings count beside one that has the `most` seeds. The others are mere trials.

    A setting counts if it has over half as many, or enough for a test to be significant.
    """
    return (2 * seeds > most) | (seeds >= ENOUGH_SEEDS)


def align(runs: pd.DataFrame, spent: Float[Array, "rows"], budget: float) -> AlignedRuns | None:
    """Those of `runs` that reach `budget`, if any do. `spent` is a column of the study's table."""
    runs = runs[runs["reached"] >= budget]
    if runs.empty:
        return None
    by_run = [spent[start:stop] for start, stop in zip(runs["start"], runs["stop"], strict=True)]
    grid = np.unique(np.minimum(np.concatenate([*by_run, [budget]]), budget))
    if len(grid) > _MOST_POINTS:
        grid = grid[np.linspace(0, len(grid) - 1, _MOST_POINTS).round().astype(int)]
    iterations = np.array([np.searchsorted(of_run, grid, side="right") - 1 for of_run in by_run])
    return AlignedRuns(runs, grid, runs["start"].to_numpy()[:, None] + iterations)
