"""The runs themselves: their states, failures, faults, settings and provenance."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd

from jes.metrics.diagnosis import FinalState, diagnose
from jes.prose import listed

from .study_scores import StudyScores

_LABELS = ["case", "method", "q"]
_ROUNDING = 1e-4  # Scores that differ by a smaller share may be one score in a compact archive.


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


def unequal_designs(scores: StudyScores) -> Iterator[str]:
    """A sentence for each case in which the methods did not start from the same points.

    The points themselves are not in an archive, so designs of one size go by their hypervolume.
    """
    started = scores.scored_settings
    for case, settings in started.groupby("case", sort=False):
        runs = pd.concat([scores.runs[name] for name in settings.index])
        runs = runs.assign(
            method=runs["setting"].map(settings["method"]),
            size=scores.column("evaluations")[runs["start"]],
            hv=scores.column("hv_evaluated")[runs["start"]],
        )
        sizes = runs.groupby("size")["method"].unique()
        volumes = runs.dropna(subset="hv").groupby("seed")["hv"].agg(["min", "max"])
        if len(sizes) > 1:
            parts = [f"{size} points for {listed(list(names))}" for size, names in sizes.items()]
            difference = listed(parts, "; ")
        elif count := (~np.isclose(volumes["min"], volumes["max"], _ROUNDING, 0)).sum():
            difference = f"their points differ on {count} of {len(volumes)} seeds"
        else:
            continue
        yield (
            f"{case}: the methods had different initial designs ({difference}). The budget does "
            "not count the design, so a difference in the scores may be due to that."
        )
