"""Write the leaderboard's page, from experiment=leaderboard."""

import sys
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from jes.prose import counted, listed
from jes.store.results import Study

from ..figures.standings import ranks_with_times
from ..report.drawings import with_styles
from ..scores.run_status import counts
from ..templates import render, write_page
from .contest import UNTOUCHED, Contest, about_losses
from .leaderboard import League, about_the_runs, short, verdict

_MARKS = {"better": " ▼", "worse": " ▲"}  # From the default's verdict to the other method's mark.


def contest_page(study: Study, command: str) -> str:
    """The page for a study. It quotes `command` as the way to make it again."""
    contest = Contest(study)
    losses = contest.losses()
    return render(
        "pages/contest.md.j2",
        command=command,
        default=short(contest.default),
        aims=contest.aims(),
        losses_to_ours=about_losses(losses[~losses["against"].isin(contest.rivals.values())]),
        parts=contest.leagues,
        untouched=contest.leagues_on(UNTOUCHED),
        cells=_cells(contest),
        fallback_shares=_fallback_shares(contest),
        about=lambda league: verdict(league, "evaluated", contest.default),
        counted=counted,
        listed=listed,
        short=short,
        **about_the_runs(contest.headline),
    )


def contest_figures(study: Study) -> Iterator[tuple[str, Figure]]:
    """Every league with an outside optimiser, since fewer seeds can give another winner."""
    contest, panels = Contest(study), {}
    for noun, leagues in contest.leagues.items():
        for league in reversed(leagues):
            if league.seconds.index.isin(contest.rivals.values()).any():
                seeds = league.ranks["evaluated"]["least_seeds"].iloc[0]
                title = f"{counted(len(league.problems), noun)}, {counted(seeds, 'seed')}"
                panels[title] = _points(league)
    yield "leaderboard", ranks_with_times(panels)


def _points(league: League) -> pd.DataFrame:
    ranks = league.ranks["evaluated"].assign(seconds=league.seconds["step"]).reset_index()
    table = with_styles(ranks, league.runs["evaluated"])
    return table.assign(method=table["method"].map(short))


def _cells(contest: Contest) -> pd.DataFrame:
    """Each method's share on each problem, marked where a test tells it from the default's."""
    shares = contest.shares.pivot_table(index="case", columns="method", values="share")
    marks = contest.tests.pivot(index="case", columns="against", values="verdict")
    marks = marks.reindex_like(shares).map(lambda found: _MARKS.get(found, ""))
    cells = (shares.map("{:.1%}".format) + marks).where(shares.notna(), "")
    settings = contest.headline.settings
    cases = [case for among in contest.parts.values() for case in settings["case"][among].unique()]
    methods = dict.fromkeys([contest.default, *contest.rivals.values(), *shares.columns])
    return cells.loc[cases, list(methods)].rename(columns=short)


def _fallback_shares(contest: Contest) -> list[str]:
    """For each outside optimiser, the share of its steps on the tables that fell back."""
    on_tables = counts(contest.headline).loc[contest.parts["real problem"]]
    sums = on_tables.groupby("method")[["fallbacks", "steps"]].sum()
    shares = sums["fallbacks"] / sums["steps"]
    return [f"{shares[x]:.0%} for {short(x)}" for x in contest.rivals.values() if x in shares]


if __name__ == "__main__":
    module = "jes.analysis.pages.contest_page"
    sys.exit(write_page(module, __doc__, contest_page, sys.argv[1:], contest_figures))
