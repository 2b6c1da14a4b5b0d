"""A suite of problems, summed up: the methods' mean ranks under two scores, and their cost."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..scores.study_scores import StudyScores
from ..scores.timings import Clock, choose_clock, run_seconds, step_rows
from ..stats.ranks import mean_ranks, rankable_runs


@dataclass(frozen=True)
class League:
    """Some methods, compared on the problems and seeds that all of them have.

    Attributes:
        runs: By scored set, the `rankable_runs`.
        ranks: By scored set, the `mean_ranks`, indexed by method.
        seconds: By method, the time of a `step`'s acquisition and of a whole `run`. Each is the
            geometric mean, over the problems, of the mean over the seeds.
        clock: The kind of those times.
    """

    runs: dict[str, pd.DataFrame]
    ranks: dict[str, pd.DataFrame]
    seconds: pd.DataFrame
    clock: Clock

    @property
    def problems(self) -> list[str]:
        return list(self.runs["recommendation"]["case"].unique())


def leagues(scores: dict[str, StudyScores]) -> list[League]:
    """For each set of problems that some method was run on, all the methods that have them.

    The league with the most problems comes first. `scores` holds one study under each scored set.
    """
    finals = {
        name: one.final_values(one.scored_settings[one.scored_settings["q"] == 1])
        for name, one in scores.items()
    }
    runs = finals["recommendation"]
    present = pd.crosstab(runs["method"], runs["case"]) > 0
    problem_sets = sorted(present.drop_duplicates().to_numpy(), key=sum, reverse=True)
    found = []
    for has_problem in problem_sets:
        cases = present.columns[has_problem]
        methods = present.index[present[cases].all(axis=1)]
        ranked = {
            name: rankable_runs(table[table["method"].isin(methods) & table["case"].isin(cases)])
            for name, table in finals.items()
        }
        if all(len(table) for table in ranked.values()):
            ranks = {name: mean_ranks(table).set_index("method") for name, table in ranked.items()}
            costs = _seconds(scores["recommendation"], ranked["recommendation"])
            found.append(League(ranked, ranks, *costs))
    return found


def _seconds(scores: StudyScores, runs: pd.DataFrame) -> tuple[pd.DataFrame, Clock]:
    settings = runs.drop_duplicates("setting").set_index("setting")
    aligned = [one for name in settings.index if (one := scores.compared_runs(name))]
    steps = [np.concatenate(step_rows(one)) for one in aligned]
    clock = choose_clock(scores, steps)
    rows = [
        [scores.column(clock.acquisition)[of_steps].mean(), run_seconds(scores, one, clock).mean()]
        for one, of_steps in zip(aligned, steps, strict=True)
    ]
    logs = pd.DataFrame(np.log(rows), index=settings["method"], columns=["step", "run"])
    return logs.groupby("method").mean().apply(np.exp), clock
