"""A suite of problems, summed up: the methods' mean ranks under two scores, and their cost."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from jes.config.experiments import PROTOCOLS
from jes.prose import listed, ordinal

from ..runs import shipped_study
from ..scores.study_scores import StudyScores
from ..scores.timings import Clock, choose_clock, run_seconds, step_rows
from ..stats.ranks import mean_ranks, rankable_runs
from ..stats.statistics import tied_for_least

SCORED_SETS = {"recommendation": "the recommendation", "evaluated": "the evaluated points"}
# These never see the reference point, whatever the protocol, since their libraries cannot take one.
_NEVER_TOLD = ("optuna_gp", "optuna_tpe", "pymoo_nsga2")


@dataclass(frozen=True)
class Board:
    """A leaderboard whose runs ship with the package.

    Attributes:
        experiment: The sweep that makes its runs, and their folder among the shipped archives.
        scored_sets: The keys of `SCORED_SETS` by which it ranks, with its headline first.
    """

    experiment: str
    scored_sets: tuple[str, ...]

    @property
    def archive(self) -> Path:
        return shipped_study.leaderboards() / self.experiment


# The first is the one that is shown if nothing speaks for another.
BOARDS = (Board("suite", ("recommendation", "evaluated")),)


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
        return list(next(iter(self.runs.values()))["case"].unique())


def leagues(scores: dict[str, StudyScores]) -> list[League]:
    """For each set of problems that some method was run on, all the methods that have them.

    The league with the most problems comes first. `scores` holds one study under each scored set,
    of which the first is the headline.
    """
    finals = {
        name: one.final_values(one.scored_settings[one.scored_settings["q"] == 1])
        for name, one in scores.items()
    }
    headline = next(iter(scores))
    runs = finals[headline]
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
            costs = _seconds(scores[headline], ranked[headline])
            found.append(League(ranked, ranks, *costs))
    return found


def verdict(league: League, scored_set: str, method: str) -> str:
    """Who is best by one score, who is within reach of that, and where one `method` comes."""
    ranks, method = league.ranks[scored_set].rename(index=short), short(method)
    best = list(ranks.index[tied_for_least(ranks["mean_rank"])])
    others = [name for name in ranks.index if name not in best]
    text = f"By {SCORED_SETS[scored_set]}, "
    if not others:
        return f"{text}all {len(best)} methods tie."
    text += f"{listed([f'**{name}**' for name in best])} "
    text += "has the best mean rank" if len(best) == 1 else "tie for the best mean rank"
    if close := [name for name in others if ranks["low"][name] <= ranks["high"][best[0]]]:
        text += f", but the interval overlaps with that of {listed(close)}"
    if method in others:
        place = int(ranks["mean_rank"].round(9).rank(method="min")[method])
        text += f". {method} comes {ordinal(place)} of {len(ranks)}"
    return f"{text}."


def who_was_told(scores: StudyScores) -> str:
    """Sentences on which methods knew the reference point by which all are scored."""
    settings = scores.settings
    rules = [scores.study.settings[name].values["working_reference"] for name in settings.index]
    offered = settings[np.array(rules) == "problem"]
    if offered.empty:
        return "No method was told the reference point by which the runs are scored."
    never = offered["method"][offered["acquisition"].isin(_NEVER_TOLD)]
    untold = [*never, *settings["method"][~settings["method"].isin(offered["method"])]]
    text = "The methods were told the reference point by which they are scored"
    if untold:
        names = listed(list(dict.fromkeys(map(short, untold))))
        text += f", except for {names}. The ranking therefore favours the others"
    if len(never):
        text += (
            ". Such a library cannot be told the point, though our model used it when it made a "
            "recommendation from that library's data"
        )
    return f"{text}."


def short(label: str) -> str:
    """A leaderboard names its protocol once, so its labels need not."""
    return re.sub(rf" \(({'|'.join(PROTOCOLS)})\)$", "", label)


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
