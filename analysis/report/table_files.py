"""The report's tables, each as CSV for a program and as LaTeX for print."""

import pandas as pd

from jes.store.export import without_formulas

from .latex import tables as latex
from .standings import Standings

_LABELS = ["case", "method", "q", "quantity", "budget", "seeds"]
_ESTIMATES = [*_LABELS, "mean", "low", "high", "median"]


def table_files(
    standings: Standings, counts: pd.DataFrame, failures: pd.DataFrame
) -> dict[str, str]:
    """The content of each file in `tables/`, by its name."""
    ranking, ranks, friedman = map(
        standings.as_shown, (standings.ranking, standings.ranks, standings.friedman)
    )
    main = ranking[ranking["is_main"]]
    main = main.assign(
        standard_error=main["error"] / 2, among_best=main.index.isin(standings.among_best())
    )
    tables = {
        "summary": (main[[*_LABELS, "mean", "standard_error", "among_best"]], latex.summary(main)),
        "final_scores": (standings.summary[_ESTIMATES], latex.final_scores(ranking)),
        "comparisons": (standings.tests, latex.comparisons(ranking, standings.tested_method)),
        "ranks": (ranks, latex.ranks(ranks)),
        "friedman": (friedman, latex.friedman(friedman)),
        "anytime": (standings.anytime[_ESTIMATES], latex.anytime(standings.anytime)),
        "runs": (counts, latex.runs(counts)),
        "failures": (failures, latex.failures(failures)),
    }
    files = {f"{name}.csv": as_csv(table) for name, (table, _) in tables.items()}
    return files | {f"{name}.tex": code for name, (_, code) in tables.items()}


def as_csv(table: pd.DataFrame) -> str:
    """The table without its index, with numbers to ten significant digits."""
    return without_formulas(table).to_csv(index=False, lineterminator="\n", float_format="%.10g")
