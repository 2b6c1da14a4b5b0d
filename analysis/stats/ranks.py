"""Mean ranks over many problems, with their intervals.

Each function takes a table from `StudyScores.final_values`, which has a row for each run.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from .statistics import SIGNIFICANCE, critical_difference, friedman, student_quantile

_COLUMNS = ["q", "method", "mean_rank", "least_seeds", "problems", "low", "high"]
_FRIEDMAN_COLUMNS = [
    "q",
    "method",
    "mean_rank",
    "problems",
    "statistic",
    "p",
    "critical_difference",
]


def rankable_runs(finals: pd.DataFrame, tested_method: str = "") -> pd.DataFrame:
    """For each batch size, the runs of a set of methods, on the cases and seeds that all have.

    Ranks can be averaged only if they are among the same methods everywhere. `_methods_to_rank`
    picks the set.
    """
    parts = [finals[:0]]
    for _, runs in finals.groupby("q"):
        present = _losses(runs)[list(runs["method"].unique())].notna()
        methods = _methods_to_rank(present, tested_method)
        runs = runs[runs["method"].isin(methods)]
        parts.append(runs[runs.groupby(["case", "seed"])["loss"].transform("size") == len(methods)])
    return pd.concat(parts)


def mean_ranks(rankable: pd.DataFrame) -> pd.DataFrame:
    """For each batch size, ranks within a seed, averaged over seeds, cases and then problems.

    `rankable` comes from `rankable_runs`. The 95% interval goes from `low` to `high`. It allows
    for the luck of the seeds, and takes the problems as given.
    """
    parts = []
    for q, runs in rankable.groupby("q"):
        ranks = _losses(runs)[list(runs["method"].unique())].rank(axis=1)
        cases = ranks.groupby(["problem", "case"])
        means = cases.mean().groupby("problem").mean().mean()
        margins = _half_widths(ranks)
        part = {
            "q": q,
            "mean_rank": means,
            "least_seeds": cases.size().min(),
            "problems": "; ".join(runs["case"].unique()),
            "low": (means - margins).clip(lower=1),
            "high": (means + margins).clip(upper=len(means)),
        }
        table = pd.DataFrame(part).rename_axis("method").reset_index()
        parts.append(table.sort_values("mean_rank", kind="stable")[_COLUMNS])
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_COLUMNS)


def friedman_tests(rankable: pd.DataFrame) -> pd.DataFrame:
    """For each batch size with several problems, the methods' mean ranks and Friedman's test.

    Here the problem is the unit that is drawn, and methods are ranked by their mean over its seeds.
    The cases of one problem are not independent, so they make one ranking together.
    """
    parts = []
    for q, runs in rankable.groupby("q"):
        means = _losses(runs)[list(runs["method"].unique())].groupby(["problem", "case"]).mean()
        ranks = means.rank(axis=1).groupby("problem").mean().rank(axis=1)
        if len(ranks) > 1:
            statistic, p = friedman(ranks.to_numpy())
            table = ranks.mean().rename_axis("method").reset_index(name="mean_rank")
            table = table.assign(q=q, problems=len(ranks), statistic=statistic, p=p)
            table["critical_difference"] = critical_difference(len(table), len(ranks))
            parts.append(table.sort_values("mean_rank", kind="stable")[_FRIEDMAN_COLUMNS])
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_FRIEDMAN_COLUMNS)


def not_told_apart(test: pd.DataFrame) -> list[tuple[float, float]]:
    """The longest spans of mean ranks within which one of the `friedman_tests` finds no difference.

    Nemenyi's test compares pairs only once Friedman's has found that the methods differ at all.
    """
    ranks = np.sort(test["mean_rank"])
    reach = test["critical_difference"].iloc[0] if test["p"].iloc[0] < SIGNIFICANCE else np.inf
    ends = np.searchsorted(ranks, ranks + reach, side="right") - 1
    is_new = np.diff(ends, prepend=-1) > 0
    return [(ranks[i], ranks[end]) for i, end in enumerate(ends) if is_new[i] and end > i]


def _losses(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem, case and seed, and a column for each method."""
    return runs.pivot(index=["problem", "case", "seed"], columns="method", values="loss")


def _half_widths(ranks: pd.DataFrame) -> pd.Series:
    """Student's interval of each method's mean rank, with the seed as the unit that is drawn.

    Let a case have the weight w in the mean, and n seeds. Its rank r on one seed then adds
    w·(r − r̄)/√(n(n − 1)) to that seed's term, and the variance of the mean is the sum of the
    squared terms. Cases share a seed's initial design and noise, which is why they are added up
    before the squaring. With one case, this is the usual s²/n.
    """
    rows = ranks.index.to_frame()
    seeds = rows.groupby(level="case")["seed"].transform("size")
    if seeds.min() < 2:
        return pd.Series(np.nan, index=ranks.columns)
    cases_of_problem = rows.groupby(level="problem")["case"].transform("nunique")
    weights = 1 / (rows["problem"].nunique() * cases_of_problem)
    deviations = ranks - ranks.groupby("case").transform("mean")
    terms = deviations.mul(weights / (seeds * (seeds - 1)) ** 0.5, axis=0).groupby("seed").sum()
    return student_quantile(int(seeds.min())) * (terms**2).sum() ** 0.5


def _methods_to_rank(present: pd.DataFrame, tested_method: str) -> list[str]:
    """The best set of two or more methods that have all been run on some case and seed.

    `present` has a row for each case and seed, and says which methods have a value there. The
    candidate sets are its rows, and the intersections of two of them. In order, the best one
    includes the tested method, covers several problems, has the most methods × problems, and
    covers the most rows.
    """
    patterns = present.drop_duplicates().to_numpy()
    candidates = np.unique([*patterns, *(a & b for a, b in combinations(patterns, 2))], axis=0)
    candidates = candidates[candidates.sum(axis=1) > 1]
    problem_of_row = pd.factorize(present.index.get_level_values("problem"))[0]
    has_value = present.to_numpy()

    def preference(methods: np.ndarray) -> tuple[bool, bool, int, int]:
        complete = has_value[:, methods].all(axis=1)
        problems = len(np.unique(problem_of_row[complete]))
        includes_tested = tested_method in present.columns[methods]
        return includes_tested, problems > 1, methods.sum() * problems, complete.sum()

    return list(present.columns[max(candidates, key=preference)]) if len(candidates) else []
