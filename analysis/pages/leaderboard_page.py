"""Write the page that ranks all methods on a suite of problems, from experiment=suite."""

import sys
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from jes.errors import JesError
from jes.prose import listed, ordinal
from jes.store.results import Study

from ..report.captions import about_protocols
from ..report.drawings import overview
from ..report.standings import compare_methods
from ..scores.omissions import omissions
from ..scores.run_status import counts, provenance, totals
from ..scores.study_scores import StudyScores
from ..scores.targets_reached import TARGETS
from ..templates import render, write_page
from .leaderboard import League, leagues

_SCORED_SETS = {"recommendation": "the recommendation", "evaluated": "the evaluated points"}


def leaderboard_page(study: Study, command: str) -> str:
    """The page for a study. It quotes `command` as the way to make it again."""
    scores, (main, *further) = _compared(study)
    own = scores["recommendation"]
    finals = own.final_values(own.scored_settings)
    protocols = list(own.settings["protocol"].unique())
    cases = finals.groupby("method", sort=False)["case"].unique()
    is_constrained = finals["setting"].map(lambda name: study.problems[name].constraints > 0)
    return render(
        "pages/leaderboard.md.j2",
        command=command,
        verdicts=[_verdict(main, name) for name in _SCORED_SETS],
        about_protocols=about_protocols(protocols),
        budgets=listed([f"{budget:g}" for budget in sorted(finals["budget"].unique())]),
        main=main,
        further=further,
        on_fewer_problems=cases[~cases.index.isin(main.ranks["recommendation"].index)],
        winners=pd.DataFrame({name: _winners(one) for name, one in scores.items()}).fillna(""),
        scored_sets=_SCORED_SETS,
        targets=TARGETS,
        totals=totals(counts(own)),
        notes=[note.removesuffix(".") for note in omissions(own, finals)],
        provenance=provenance(own),
        constrained=list(finals["case"][is_constrained].unique()),
        unconstrained=list(finals["problem"][~is_constrained].unique()),
        listed=listed,
        short=_short,
    )


def leaderboard_figures(study: Study) -> Iterator[tuple[str, Figure]]:
    """The figures that the page links to, each with the stem of its files."""
    scores, (main, *_) = _compared(study)
    for name, runs in main.runs.items():
        if drawn := overview(scores[name], runs.assign(method=runs["method"].map(_short))):
            yield f"leaderboard_{name}", drawn.figure


def _compared(study: Study) -> tuple[dict[str, StudyScores], list[League]]:
    scores = {name: StudyScores(study, name) for name in _SCORED_SETS}
    found = leagues(scores)
    if not found or len(found[0].problems) < 2:
        raise JesError(
            "a leaderboard needs two methods that share their seeds on several problems, with the "
            "scores of the evaluated points; `jes sweep experiment=suite` makes the runs"
        )
    return scores, found


def _verdict(league: League, scored_set: str) -> str:
    """Who is best by one score, who is within reach of that, and where JES-LB comes."""
    ranks = league.ranks[scored_set].rename(index=_short)
    best, *others = ranks.index
    text = f"By {_SCORED_SETS[scored_set]}, **{best}** has the best mean rank"
    if close := [name for name in others if ranks["low"][name] <= ranks["high"][best]]:
        text += f", but its interval overlaps with that of {listed(close)}"
    if "JES-LB" in others:
        place = int(ranks["mean_rank"].rank(method="min")["JES-LB"])
        text += f". JES-LB comes {ordinal(place)} of {len(ranks)}"
    return f"{text}."


def _winners(scores: StudyScores) -> pd.Series:
    """By problem, the method with the best mean, and how many others cannot be told from it."""
    standings = compare_methods(scores, scores.settings["method"].iloc[0])
    rows = standings.leading_rows
    rows = rows[rows.index.isin(list(standings.among_best()))]
    return rows.groupby("case", sort=False)["method"].agg(
        lambda names: _short(names.iloc[0]) + (f" (+{len(names) - 1})" if len(names) > 1 else "")
    )


def _short(label: str) -> str:
    """The page names the protocol once, so its labels need not."""
    return label.removesuffix(" (modern)")


if __name__ == "__main__":
    module = "jes.analysis.leaderboard_page"
    sys.exit(write_page(module, __doc__, leaderboard_page, sys.argv[1:], leaderboard_figures))
