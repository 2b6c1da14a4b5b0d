"""Which method is better, by how much, and whether that is more than noise.

Each function takes a table from `StudyScores.final_values`, which has a row for each run.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from . import statistics

_PAIRED_COLUMNS = (
    *("case", "method", "q", "against", "against_q", "quantity", "budget", "seeds"),
    *("difference", "low", "high", "probability_of_improvement", "p", "p_holm", "verdict"),
)


def summarise(finals: pd.DataFrame) -> pd.DataFrame:
    """A row for each setting, with the `mean` and `median` of its values over its `seeds`.

    `error` is two standard errors, 2·s/√n. The mean's bootstrap interval goes from `low` to `high`.
    """
    values = finals.groupby("setting", sort=False)["value"]
    intervals = [statistics.bootstrap_interval(group.to_numpy()) for _, group in values]
    return (
        finals.drop_duplicates("setting")
        .set_index("setting")
        .drop(columns=["seed", "value"])
        .assign(
            seeds=values.size(),
            mean=values.mean(),
            median=values.median(),
            error=2 * values.sem(),
            low=[low for low, _ in intervals],
            high=[high for _, high in intervals],
            loss=finals.groupby("setting")["loss"].mean(),
        )
    )


def paired_tests(
    finals: pd.DataFrame, tested_method: str, variants: Collection[str] = ()
) -> pd.DataFrame:
    """Test one method against each other setting of each case, on the seeds that the two share.

    It is taken at the other's batch size if it has that, and otherwise at its own smallest. Its own
    larger batches are tested against its smallest. Holm's correction covers the tests that a reader
    sees in one table: those of one case and batch size, where the settings that are `variants`
    make a table of their own. The index holds the other setting's name.
    """
    rows = {}
    for _, case in finals.groupby("case", sort=False):
        settings = {
            name: runs.set_index("seed") for name, runs in case.groupby("setting", sort=False)
        }
        by_q = {
            s["q"].iloc[0]: s for s in settings.values() if s["method"].iloc[0] == tested_method
        }
        if not by_q:
            continue
        smallest = by_q[min(by_q)]
        tables = defaultdict(list)
        for name, other in settings.items():
            if other is not smallest:
                q = other["q"].iloc[0]
                tested = by_q.get(q, smallest)
                rows[name] = _compare(smallest if tested is other else tested, other)
                tables[q, name in variants].append(rows[name])
        for table in tables.values():
            adjusted = statistics.holm(np.array([row["p"] for row in table]))
            tests = int(np.isfinite(adjusted).sum())
            for row, p in zip(table, adjusted, strict=True):
                row |= {"p_holm": p, "verdict": _verdict(row, p, tests)}
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=_PAIRED_COLUMNS)


def _compare(tested: pd.DataFrame, other: pd.DataFrame) -> dict[str, Any]:
    """One row of `paired_tests`, from two settings' final values by seed."""
    seeds = tested.index.intersection(other.index)
    differences = (tested["value"][seeds] - other["value"][seeds]).to_numpy()
    gains = (other["loss"][seeds] - tested["loss"][seeds]).to_numpy()  # positive if it is better
    low, high = statistics.paired_interval(differences)
    return {
        **{name: tested[name].iloc[0] for name in ("case", "method", "q", "quantity", "budget")},
        "against": other["method"].iloc[0],
        "against_q": other["q"].iloc[0],
        "seeds": len(seeds),
        "difference": differences.mean() if len(seeds) else np.nan,
        "low": low,
        "high": high,
        "probability_of_improvement": statistics.probability_of_improvement(gains),
        "p": statistics.wilcoxon(gains),
        "ahead": statistics.signed_rank_sum(gains) > 0,
    }


def _verdict(row: dict[str, Any], p: float, tests: int) -> str:
    """The verdict on a row of `_compare`, whose p-value is `p` once adjusted for so many tests."""
    if p < statistics.SIGNIFICANCE:
        return "better" if row["ahead"] else "worse"
    if row["seeds"] == 0:
        return "no shared seeds"
    enough = row["seeds"] >= statistics.least_seeds_for_significance(max(tests, 1))
    return "undecided" if enough else "too few seeds"
