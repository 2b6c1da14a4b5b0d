"""Indicators that runs do not store, computed from their stored points and a reference front.

A run's folder has the points of every iteration. An archive has only the last recommendation.
Each objective is first scaled so that the reference front spans 0 to 1 in it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import moocore
import numpy as np
import pandas as pd

from jes.arrays import Array, Float
from jes.errors import JesError
from jes.pareto.dominance import feasible
from jes.prose import listed
from jes.store import journal
from jes.store.folder import JOURNAL
from jes.store.results import Study

from ..runs.aligned_runs import started_runs
from ..runs.code_versions import run_folders
from .indicators import INDICATORS

Sets = dict[int, Array]  # by a row of the study's table, the feasible values that it scores


def with_indicator(
    study: Study, settings: pd.DataFrame, folders: Sequence[Path], indicator: str, scored_set: str
) -> tuple[Study, list[str]]:
    """The study with the indicator's column, and sentences on where and how it was computed.

    `settings` are the study's rows of `label_settings`, and `folders` hold its runs.
    """
    entry = INDICATORS[indicator]
    if scored_set not in entry.scored_sets:
        raise JesError(
            f"--indicator {indicator} needs the scored points, and runs do not keep those of "
            f"--score {scored_set}"
        )
    if entry.distance is None:
        return study, []
    score, places = entry.scores[0].of(scored_set), run_folders(folders)
    runs = started_runs(study).join(
        settings[["case", "method", "case_order", "order"]], on="setting"
    )
    runs = runs.sort_values(["case_order", "order"], kind="stable")
    column, notes = np.full(len(study.table), np.nan), []
    for case, of_case in runs.groupby("case", sort=False):
        setting = of_case["setting"].iloc[0]
        if study.problems[setting].objectives == 1:
            notes.append(f"{case} has one objective, and so no {score.quantity}.")
            continue
        found = [_sets(study, run, places, scored_set) for _, run in of_case.iterrows()]
        sets = {row: points for of_run in found for row, points in of_run.items()}
        remarks = list(_about_missing_points(of_case, found, study, scored_set))
        front = study.reference_front(setting)
        if front is None and any(map(len, sets.values())):
            front = moocore.filter_dominated(np.vstack(_last_or_all(found)), maximise=True)
            remarks.append(
                "it has no reference front, so the best points of all these runs stand for one, "
                "and the values cannot be compared with another report's"
            )
        if front is not None and sets:
            point = study.problems[setting].reference_point
            column[list(sets)] = _distances(list(sets.values()), front, point, entry.distance)
            if empty := sum(len(points) == 0 for points in sets.values()):
                remarks.append(f"a set with no feasible point ({empty} in all) scores as the worst")
        notes += [f"{case}, {score.quantity}: {remark}." for remark in remarks]
    if np.isnan(column).all():
        raise JesError(" ".join([f"--indicator {indicator} cannot score these runs.", *notes[:3]]))
    return replace(study, table=study.table.assign(**{score.column: column})), notes


def _sets(study: Study, run: pd.Series, places: Mapping[str, list[Path]], scored_set: str) -> Sets:
    """The sets of one run that can be had, for the iterations in which it scored them."""
    problem, rows = study.problems[run["setting"]], range(run["start"], run["stop"])
    copies = (journal.read(path / JOURNAL, arrays=True) for path in places.get(run["run"], ()))
    entries = next((copy.entries for copy in copies if len(copy.entries) >= len(rows)), [])

    def as_set(values: Sequence[Sequence[float]] | Array) -> Float[Array, "n M"]:
        return feasible(np.array(values, float).reshape(-1, len(problem.signs)), problem.objectives)

    if scored_set == "recommendation":
        kept = [entry["recommended_values"] for entry in entries]
        found = dict(zip(rows, kept, strict=False)) or {rows[-1]: study.final_front(run["run"])}
        was_scored = ~np.isnan(study.table["hv"].to_numpy()[rows])
        return {row: as_set(values) for row, values in found.items() if was_scored[row - rows[0]]}
    if study.settings[run["setting"]].values.get("multi_fidelity"):
        return {}
    sets, best = {}, as_set([])
    for row, entry in zip(rows, entries, strict=False):
        if len(new := as_set(entry["true"])):
            best = moocore.filter_dominated(np.vstack([best, new]), maximise=True)
        sets[row] = best
    return sets


def _last_or_all(found: Sequence[Sets]) -> list[Array]:
    """Each run's last set, or every set if all the last ones are empty."""
    last = [sets[max(sets)] for sets in found if sets]
    return last if any(map(len, last)) else [one for sets in found for one in sets.values()]


def _distances(
    sets: Sequence[Array],
    front: Float[Array, "n M"],
    reference_point: Float[Array, "M"] | None,
    distance: Callable[[Array, Array], float],
) -> Float[Array, "sets"]:
    """An empty set scores as the worst of the others and of the reference point alone."""
    origin, span = front.min(axis=0), np.ptp(front, axis=0)
    span[span == 0] = 1
    scaled_front = (front - origin) / span

    def of(points: Array) -> float:
        return distance((points - origin) / span, scaled_front)

    values = np.full(len(sets), np.nan)
    for i, points in enumerate(sets):
        if len(points):
            # Most steps leave the evaluated points' front as it was.
            values[i] = values[i - 1] if i and np.array_equal(points, sets[i - 1]) else of(points)
    floor = of((origin if reference_point is None else reference_point)[None])
    return np.nan_to_num(values, nan=np.nanmax([floor, *values]))


def _about_missing_points(
    runs: pd.DataFrame, found: Sequence[Sets], study: Study, scored_set: str
) -> Iterator[str]:
    def methods(which: Array | pd.Series) -> str:
        return listed(list(runs["method"][which].unique()))

    counts = np.array([len(sets) for sets in found])
    if scored_set == "recommendation":
        scored = np.isfinite(study.table["hv"].to_numpy())
        wanted = [scored[start:stop].sum() for start, stop in runs[["start", "stop"]].to_numpy()]
        if (counts < wanted).any():
            yield (
                "an archive keeps only a run's last recommendation, so the archived runs of "
                f"{methods(counts < wanted)} have no curve, and a score only at their own budget"
            )
        return
    free = np.array(
        [study.settings[name].values["multi_fidelity"] for name in runs["setting"]], bool
    )
    if (archived := (counts == 0) & ~free).any():
        yield (
            "an archive does not keep the evaluated points, so the archived runs of "
            f"{methods(archived)} have no score"
        )
    if free.any():
        yield f"{methods(free)} has no score, since runs do not mark the points at their target"
