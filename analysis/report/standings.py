"""Where each method stands: the final scores, tests and ranks behind all of a report's tables."""

from dataclasses import dataclass

import pandas as pd

from ..runs.aligned_runs import have_enough_seeds
from ..scores.study_scores import StudyScores
from ..stats.comparisons import paired_tests, summarise
from ..stats.ranks import friedman_tests, mean_ranks, rankable_runs
from ..stats.statistics import tied_for_least
from . import settings_per_figure

TABLE_KEYS = ["case", "q", "is_variant"]  # The rows that share these are shown as one table.

# The columns of `paired_tests`, under their names in a row about the method that is tested against.
_TEST_COLUMNS = {
    "q": "tested_q",
    "seeds": "pairs",
    "low": "difference_low",
    "high": "difference_high",
    **{name: name for name in ("difference", "probability_of_improvement", "p_holm", "verdict")},
}


@dataclass(frozen=True)
class Standings:
    """The comparison of a study's methods at the end of their runs.

    Attributes:
        tested_method: The label of the method that is tested against the rest.
        finals: The `final_values`, with a row for each run.
        summary: Their summary, with a row for each setting, in the order of the legends.
        tests: The `paired_tests`.
        ranking: The summary from best to worst in each table, beside the test against each setting.
            `is_variant` marks the `further_variants`. `is_trial` marks those with too few seeds for
            their mean to be ranked among the others, which come last. `is_main` marks the main
            methods of the main cases.
        ranked_runs: The rows of `finals` that are behind the mean ranks.
        ranks: The `mean_ranks`.
        friedman: The `friedman_tests` of the same runs.
        anytime: The summary of the areas under the curves, with a row for each setting.
        about_choice: A sentence on why this method is the tested one, if another could have been.
    """

    tested_method: str
    finals: pd.DataFrame
    summary: pd.DataFrame
    tests: pd.DataFrame
    ranking: pd.DataFrame
    ranked_runs: pd.DataFrame
    ranks: pd.DataFrame
    friedman: pd.DataFrame
    anytime: pd.DataFrame
    about_choice: str = ""

    @property
    def leading_rows(self) -> pd.DataFrame:
        """The rows of `ranking` for the main methods, each at its smallest batch size."""
        return self.ranking[self.ranking["is_main"]].drop_duplicates(["case", "method"])

    def as_shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """One of these tables, from best to worst unless a style has chosen another order."""
        return in_chosen_order(table, self.summary)

    def among_best(self) -> set[str]:
        """Of the main methods in each table, the best and those that its tests do not beat.

        A table in which all methods tie has none.
        """
        found = set()
        for _, table in self.ranking[self.ranking["is_main"]].groupby(TABLE_KEYS):
            if len(table) > 1 and len(best_methods(table)) == len(table):
                continue
            runs = self.finals[self.finals["setting"].isin(table.index)]
            tests = paired_tests(runs, table["method"].iloc[0])
            beaten = tests.index[tests["verdict"] == "better"]
            found |= set(table.index[~table["is_trial"]].difference(beaten))
        return found


def best_methods(rows: pd.DataFrame) -> list[str]:
    """Of some rows of `ranking`, the methods with enough seeds that have the best mean."""
    counted = rows[~rows["is_trial"]] if not rows["is_trial"].all() else rows
    return list(counted["method"][tied_for_least(counted["loss"])].unique())


def in_chosen_order(table: pd.DataFrame, settings: pd.DataFrame) -> pd.DataFrame:
    """A table of methods in the order of a style, if one has ordered these rows of settings."""
    if not settings["keeps_order"].any():
        return table
    places = table["method"].map(dict(zip(settings["method"], settings["order"], strict=True)))
    keys = [key for key in ("case_order", "q", "is_variant") if key in table]
    return table.assign(place=places).sort_values([*keys, "place"]).drop(columns="place")


def compare_methods(scores: StudyScores, tested_method: str) -> Standings:
    settings = scores.scored_settings
    variants = settings_per_figure.further_variants(settings, tested_method)
    in_main_cases = settings_per_figure.main_cases(settings).index
    finals = scores.final_values(settings)
    summary = summarise(finals)
    tests = paired_tests(finals, tested_method, variants)

    ranking = summary.join(tests[list(_TEST_COLUMNS)].rename(columns=_TEST_COLUMNS))
    ranking["is_variant"] = ranking.index.isin(variants)
    ranking["is_main"] = ranking.index.isin(in_main_cases) & ~ranking["is_variant"]
    most_seeds = ranking.groupby(TABLE_KEYS)["seeds"].transform("max")
    ranking["is_trial"] = ~have_enough_seeds(ranking["seeds"], most_seeds)
    ranking = ranking.sort_values(["case_order", "q", "is_variant", "is_trial", "loss"])

    candidates = finals[finals["setting"].isin(in_main_cases)]
    to_rank = settings_per_figure.settings_to_rank(candidates, variants, tested_method)
    ranked = rankable_runs(candidates[candidates["setting"].isin(to_rank)], tested_method)
    over_problems = ranked, mean_ranks(ranked), friedman_tests(ranked)
    anytime = summarise(scores.final_values(settings, anytime=True))
    return Standings(tested_method, finals, summary, tests, ranking, *over_problems, anytime)
