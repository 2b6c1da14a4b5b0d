"""Write the page on what the modern protocol gives, from experiment=modern and experiment=main."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd

from jes.errors import JesError
from jes.prose import listed
from jes.store.results import Study

from ..claims import rules
from ..claims.evaluation import Comparison, compare_rows, evaluate_claim
from ..claims.findings_page import comparison_cell, seeds_cell, signed, verdict_cell
from ..claims.paper_claims import CLAIMS, PROBLEM_NAMES, method_name
from ..scores.run_status_tables import provenance
from ..scores.study_scores import StudyScores
from ..templates import render
from .page_command import write_page
from .protocol_comparisons import (
    ALL_TOGETHER,
    BEYOND_REFERENCE,
    METHODS,
    Fate,
    OrderedPair,
    ingredient_rows,
    ranking,
    under_modern,
)


def modern_page(study: Study, command: str) -> str:
    """The page for a study. It quotes `command` as the way to make it again."""
    scores = StudyScores(study)
    gains, _ = compare_rows(ingredient_rows("final"), rules.BETTER, scores)
    if not any(comparison.seeds for comparison in gains[ALL_TOGETHER].values()):
        raise JesError(
            f"no seed of JES-LB has {rules.BUDGET} evaluations under both protocols; "
            "`jes sweep experiment=modern` makes the runs"
        )
    costs, clock = compare_rows(ingredient_rows("total_time"), rules.FASTER, scores)
    rankings = {name: ranking(problem, scores) for problem, name in PROBLEM_NAMES.items()}
    pairs = [pair for one in rankings.values() for pair in one.pairs]
    return render(
        "pages/modern.md.j2",
        command=command,
        gain=_by_problem(gains[ALL_TOGETHER]),
        gain_beyond_reference=_by_problem(gains[BEYOND_REFERENCE]),
        gains=gains,
        costs=costs,
        clock=clock,
        rankings=rankings,
        about_ranking=_about_ranking(pairs),
        under_paper=evaluate_claim(CLAIMS[0], scores),
        under_modern=evaluate_claim(under_modern(CLAIMS[0]), scores),
        methods={name: method_name(name) for name in METHODS},
        rules=rules,
        notes=study.notes,
        provenance=provenance(scores),
        comparison_cell=comparison_cell,
        seeds_cell=seeds_cell,
        verdict_cell=verdict_cell,
        rank_cells=_rank_cells,
        counted_fates=_counted_fates,
    )


def _by_problem(row: Mapping[str, Comparison]) -> str:
    """For example `−2.61 on ZDT2 and +0.02 on SnAr`. It is empty if there are no data."""
    means = [f"{signed(one.mean)} on {problem}" for problem, one in row.items() if one.seeds]
    return listed(means) if means else ""


def _about_ranking(pairs: Sequence[OrderedPair]) -> str:
    """Whether the ranking holds, and the pairs that speak against it."""
    if not pairs:
        return "These runs order no pair of methods under `paper`, so there is no ranking to test."
    reversals = [
        f"{method_name(pair.worse)} now beats {method_name(pair.better)} on "
        f"{PROBLEM_NAMES[pair.problem]}"
        for pair in pairs
        if pair.fate == Fate.REVERSED
    ]
    if reversals:
        verdict = f"**does not hold** in full under `modern`: {listed(reversals)}"
    elif all(pair.fate == Fate.KEPT for pair in pairs):
        verdict = "**holds** under `modern`"
    else:
        verdict = "is **not contradicted** under `modern`, but not all of it is confirmed"
    return (
        f"The ranking of the methods under `paper` {verdict}. Pairs of methods that `paper` "
        f"orders, over all problems: {_counted_fates(pairs)}."
    )


def _counted_fates(pairs: Sequence[OrderedPair]) -> str:
    """For example `9 kept, 1 reversed and 2 open`."""
    counts = Counter(pair.fate for pair in pairs)
    return listed([f"{counts[fate]} {fate}" for fate in Fate])


def _rank_cells(finals: pd.DataFrame, method: str) -> str:
    """A method's mean over the seeds of `finals`, and its rank by that mean."""
    if method not in finals or finals.empty:
        return "no data | "
    means = finals.mean()
    return f"{signed(means[method]).removeprefix('+')} | {means.rank(method='min')[method]:.0f}"


if __name__ == "__main__":
    sys.exit(write_page("jes.analysis.modern_page", __doc__, modern_page, sys.argv[1:]))
