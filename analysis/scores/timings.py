"""The runs' times as tidy tables.

Other work on the machine inflates wall time, but hardly CPU time. So a table uses CPU time if all
its runs recorded that, and wall time otherwise, and names its choice in the column `clock`. No
iteration is set aside for being slow. A *step* is any iteration but the initial design, which has
no acquisition.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.cbook import boxplot_stats

from jes.arrays import Array
from jes.run.record import STAGES

from ..runs.aligned_runs import AlignedRuns
from .study_scores import StudyScores, join_settings

LEAST_SECONDS = 1e-6  # stands for a time of zero, which a logarithmic axis cannot show


@dataclass(frozen=True)
class Clock:
    """One way to measure time.

    Attributes:
        name: What it is called in a sentence.
        acquisition: The column with the time of an iteration's acquisition.
        total: The columns that add up to the time of its fit, acquisition and recommendation.
    """

    name: str
    acquisition: str
    total: tuple[str, ...]


CPU = Clock("CPU time", "acquisition_cpu_seconds", ("cpu_seconds",))
WALL = Clock(
    "wall time", "acquisition_seconds", ("fit_seconds", "acquisition_seconds", "recommend_seconds")
)


def choose_clock(scores: StudyScores, rows: Iterable[Array]) -> Clock:
    """CPU time if all of these rows of the study's table have it, and wall time otherwise."""
    columns = [scores.column(name) for name in (CPU.acquisition, *CPU.total)]
    known = all(np.isfinite(column[some]).all() for some in rows for column in columns)
    return CPU if known else WALL


def step_rows(runs: AlignedRuns) -> list[Array]:
    """For each run, the rows of the study's table that hold its steps up to the common budget."""
    return [*map(np.arange, runs.rows[:, 0] + 1, runs.rows[:, -1] + 1)]


def fit_seconds(scores: StudyScores, rows: Array, clock: Clock) -> Array:
    """The time of the fit in these rows of the study's table.

    Its CPU time is stored together with the recommendation's, and is taken to have the same share
    of that as it has of their wall time.
    """
    fit, recommend = (scores.column(f"{name}_seconds")[rows] for name in ("fit", "recommend"))
    if clock is WALL:
        return fit
    both = scores.column(CPU.total[0])[rows] - scores.column(CPU.acquisition)[rows]
    return both * fit / np.maximum(fit + recommend, LEAST_SECONDS)


def run_seconds(scores: StudyScores, runs: AlignedRuns, clock: Clock) -> Array:
    """For each run, the time of its fits, acquisition and recommendations up to the budget."""
    spans = [slice(rows[0], rows[-1] + 1) for rows in runs.rows]
    return np.sum([[scores.column(name)[span].sum() for span in spans] for name in clock.total], 0)


def box_plots(scores: StudyScores, chosen: pd.DataFrame) -> pd.DataFrame:
    """For each row of `chosen`, the distribution of the acquisition time over all steps and runs.

    `q1`, `median` and `q3` are its quartiles. `low` and `high` are the extreme times within
    1.5·(q3 − q1) of the box, and `least` and `most` the extremes of all.
    """
    steps = _compared_steps(scores, chosen)
    clock = choose_clock(scores, (rows for _, _, rows in steps))
    names = {"low": "whislo", "q1": "q1", "median": "med", "q3": "q3", "high": "whishi"}
    boxes = []
    for setting, seeds, rows in steps:
        seconds = np.maximum(scores.column(clock.acquisition)[rows], LEAST_SECONDS)
        (box,) = boxplot_stats(seconds)
        values = [box[name] for name in names.values()]
        boxes.append([setting, seeds, seconds.min(), seconds.max(), *values])
    table = pd.DataFrame(boxes, columns=["setting", "seeds", "least", "most", *names])
    return chosen.reset_index().merge(table, on="setting").assign(clock=clock.name)


def stage_shares(scores: StudyScores, chosen: pd.DataFrame) -> pd.DataFrame:
    """Each stage's share of all acquisition time, for the methods that sample Pareto fronts.

    `other` is the share that lies in no stage. These are wall times, since stages have no others.
    """
    parts = []
    for setting, seeds, rows in _compared_steps(scores, chosen):
        times = {stage: np.nansum(scores.column(f"{stage}_seconds")[rows]) for stage in STAGES}
        if times["sampling"] > 0:
            whole = scores.column(WALL.acquisition)[rows].sum()
            times["other"] = max(whole - sum(times.values()), 0)
            row = {stage: time / sum(times.values()) for stage, time in times.items()}
            parts.append(pd.DataFrame([{"setting": setting, "seeds": seeds, **row}]))
    return join_settings(parts, chosen)


def against_time(scores: StudyScores, chosen: pd.DataFrame) -> pd.DataFrame:
    """The curves, with the mean `seconds` that the runs had taken by each point."""
    by_setting, clock = seconds_so_far(scores, chosen)
    seconds = np.concatenate([np.maximum(one.mean(axis=0), LEAST_SECONDS) for one in by_setting])
    return scores.curves(chosen).assign(seconds=seconds, clock=clock.name)


def seconds_so_far(scores: StudyScores, chosen: pd.DataFrame) -> tuple[list[Array], Clock]:
    """For each setting, the time that each of its runs had taken by each point of its curve.

    That covers the fits, acquisition and recommendations, from the initial design on.
    """
    grids = [scores.curve_runs(setting).rows for setting in chosen.index]
    clock = choose_clock(scores, (np.arange(r[0], r[-1] + 1) for grid in grids for r in grid))
    each = _iteration_seconds(scores, clock)
    return [
        np.array([each[rows[0] : rows[-1] + 1].cumsum()[rows - rows[0]] for rows in grid])
        for grid in grids
    ], clock


def total_time(scores: StudyScores) -> str:
    """A sentence on the time that all the iterations of the study took."""
    clock = choose_clock(scores, [np.arange(len(scores.study.table))])
    seconds = _iteration_seconds(scores, clock).sum()
    amount = f"{seconds / 3600:,.1f} hours" if seconds >= 3600 else f"{seconds:,.1f} seconds"
    return f"Fits, acquisition and recommendations took {amount} of {clock.name}."


def _iteration_seconds(scores: StudyScores, clock: Clock) -> Array:
    """For each row of the study's table, the time of its fit, acquisition and recommendation."""
    return np.nansum([scores.column(name) for name in clock.total], axis=0)


def _compared_steps(scores: StudyScores, chosen: pd.DataFrame) -> list[tuple[str, int, Array]]:
    """Each setting that has steps, its number of runs, and the rows of all their steps.

    Steps get slower as observations gather, so all of a case's settings are timed up to one budget.
    """
    found = []
    for setting in chosen.index.unique():
        runs = scores.compared_runs(setting)
        if runs and len(rows := np.concatenate(step_rows(runs))):
            found.append((setting, len(runs.rows), rows))
    return found
