"""The sentence or two with which a report opens: how the tested method did against the rest."""

import pandas as pd

from jes.prose import listed, ordinal

from ..stats.statistics import least_seeds_for_significance
from .standings import Standings


def answer(standings: Standings) -> str:
    """It speaks of the main methods, each at its smallest batch size."""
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
    best = rows.sort_values(["is_trial", "loss"]).iloc[0]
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
    caveat = " of the methods with enough seeds" if rows["loss"].min() < best["loss"] else ""
    quantity = best["quantity"][0].lower() + best["quantity"][1:]
    return (
        f"On {best['case']} at a budget of {best['budget']:g}, {tested} {listed(clauses, '; ')}"
        f"{_lack_of_seeds(tests)}. {best['method']} has the best mean {quantity}{caveat}."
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
    place = int(ranks.rank(method="min")[tested])
    shared = "joint " if (ranks == ranks[tested]).sum() > 1 else ""
    leader = f", and {ranks.index[0]} comes 1st" if place > 1 else ""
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
