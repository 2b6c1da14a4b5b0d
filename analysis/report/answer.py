"""What the standings say, in the report's opening sentences, and where they disagree."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from jes.prose import listed, ordinal

from ..scores.indicators import in_sentence
from ..stats.statistics import least_seeds_for_significance, tied_for_least
from .standings import TABLE_KEYS, Standings, best_methods

_OPPOSITES = {"better": "worse", "worse": "better"}


def answer(standings: Standings) -> str:
    """How the tested method did. It speaks of the main methods, each at its smallest batch size."""
    rows, tested = standings.leading_rows, standings.tested_method
    if tested not in set(rows["method"]):
        return f"{tested} has no final score to compare. The notes say what was left out."
    tests = rows[rows["pairs"] > 0]
    if tests.empty:
        return f"{tested} shares no problem and seed with another method, so nothing is tested."
    if tests["case"].nunique() == 1:
        return _on_one_case(rows[rows["case"] == tests["case"].iloc[0]], tests, tested)
    return f"{_by_mean_rank(standings)}{_counted_verdicts(tests, tested)}"


def _on_one_case(rows: pd.DataFrame, tests: pd.DataFrame, tested: str) -> str:
    first = rows.iloc[0]
    decided = tests["verdict"].isin(["better", "worse"])
    groups = {
        "is better than": tests["verdict"] == "better",
        "is worse than": tests["verdict"] == "worse",
        "cannot be told from": ~decided,
    }
    clauses = [
        f"{verb} {listed([*tests['method'][among]])}"
        for verb, among in groups.items()
        if among.any()
    ]
    return (
        f"On {first['case']} at a budget of {first['budget']:g}, {tested} {listed(clauses, '; ')}"
        f"{_lack_of_seeds(tests)}. {about_best(rows)}"
    )


def about_best(rows: pd.DataFrame) -> str:
    """A sentence on which of some rows of `ranking` has the best mean, unless all of them tie."""
    best, quantity = best_methods(rows), in_sentence(rows["quantity"].iloc[0])
    is_best = rows["method"].isin(best)
    if is_best.all() and len(rows) > 1:
        return f"All methods tie, with the same mean {quantity}."
    is_beaten = rows["loss"].min() < rows["loss"][is_best].min()
    caveat = " of the methods with enough seeds" if is_beaten else ""
    return (
        f"{listed(best)} {'has' if len(best) == 1 else 'tie for'} the best mean {quantity}{caveat}."
    )


def _by_mean_rank(standings: Standings) -> str:
    """A sentence on the tested method's place, or nothing if it is not ranked on several cases."""
    tested, runs = standings.tested_method, standings.ranked_runs
    own_runs = runs[runs["method"] == tested]
    q = own_runs["q"].min()
    cases = own_runs["case"][own_runs["q"] == q].nunique()
    if cases < 2:
        return ""
    ranks = standings.ranks[standings.ranks["q"] == q].set_index("method")["mean_rank"]
    leaders = list(ranks.index[tied_for_least(ranks)])
    if len(leaders) == len(ranks):
        return f"By mean rank over {cases} problems, all {len(ranks)} methods tie. "
    ranks = ranks.round(9)
    place = int(ranks.rank(method="min")[tested])
    shared = "joint " if (ranks == ranks[tested]).sum() > 1 else ""
    verb = "comes" if len(leaders) == 1 else "come joint"
    leader = f", and {listed(leaders)} {verb} 1st" if place > 1 else ""
    return (
        f"By mean rank over {cases} problems, {tested} comes {shared}{ordinal(place)} of "
        f"{len(ranks)} methods{leader}. "
    )


def _counted_verdicts(tests: pd.DataFrame, tested: str) -> str:
    better, worse = ((tests["verdict"] == verdict).sum() for verdict in ("better", "worse"))
    all_tests = f"{len(tests)} tests against another method on one problem"
    if not better and not worse:
        return f"For {tested}, none of the {all_tests} is decided{_lack_of_seeds(tests)}."
    rest = ", and the rest stay open" if better + worse < len(tests) else ""
    return f"Of {all_tests}, {tested} is better in {better} and worse in {worse}{rest}."


def _lack_of_seeds(tests: pd.DataFrame) -> str:
    """A clause on the seeds that are needed, if no test could have been significant."""
    if not (tests["verdict"] == "too few seeds").all():
        return ""
    needed = least_seeds_for_significance(tests.groupby(["case", "q"]).size().max())
    return f", since a verdict takes at least {needed} shared seeds"


def contradictions(standings: Standings) -> Iterator[str]:
    """A sentence for each order that the differences on shared seeds do not bear out."""
    losses = standings.finals.pivot(index="seed", columns="setting", values="loss")
    for (case, q, _), table in standings.ranking.groupby(TABLE_KEYS, sort=False):
        where = f"{case}{f', q={q}' if q != 1 else ''}"
        for remark in (*_about_means(table, losses), *_about_verdicts(table, standings)):
            yield f"{where}: {remark}."
    yield from _about_mean_ranks(standings, losses)


def _about_means(table: pd.DataFrame, losses: pd.DataFrame) -> Iterator[str]:
    """Means of different seeds can have another order than those of the shared seeds.

    Each pair is named once, in the remark about the method that has fewer seeds.
    """
    for method, seeds in table.loc[table["is_trial"], ["method", "seeds"]].to_numpy():
        yield (
            f"{method} is listed last, since it has too few seeds ({seeds}) to be ranked "
            f"among methods with up to {table['seeds'].max()}"
        )
    by_seeds = table.sort_values("seeds", kind="stable")
    for place, (setting, row) in enumerate(by_seeds.iterrows(), 1):
        others = by_seeds[place:]
        by_mean = (others["loss"] - row["loss"]).map(_direction)
        by_pairs = losses[others.index].sub(losses[setting], axis=0).mean().map(_direction)
        for one_way, other_way in _OPPOSITES.items():
            if names := list(others["method"][(by_mean == one_way) & (by_pairs == other_way)]):
                yield (
                    f"{row['method']} has a {one_way} mean than {listed(names)}, but does "
                    f"{other_way} on the seeds that they share, which is the fairer comparison"
                )


def _about_verdicts(table: pd.DataFrame, standings: Standings) -> Iterator[str]:
    """A test goes by ranks, so a few large differences can pull the mean the other way."""
    leads = -table["difference"] if table["is_loss"].iloc[0] else table["difference"]
    by_mean = leads.map(_direction)
    for verdict, opposite in _OPPOSITES.items():
        if names := list(table["method"][(table["verdict"] == verdict) & (by_mean == opposite)]):
            yield (
                f"the test finds {standings.tested_method} {verdict} than {listed(names)}, but a "
                "few seeds with large differences pull the mean difference the other way"
            )


def _about_mean_ranks(standings: Standings, losses: pd.DataFrame) -> Iterator[str]:
    """The methods whose mean rank is on the wrong side of the tested one's, by every case."""
    tested = standings.tested_method
    for q, ranks in standings.ranks.groupby("q"):
        rank = ranks.set_index("method")["mean_rank"]
        if tested not in rank:
            continue
        runs = standings.ranked_runs[standings.ranked_runs["q"] == q].drop_duplicates("setting")
        settings = runs.pivot(index="case", columns="method", values="setting")
        own_losses = losses[settings[tested]].to_numpy()
        opposed = []
        for method in rank.index:
            by_rank = _direction(rank[method] - rank[tested])
            leads = np.nanmean(losses[settings[method]].to_numpy() - own_losses, axis=0)
            if set(map(_direction, leads)) == {_OPPOSITES.get(by_rank)}:
                opposed.append(method)
        if opposed:
            yield (
                f"At q={q}, the mean ranks order {tested} against {listed(opposed)} the other way "
                "round than the mean differences do. A rank ignores the size of a difference."
            )


def _direction(lead: float) -> str:
    """How a method does that is ahead by so much. A lead of 0 or NaN has no direction."""
    return "better" if lead > 0 else "worse" if lead < 0 else ""
