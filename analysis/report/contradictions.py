"""Remarks on the places where a ranking and the paired differences tell different stories."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from jes.prose import listed

from .standings import TABLE_KEYS, Standings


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
        # Both leads are positive where this method does better than the other.
        lead_of_mean = others["loss"] - row["loss"]
        paired_lead = losses[others.index].sub(losses[setting], axis=0).mean()
        for sign, mean, paired in ((1, "better", "worse"), (-1, "worse", "better")):
            opposed = (sign * lead_of_mean > 0) & (sign * paired_lead < 0)
            if opposed.any():
                yield (
                    f"{row['method']} has a {mean} mean than {listed([*others['method'][opposed]])}"
                    f", but does {paired} on the seeds that they share, which is the fairer "
                    "comparison"
                )


def _about_verdicts(table: pd.DataFrame, standings: Standings) -> Iterator[str]:
    """A test goes by ranks, so a few large differences can pull the mean the other way."""
    lower_is_better = table["quantity"].iloc[0].startswith("Log")
    gains = table["difference"] * (-1 if lower_is_better else 1)
    for sign, verdict in ((1, "better"), (-1, "worse")):
        opposed = (table["verdict"] == verdict) & (sign * gains < 0)
        if opposed.any():
            yield (
                f"the test finds {standings.tested_method} {verdict} than "
                f"{listed([*table['method'][opposed]])}, but a few seeds with large differences "
                "pull the mean difference the other way"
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
        opposed = []
        for method in rank.index:
            leads = np.nanmean(
                losses[settings[method]].to_numpy() - losses[settings[tested]].to_numpy(), axis=0
            )
            if (leads * (rank[method] - rank[tested]) < 0).all():
                opposed.append(method)
        if opposed:
            yield (
                f"At q={q}, the mean ranks order {tested} against {listed(opposed)} the other way "
                "round than the mean differences do. A rank ignores the size of a difference."
            )
