"""What `jes leaderboard` does: it ranks a user's runs among those of a shipped leaderboard."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from jes.errors import JesError, suggest
from jes.prose import counted, listed

from ..report.build import Report, compare_selected, write_comparison
from ..report.folder import check_replaceable
from ..runs.selection import NotComparable, SelectedRuns, Selection, select_runs
from ..runs.style_file import Style
from ..scores.study_scores import StudyScores
from .leaderboard import (
    BOARDS,
    SCORED_SETS,
    Board,
    League,
    leagues_by_seeds,
    short,
    verdict,
    who_was_told,
)


@dataclass(frozen=True)
class Table:
    """The methods that share some problems, from best to worst, as text."""

    title: str
    header: list[str]
    rows: list[list[str]]
    verdicts: str


@dataclass(frozen=True)
class Ranking:
    """A board's `tables`, a sentence on `who_was_told`, and the `report` on its headline score."""

    tables: list[Table]
    who_was_told: str
    report: Report


def rank(
    folders: Sequence[Path],
    out: Path,
    board_name: str | None = None,
    method: str | None = None,
    budget: int | None = None,
) -> Ranking:
    """Rank the runs in `folders` on a board, or show the board alone if there are no folders.

    Without a `board_name`, it is the board on which the most of those runs belong.
    """
    check_replaceable(out)
    boards = [board for board in BOARDS if board_name in (None, board.experiment)]
    if not boards:
        advice = suggest(str(board_name), [board.experiment for board in BOARDS])
        raise JesError(f"there is no leaderboard '{board_name}'; {advice}")
    board, selected = _with_board(folders, boards)
    selection = Selection(budget=budget, scored_set=board.scored_sets[0])
    selected, headline, standings = compare_selected(selected, folders, method, selection)
    scores = {
        name: StudyScores(
            selected.study, name, budget, selected.own_runs, settings=selected.settings
        )
        for name in board.scored_sets[1:]
    }
    scores = {board.scored_sets[0]: headline, **scores}
    tables = [
        _table(board, league, noun, standings.tested_method)
        for noun, settings in board.parts(headline.settings).items()
        for league in leagues_by_seeds(scores, settings, standings.tested_method)
    ]
    if not tables:
        raise JesError(f"these runs share no seed with the leaderboard's; {_advice(board)}")
    told = who_was_told(headline)
    compared = replace(selected, notes=[told, *selected.notes]), headline, standings
    sources = folders or [Path(f"the leaderboard {board.experiment}")]
    report = write_comparison(compared, sources, out, Style(), brief=True)
    return Ranking(tables, told, replace(report, notes=report.notes[1:]))


def _with_board(folders: Sequence[Path], boards: Sequence[Board]) -> tuple[Board, SelectedRuns]:
    """A board, and its runs together with those of the user's that are comparable with them."""
    if not folders:
        return boards[0], select_runs([boards[0].archive], Selection())
    found = {}
    for board in boards:
        selection = Selection(with_study=True, archives=[board.archive], only_comparable=True)
        with suppress(NotComparable):
            found[board] = select_runs(folders, selection)
    if not found:
        raise JesError(
            f"no run in {listed(list(map(str, folders)))} has a leaderboard's problem, protocol "
            f"and batch size; {_advice(boards[0])}"
        )
    return max(
        found.items(), key=lambda item: item[1].study.runs["run"].isin(item[1].own_runs).sum()
    )


def _advice(board: Board) -> str:
    return f"`jes sweep experiment={board.experiment} acquisition=NAME` makes runs that fit"


def _table(board: Board, league: League, noun: str, tested_method: str) -> Table:
    headline = board.scored_sets[0]
    ranks, problems = league.ranks[headline], league.problems
    budgets = listed([f"{budget:g}" for budget in sorted(league.runs[headline]["budget"].unique())])
    where = listed(problems) if len(problems) < 5 else counted(len(problems), noun)
    seeds = counted(ranks["least_seeds"].iloc[0], "shared seed")
    return Table(
        f"Mean ranks on {where} of {board.experiment}, at a budget of {budgets}, with {seeds}",
        ["method", *(f"by {SCORED_SETS[name]}" for name in board.scored_sets), "seconds a step"],
        [
            [
                short(x),
                *(league.rank(name, x) for name in board.scored_sets),
                f"{league.seconds['step'][x]:.2g}",
            ]
            for x in ranks.index
        ],
        " ".join(verdict(league, name, tested_method) for name in board.scored_sets).replace(
            "**", ""
        ),
    )
