"""Tables about the runs themselves: their states, failures, settings and provenance."""

import json

import pandas as pd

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
