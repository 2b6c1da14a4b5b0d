"""Which method is better, by how much, and whether that is more than noise.

Each function takes a table from `StudyScores.final_values`, which has a row for each run.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from jes.arrays import Array, Float

from . import statistics

Row = dict[Any, Any]
_PAIRED_COLUMNS = (
    *("case", "method", "q", "against", "against_q", "quantity", "budget", "seeds"),
    *("difference", "low", "high", "probability_of_improvement", "p", "p_holm", "verdict"),
)


def summarise(finals: pd.DataFrame) -> pd.DataFrame:
    """A row for each setting, with the `mean` and `median` of its values over its `seeds`.

    `error` is two standard errors, 2·s/√n. Student's 95% interval goes from `low` to `high`.
    """
    values = finals.groupby("setting", sort=False)["value"]
    intervals = [statistics.mean_interval(group.to_numpy()) for _, group in values]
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
    runs: dict[Any, Any] = finals.groupby("setting", sort=False).indices
    seeds, losses, values = (finals[name].to_numpy() for name in ("seed", "loss", "value"))

    def compare(tested: Row, other: Row) -> Row:
        own, theirs = runs[tested["setting"]], runs[other["setting"]]
        _, i, j = np.intersect1d(seeds[own], seeds[theirs], return_indices=True)
        own, theirs = own[i], theirs[j]
        return {
            **{name: tested[name] for name in ("case", "method", "q", "quantity", "budget")},
            "against": other["method"],
            "against_q": other["q"],
            **_paired(values[own] - values[theirs], losses[theirs] - losses[own]),
        }

    cases = defaultdict(list)
    for setting in finals.drop_duplicates("setting").to_dict("records"):
        cases[setting["case"]].append(setting)
    rows = {}
    for settings in cases.values():
        by_q = {one["q"]: one for one in settings if one["method"] == tested_method}
        if not by_q:
            continue
        smallest = by_q[min(by_q)]
        tables = defaultdict(list)
        for other in settings:
            if other is not smallest:
                name, q = other["setting"], other["q"]
                tested = by_q.get(q, smallest)
                rows[name] = compare(smallest if tested is other else tested, other)
                tables[q, name in variants].append(rows[name])
        for table in tables.values():
            adjusted = statistics.holm(np.array([row["p"] for row in table]))
            tests = int(np.isfinite(adjusted).sum())
            for row, p in zip(table, adjusted, strict=True):
                row |= {"p_holm": p, "verdict": _verdict(row, p, tests)}
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=_PAIRED_COLUMNS)


def _paired(differences: Float[Array, "n"], gains: Float[Array, "n"]) -> Row:
    """The statistics of a pair of settings. A gain is positive where the tested one is better."""
    low, high = statistics.mean_interval(differences)
    return {
        "seeds": len(gains),
        "difference": differences.mean() if len(gains) else np.nan,
        "low": low,
        "high": high,
        "probability_of_improvement": statistics.probability_of_improvement(gains),
        "p": statistics.wilcoxon(gains),
        "ahead": statistics.signed_rank_sum(gains) > 0,
    }


def _verdict(row: Row, p: float, tests: int) -> str:
    """The verdict on a row of `_paired`, whose p-value is `p` once adjusted for so many tests."""
    if p < statistics.SIGNIFICANCE:
        return "better" if row["ahead"] else "worse"
    if row["seeds"] == 0:
        return "no shared seeds"
    enough = row["seeds"] >= statistics.least_seeds_for_significance(max(tests, 1))
    return "undecided" if enough else "too few seeds"
