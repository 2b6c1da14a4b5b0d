"""A suite of problems, summed up: the methods' mean ranks under two scores, and their cost."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jes.config.experiments import PROTOCOLS
from jes.prose import listed, ordinal

from ..runs import shipped_study
from ..scores.omissions import omissions
from ..scores.run_status import counts, provenance, totals
from ..scores.study_scores import StudyScores
from ..scores.timings import Clock, choose_clock, fit_seconds, run_seconds, step_rows
from ..stats.ranks import mean_ranks, rankable_runs
from ..stats.statistics import tied_for_least

SCORED_SETS = {"recommendation": "the recommendation", "evaluated": "the evaluated points"}
# These never see the reference point, whatever the protocol, since their libraries cannot take one.
_NEVER_TOLD = ("optuna_gp", "optuna_tpe", "pymoo_nsga2")
_RANK_COLUMNS = ["mean_rank", "low", "high", "least_seeds"]


@dataclass(frozen=True)
class Board:
    """A leaderboard whose runs ship with the package.

    Attributes:
        experiment: The sweep that makes its runs, and their folder among the shipped archives.
        scored_sets: The keys of `SCORED_SETS` by which it ranks, with its headline first.
        real_problems: The names of those that are ranked apart from the formulas.
    """

    experiment: str
    scored_sets: tuple[str, ...]
    real_problems: tuple[str, ...] = ()

    @property
    def archive(self) -> Path:
        return shipped_study.leaderboards() / self.experiment

    def parts(self, settings: pd.DataFrame) -> dict[str, pd.Index]:
        """By the word for one of their problems, the settings that are ranked together."""
        if not self.real_problems:
            return {"problem": settings.index}
        is_real = settings["problem"].isin(self.real_problems)
        return {"real problem": settings.index[is_real], "formula": settings.index[~is_real]}


_TABLES = ("arylation", "suzuki", "redoxmers", "dye_lasers", "translation", "concrete")
CONTEST = Board("leaderboard", ("evaluated", "recommendation"), _TABLES)
# The first is the one that is shown if nothing speaks for another.
BOARDS = (CONTEST, Board("suite", ("recommendation", "evaluated")))


@dataclass(frozen=True)
class League:
    """Some methods, compared on the problems and seeds that all of them have.

    Attributes:
        runs: By scored set, the `rankable_runs`.
        ranks: By scored set, the `mean_ranks`, indexed by method.
        seconds: By method, the time of an `acquisition`, of a `step` and of a whole `run`. A step
            also has the fit of our model, if the method uses that. Each is the geometric mean,
            over the problems, of the mean over the shared seeds.
        clock: The kind of those times.
    """

    runs: dict[str, pd.DataFrame]
    ranks: dict[str, pd.DataFrame]
    seconds: pd.DataFrame
    clock: Clock

    @property
    def problems(self) -> list[str]:
        return list(next(iter(self.runs.values()))["case"].unique())

    def rank(self, scored_set: str, method: str) -> str:
        """A method's mean rank as a table shows it, with its interval if it has several seeds."""
        if method not in self.ranks[scored_set].index:
            return "no data"
        rank, low, high, seeds = self.ranks[scored_set][_RANK_COLUMNS].loc[method].to_numpy()
        return f"{rank:.2f} [{low:.2f}, {high:.2f}]" if seeds > 1 else f"{rank:.2f}"


def leagues(scores: dict[str, StudyScores], among: Collection[str] | None = None) -> list[League]:
    """For each set of problems that some method was run on, all the methods that have them.

    The league with the most problems comes first. `scores` holds one study under each scored set,
    of which the first is the headline. `among` names the settings that take part, if not all do.
    """
    finals = {}
    for name, one in scores.items():
        chosen = one.scored_settings.query("q == 1")
        finals[name] = one.final_values(
            chosen if among is None else chosen[chosen.index.isin(among)]
        )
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


def leagues_by_seeds(scores: dict[str, StudyScores], among: pd.Index, method: str) -> list[League]:
    """The `leagues`, and then those without the methods that have fewer seeds than `method`.

    A league has only the seeds that all of its methods share, so a slow method cuts it short.
    If `method` has the most seeds of all, those that come next stay.
    """
    headline = next(iter(scores.values()))
    settings = headline.scored_settings
    finals = headline.final_values(settings[settings.index.isin(among)])
    most_seeds = finals.groupby(["method", "setting"]).size().groupby("method").max()
    needed = min(most_seeds.get(method, 0), most_seeds.nlargest(2).min())
    enough = most_seeds.index[most_seeds >= needed]
    found = leagues(scores, among)
    if 1 < len(enough) < len(most_seeds):
        found += leagues(scores, finals["setting"][finals["method"].isin(enough)].unique())
    return list({(*x.problems, *sorted(x.seconds.index)): x for x in found}.values())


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


def about_the_runs(scores: StudyScores) -> dict[str, Any]:
    """What every board's page says of its runs, under the names that the templates use."""
    finals = scores.final_values(scores.scored_settings)
    problems = scores.study.problems
    is_constrained = finals["setting"].map(lambda name: problems[name].constraints > 0)
    return {
        "who_was_told": who_was_told(scores),
        "totals": totals(counts(scores)),
        "notes": [note.removesuffix(".") for note in omissions(scores, finals, advise=False)],
        "provenance": provenance(scores),
        "constrained": list(finals["case"][is_constrained].unique()),
        "unconstrained": list(finals["problem"][~is_constrained].unique()),
    }


def short(label: str) -> str:
    """A leaderboard names its protocol once, so its labels need not."""
    return re.sub(rf" \(({'|'.join(PROTOCOLS)})\)$", "", label)


def _seconds(scores: StudyScores, runs: pd.DataFrame) -> tuple[pd.DataFrame, Clock]:
    settings = runs.drop_duplicates("setting").set_index("setting")
    aligned = [
        one.with_seeds(runs["seed"][runs["setting"] == name])
        for name in settings.index
        if (one := scores.compared_runs(name))
    ]
    steps = [np.concatenate(step_rows(one)) for one in aligned]
    clock = choose_clock(scores, steps)
    rows = []
    for name, one, of_steps in zip(settings.index, aligned, steps, strict=True):
        acquisition = scores.column(clock.acquisition)[of_steps].mean()
        # A step chooses with the model of the iteration before it.
        fit = (
            fit_seconds(scores, of_steps - 1, clock).mean() if _uses_our_model(scores, name) else 0
        )
        rows.append([acquisition, acquisition + fit, run_seconds(scores, one, clock).mean()])
    columns = ["acquisition", "step", "run"]
    logs = pd.DataFrame(np.log(rows), index=settings["method"], columns=columns)
    return logs.groupby("method").mean().apply(np.exp), clock


def is_outside(scores: StudyScores, setting: str) -> bool:
    """Whether the setting's method is another library's optimiser, with a model of its own."""
    return scores.study.settings[setting].values["acquisition"]["_target_"].endswith(".AskTell")


def _uses_our_model(scores: StudyScores, setting: str) -> bool:
    return not is_outside(scores, setting) and scores.settings["acquisition"][setting] != "sobol"
