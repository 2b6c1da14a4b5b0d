"""The runs themselves: their states, failures, faults, settings and provenance."""

import json
from collections.abc import Iterator

import pandas as pd

from jes.metrics.diagnosis import FinalState, diagnose

from .study_scores import StudyScores

_LABELS = ["case", "method", "q"]


def counts(scores: StudyScores) -> pd.DataFrame:
    """For each setting, its runs by state, and its fallbacks beside its number of steps."""
    runs = scores.study.runs
    by_setting = runs.assign(
        runs=1,
        done=runs["state"] == "done",
        unfinished=~runs["state"].isin(["done", "failed"]),
        failed=runs["state"] == "failed",
    ).groupby("setting")
    table = scores.settings[_LABELS].join(
        by_setting[["runs", "done", "unfinished", "failed", "fallbacks"]].sum()
    )
    # Every iteration is a step, except the initial design.
    steps = {name: (rows["stop"] - rows["start"] - 1).sum() for name, rows in scores.runs.items()}
    return table.assign(steps=[steps.get(name, 0) for name in table.index])


def totals(counts: pd.DataFrame) -> str:
    """The sums of a table of `counts`, in two sentences."""
    return (
        "Runs: {done:,} done, {unfinished:,} unfinished and {failed:,} failed. "
        "Fallbacks: {fallbacks:,} in {steps:,} steps."
    ).format_map(counts.drop(columns=_LABELS).sum())


def failures(scores: StudyScores) -> pd.DataFrame:
    """Each failed run, the budget that it had spent, and its error."""
    runs = scores.study.runs
    return runs.loc[runs["state"] == "failed", ["run", "spent", "error"]]


def provenance(scores: StudyScores) -> pd.DataFrame:
    """How many runs were made with each version, commit and CPU."""
    runs = scores.study.runs
    started = runs[runs["setting"].isin(scores.runs) & (runs["version"] != "")]
    return started.groupby(["version", "commit", "cpu"]).size().reset_index(name="runs")


def settings(scores: StudyScores) -> pd.DataFrame:
    """For each setting, the keys that are `off_default`, and all its `values` as JSON."""
    table = scores.settings
    changes = [" ".join(f"{key}={text}" for key, text in row.items()) for row in table["changes"]]
    values = [json.dumps(scores.study.settings[name].shown_values) for name in table.index]
    return table[_LABELS].assign(setting=table.index, off_default=changes, values=values)


def diagnoses(scores: StudyScores) -> Iterator[str]:
    """A sentence for each fault of each setting, judged by the last iteration of each run."""
    study = scores.study
    for setting, case, method, q in scores.settings[["case", "method", "q"]].itertuples():
        if setting not in scores.runs:
            continue
        last_rows = scores.runs[setting]["stop"].to_numpy() - 1
        columns = [scores.column(name)[last_rows] for name in FinalState._fields]
        states = [FinalState._make(row) for row in zip(*columns, strict=True)]
        for warning in diagnose(study.settings[setting].values, study.problems[setting], states):
            yield f"{case}, {method}{f', q={q}' if q > 1 else ''}: {warning}."
