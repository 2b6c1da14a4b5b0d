"""Sentences on the runs and budgets that the report leaves out, or treats specially."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from .study_scores import StudyScores


def omissions(
    scores: StudyScores, finals: pd.DataFrame, tested_method: str | None = None, advise: bool = True
) -> Iterator[str]:
    """A sentence for each case and setting that needs one. `finals` are the final values shown.

    If the command has a --budget, the sentences can `advise` its use.
    """
    yield from (f"{note}." for note in scores.study.notes)
    runs_by_setting = dict(iter(scores.study.runs.groupby("setting")))
    final_counts = finals["setting"].value_counts()
    for case, settings in scores.settings.groupby("case", sort=False):
        yield from _about_case(scores, str(case), settings, tested_method, advise)
        for setting, method, q in settings[["method", "q"]].itertuples():
            runs = runs_by_setting[setting]
            if clauses := list(
                _about_setting(scores, setting, runs, final_counts.get(setting, 0), advise)
            ):
                yield f"{case}, {method}{f', q={q}' if q > 1 else ''}: {'; '.join(clauses)}."


def _about_case(
    scores: StudyScores, case: str, settings: pd.DataFrame, tested_method: str | None, advise: bool
) -> Iterator[str]:
    if case not in scores.comparison_budgets:  # no run has started, as each setting will say
        return
    if case not in scores.main_scores:
        yield f"{case} is left out: its runs do not have this score{_hint(scores, settings.index)}."
        return
    zeros, floor = scores.zero_losses(case)
    if zeros and scores.main_scores[case].is_log:
        yield f"{case}: a score of zero has no logarithm, so {zeros} of them count as {floor:.3g}."
    if tested_method and tested_method not in set(settings["method"]):
        yield f"{case} has no runs of {tested_method}, so nothing is tested there."
    budget = scores.comparison_budgets[case]
    drawn = settings.index.intersection(scores.scored_settings.index)
    if (furthest := max(scores.curve_runs(setting).spent[-1] for setting in drawn)) > budget:
        yield (
            f"{case}: final scores are taken at {budget:g}, though some curves go on to "
            f"{furthest:g}.{' With --budget you can choose.' if advise else ''}"
        )


def _hint(scores: StudyScores, settings: Iterable[str]) -> str:
    recommends = any(scores.study.settings[setting].recommends_every for setting in settings)
    return "" if recommends else " (with recommendation.rule=none, use --score evaluated)"


def _about_setting(
    scores: StudyScores, setting: str, runs: pd.DataFrame, final_count: int, advise: bool
) -> Iterator[str]:
    """Clauses about a setting's `runs`, of which `final_count` have a final value."""
    case = scores.settings["case"][setting]
    if setting not in scores.runs:
        yield f"left out, since no run has an iteration yet ({_states(runs)})"
    elif case in scores.main_scores and setting not in scores.scored_settings.index:
        yield f"left out, since its runs do not have this score{_hint(scores, [setting])}"
    if setting not in scores.scored_settings.index:
        return
    every = scores.study.settings[setting].recommends_every or 1
    if every > 1 and scores.scored_set != "evaluated":
        yield f"it recommends every {every} iterations, and keeps its latest score in between"
    drawn = scores.curve_runs(setting)
    end = drawn.spent[-1]
    if len(short := runs[~runs["run"].isin(drawn.runs["run"])]):
        share = f"{len(short)} of {len(runs)} runs"
        yield f"the curves leave out {share}, short of {end:g} ({_states(short)})"
    if (longer := (drawn.runs["reached"] > end).sum()) and end != scores.budget:
        yield f"the curves stop at {end:g}, though {longer} of {len(runs)} runs go further"
    if ended_early := ((runs["state"] == "done") & (runs["spent"] < runs["budget"])).sum():
        yield (
            f"{ended_early} of {len(runs)} runs ended at the limit on observations, and keep their "
            "last score for the rest of the budget"
        )
    if not (runs["state"] == "done").any():
        yield f"no run has finished ({_states(runs)})"
    has_gap = np.isnan(scores.values(setting, scores.main_scores[case], drawn.rows)).any()
    if has_gap and scores.has_curve(setting):
        yield "a curve has a gap wherever one of its runs has no score"

    compared = scores.compared_runs(setting)
    budget = scores.comparison_budgets[case]
    if compared is None:
        advice = f" (--budget {int(end)} would include it)" if advise else ""
        yield f"left out of final scores and times, since no run reaches {budget:g}{advice}"
        return
    if final_count != len(drawn.runs):
        yield f"final scores are taken at {budget:g}, from {final_count} of {len(runs)} runs"
    if (scores.column("spent")[compared.rows[:, -1]] < budget).any() and runs["q"].iloc[0] > 1:
        yield f"a batch that straddles {budget:g} is not counted"
    if final_count == 1:
        yield "one seed gives no interval and no test"


def _states(runs: pd.DataFrame) -> str:
    """For example `1 failed, 2 interrupted`, for runs that fall short of a budget."""
    states = runs["state"].replace("done", "with a smaller budget").value_counts().sort_index()
    return ", ".join(f"{count} {state}" for state, count in states.items())
