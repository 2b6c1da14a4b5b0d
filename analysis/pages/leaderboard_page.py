"""Write the page that ranks all methods on a suite of problems, from experiment=suite."""

import sys
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from jes.errors import JesError
from jes.prose import listed
from jes.store.results import Study

from ..report.captions import about_protocols
from ..report.drawings import overview
from ..report.standings import best_methods, compare_methods
from ..scores.study_scores import StudyScores
from ..scores.targets_reached import TARGETS
from ..templates import render, write_page
from .leaderboard import SCORED_SETS, League, about_the_runs, leagues, short, verdict


def leaderboard_page(study: Study, command: str) -> str:
    """The page for a study. It quotes `command` as the way to make it again."""
    scores, (main, *further) = _compared(study)
    own = scores["recommendation"]
    finals = own.final_values(own.scored_settings)
    protocols = list(own.settings["protocol"].unique())
    cases = finals.groupby("method", sort=False)["case"].unique()
    return render(
        "pages/suite.md.j2",
        command=command,
        verdicts=[verdict(main, name, "JES-LB") for name in SCORED_SETS],
        about_protocols=about_protocols(protocols),
        budgets=listed([f"{budget:g}" for budget in sorted(finals["budget"].unique())]),
        main=main,
        further=further,
        on_fewer_problems=cases[~cases.index.isin(main.ranks["recommendation"].index)],
        winners=pd.DataFrame({name: _winners(one) for name, one in scores.items()}).fillna(""),
        scored_sets=SCORED_SETS,
        targets=TARGETS,
        listed=listed,
        short=short,
        **about_the_runs(own),
    )


def leaderboard_figures(study: Study) -> Iterator[tuple[str, Figure]]:
    """The figures that the page links to, each with the stem of its files."""
    scores, (main, *_) = _compared(study)
    for name, runs in main.runs.items():
        if drawn := overview(scores[name], runs.assign(method=runs["method"].map(short))):
            yield f"leaderboard_{name}", drawn.figure


def _compared(study: Study) -> tuple[dict[str, StudyScores], list[League]]:
    scores = {name: StudyScores(study, name) for name in SCORED_SETS}
    found = leagues(scores)
    if not found or len(found[0].problems) < 2:
        raise JesError(
            "a leaderboard needs two methods that share their seeds on several problems, with the "
            "scores of the evaluated points; `jes sweep experiment=suite` makes the runs"
        )
    return scores, found


def _winners(scores: StudyScores) -> pd.Series:
    """By problem, the method with the best mean, and how many others cannot be told from it."""
    standings = compare_methods(scores, scores.settings["method"].iloc[0])
    rows = standings.leading_rows
    among_best, cells = standings.among_best(), {}
    for case, of_case in rows.groupby("case", sort=False):
        best = [short(name) for name in best_methods(of_case)]
        close = of_case.index.isin(among_best).sum() - len(best)
        cells[case] = "all tie" if close < 0 else listed(best) + (f" (+{close})" if close else "")
    return pd.Series(cells)


if __name__ == "__main__":
    module = "jes.analysis.leaderboard_page"
    sys.exit(write_page(module, __doc__, leaderboard_page, sys.argv[1:], leaderboard_figures))
