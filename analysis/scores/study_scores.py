"""A study's scores as tidy tables: mean curves, and final values seed by seed."""

from collections.abc import Collection, Iterable
from functools import cache

import numpy as np
import pandas as pd

from jes.arrays import Array
from jes.store.results import Study

from ..runs.aligned_runs import AlignedRuns, align, comparison_budget, curve_budget, started_runs
from ..runs.labels import label_study
from .indicators import INDICATORS, Score, floor_of, floored_log

_FINAL_COLUMNS = {"setting": str, "seed": int, "value": float, "loss": float, "quantity": str}
_FINAL_COLUMNS |= {"is_loss": bool, "is_log": bool, "budget": float}


class StudyScores:
    """A study, with its settings labelled and its runs aligned, from which tables are made.

    Methods take a `chosen` subset of the rows of `settings`, and their tables carry its columns.

    Args:
        study: The runs as they were loaded.
        scored_set: The points that are scored, as a key of `SCORED_SETS`.
        budget: The budget at which all runs are read. By default each case has its own.
        own_runs: The names of the user's runs, where the shipped study has been added to them. Its
            many seeds then cannot push the budget beyond what the user's runs have reached.
        indicator: A key of `INDICATORS`, whose columns the study's table has.
        settings: The study's rows of `label_settings`, if they are not to be the usual ones.

    Attributes:
        settings: A row for each setting, from `label_settings`.
        scored_settings: Those rows of `settings` that have a score to show.
        runs: By setting, its rows of `started_runs`.
        main_scores: By case, the first of the indicator's scores that it has.
        comparison_budgets: By case, the budget at which its settings are compared.
        column: Gives a column of the study's table as an array.
        aligned: Gives the `AlignedRuns` of a setting that reach a budget, or None.
    """

    def __init__(
        self,
        study: Study,
        scored_set: str = "recommendation",
        budget: int | None = None,
        own_runs: Collection[str] = (),
        indicator: str = "hv",
        settings: pd.DataFrame | None = None,
    ) -> None:
        self.study = study
        self.scored_set = scored_set
        self.budget = budget
        self.indicator = indicator
        self.settings = label_study(study) if settings is None else settings
        runs = started_runs(study)
        self.runs = {str(name): group for name, group in runs.groupby("setting")}
        self.column = cache(lambda name: study.table[name].to_numpy())
        self.aligned = cache(
            lambda setting, budget: align(self.runs[setting], self.column("spent"), budget)
        )
        self._floor = cache(lambda case, name: floor_of(self.column(name)[self._case_rows[case]]))
        self._case_rows: dict[str, Array] = {}
        self.comparison_budgets: dict[str, float] = {}
        self.main_scores: dict[str, Score] = {}
        for case, group in runs.groupby(runs["setting"].map(self.settings["case"])):
            self._add_case(str(case), group, own_runs)
        self.scored_settings = self.settings.loc[[*filter(self._is_scored, self.settings.index)]]

    def has(self, case: str, score: Score) -> bool:
        """Whether any iteration of the case has a value for the score."""
        return bool(np.isfinite(self.column(score.column)[self._case_rows[case]]).any())

    def score_of(self, case: str, indicator: str, scored_set: str) -> Score | None:
        """The first of an indicator's scores that the case has, if it has any."""
        setting = self.study.table["setting"].iloc[self._case_rows[case][0]]
        has_point = self.study.problems[setting].reference_point is not None
        scores = (score.of(scored_set) for score in INDICATORS[indicator].scores)
        fitting = (score for score in scores if has_point or not score.needs_reference_point)
        return next((score for score in fitting if self.has(case, score)), None)

    def has_curve(self, setting: str) -> bool:
        """False if its runs' main score is known only at their end, for want of stored points."""
        score, rows = (
            self.main_scores[self.settings["case"][setting]],
            self.curve_runs(setting).rows,
        )
        return self.indicator == "hv" or bool(np.isfinite(self.values(setting, score, rows)).all())

    def zero_losses(self, case: str) -> tuple[int, float]:
        """How many of a case's losses are zero, and the value that stands for them."""
        column = self.main_scores[case].column
        count = int((self.column(column)[self._case_rows[case]] <= 0).sum())
        return count, self._floor(case, column)

    def curve_runs(self, setting: str) -> AlignedRuns:
        """The runs behind a setting's curves."""
        runs = None if self.budget is None else self.aligned(setting, self.budget)
        runs = runs or self.aligned(setting, curve_budget(self.runs[setting]))
        assert runs is not None
        return runs

    def compared_runs(self, setting: str) -> AlignedRuns | None:
        """The runs behind a setting's final scores and times, if any reach its case's budget."""
        return self.aligned(setting, self.comparison_budgets[self.settings["case"][setting]])

    def values(self, setting: str, score: Score, rows: Array) -> Array:
        """A score as it is shown, at some of the setting's `rows` of the study's table.

        An iteration that made no recommendation has the score of the latest one that did.
        """
        values = (column := self.column(score.column))[rows]
        if (every := self.study.settings[setting].recommends_every or 1) > 1:
            runs = self.runs[setting]
            is_last = np.isin(rows, runs["stop"][runs["state"] == "done"] - 1)
            latest = rows - self.column("iteration")[rows] % every
            values = np.where(np.isnan(values) & ~is_last, column[latest], values)
        floor = self._floor(self.settings["case"][setting], score.column)
        return floored_log(values, floor) if score.is_log else values

    def curves(
        self, chosen: pd.DataFrame, score: Score | None = None, scored_set: str | None = None
    ) -> pd.DataFrame:
        """A row for each setting and budget `spent`, with the `mean` score over its `seeds`.

        `error` is two standard errors, 2·s/√n, where s is the sample standard deviation of the n
        runs. A mean is NaN wherever any of its runs has no score. Without a `score`, it is the
        main one of each case, which `scored_set` takes for another set of points.
        """
        parts = []
        for setting, case, counts_cost in chosen[["case", "counts_cost"]].itertuples():
            shown = score or self.main_scores[case].of(scored_set or self.scored_set)
            runs = self.curve_runs(setting)
            values = self.values(setting, shown, runs.rows)
            n = len(values)
            part = {
                "setting": setting,
                "spent": runs.spent,
                "mean": values.mean(axis=0),
                "error": 2 * values.std(axis=0, ddof=1) / np.sqrt(n) if n > 1 else np.nan,
                "seeds": n,
                "quantity": shown.title,
                "is_loss": shown.is_loss,
                "unit": "Cost spent" if counts_cost else "Evaluations",
            }
            parts.append(pd.DataFrame(part))
        return join_settings(parts, chosen)

    def final_values(
        self, chosen: pd.DataFrame, scored_set: str | None = None, anytime: bool = False
    ) -> pd.DataFrame:
        """A row for each run, with the `value` of its case's main score at the compared `budget`.

        `loss` is the value, negated if higher is better. A run without a score is left out.
        With `anytime`, the value is the area under the run's curve up to that budget, divided by
        the budget, and a setting is left out if any of its curves has a gap.
        """
        parts = []
        for setting, case in chosen[["case"]].itertuples():
            if runs := self.compared_runs(setting):
                shown = self.main_scores[case].of(scored_set or self.scored_set)
                values = self.values(setting, shown, runs.rows if anytime else runs.rows[:, -1])
                values = _mean_heights(values, runs.spent) if anytime else values
                part = {
                    "setting": setting,
                    "seed": runs.runs["seed"].to_numpy(),
                    "value": values,
                    "loss": values if shown.is_loss else -values,
                    "quantity": shown.title,
                    "is_loss": shown.is_loss,
                    "is_log": shown.is_log,
                    "budget": runs.spent[-1],
                }
                parts.append(pd.DataFrame(part)[np.isfinite(values)])
        empty = pd.DataFrame(columns=list(_FINAL_COLUMNS)).astype(_FINAL_COLUMNS)
        return join_settings([empty, *parts], chosen)

    def _add_case(self, case: str, runs: pd.DataFrame, own_runs: Collection[str]) -> None:
        self._case_rows[case] = _all_rows(runs)
        sources = runs.groupby(runs["run"].isin(own_runs))
        shared_budget = min(comparison_budget(group) for _, group in sources)
        self.comparison_budgets[case] = shared_budget if self.budget is None else self.budget
        if score := self.score_of(case, self.indicator, self.scored_set):
            self.main_scores[case] = score

    def _is_scored(self, setting: str) -> bool:
        """Whether any iteration of the setting has a value for its case's main score."""
        score = self.main_scores.get(self.settings["case"][setting])
        if score is None or setting not in self.runs:
            return False
        return bool(np.isfinite(self.column(score.column)[_all_rows(self.runs[setting])]).any())


def _mean_heights(curves: Array, spent: Array) -> Array:
    """The trapezoidal area under each curve, over its length. One gap makes all of them NaN."""
    if len(spent) < 2 or not np.isfinite(curves).all():
        return np.full(len(curves), np.nan)
    return np.trapezoid(curves, spent) / (spent[-1] - spent[0])


def _all_rows(runs: pd.DataFrame) -> Array:
    """The rows of the study's table that hold the iterations of these runs."""
    return np.concatenate([*map(np.arange, runs["start"], runs["stop"])])


def join_settings(parts: Iterable[pd.DataFrame], chosen: pd.DataFrame) -> pd.DataFrame:
    """Concatenate tables that have a `setting` column, and add the columns of `chosen`."""
    parts = list(parts) or [pd.DataFrame({"setting": chosen.index[:0]})]
    return pd.concat(parts, ignore_index=True).join(chosen, on="setting")
