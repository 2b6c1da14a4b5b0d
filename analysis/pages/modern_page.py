"""Write the page on what the modern protocol gives, from experiment=modern and experiment=main."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import permutations

import pandas as pd

from jes.errors import JesError
from jes.prose import listed
from jes.store.results import Study

from ..claims import rules
from ..claims.evaluation import (
    Claim,
    Comparison,
    Measurement,
    Row,
    compare,
    compare_rows,
    evaluate_claim,
    measure,
)
from ..claims.findings_page import comparison_cell, seeds_cell, signed, verdict_cell
from ..claims.paper_claims import CLAIMS, OTHER_METHODS, PROBLEM_NAMES, method_name
from ..claims.rules import BETTER, Verdict
from ..scores.run_status import provenance
from ..scores.study_scores import StudyScores
from ..templates import render, write_page

METHODS = (*OTHER_METHODS, "jes_lb")

# A protocol is given by the `changes` of its settings, as `label_settings` spells them.
Changes = Mapping[str, str]
PAPER: Changes = {}
MODERN: Changes = {"protocol": "modern"}
_TOLD_REFERENCE: Changes = {"working_reference": "problem"}

ALL_TOGETHER = "`protocol=modern` vs `paper`"
BEYOND_REFERENCE = "`protocol=modern` vs `paper` with `working_reference=problem`"
_CONTRASTS: dict[str, tuple[Changes, Changes]] = {
    "`model=botorch_default` vs `paper`": ({"model.name": "botorch_default"}, PAPER),
    "`model=robust` vs `paper`": ({"model.name": "robust"}, PAPER),
    "`working_reference=problem` vs `paper`": (_TOLD_REFERENCE, PAPER),
    "`recommendation.rule=expected` vs `paper`": ({"recommendation.rule": "expected"}, PAPER),
    ALL_TOGETHER: (MODERN, PAPER),
    BEYOND_REFERENCE: (MODERN, _TOLD_REFERENCE),
}


class Fate(StrEnum):
    """What the modern protocol makes of a pair of methods that the paper's protocol orders."""

    KEPT = "kept"
    REVERSED = "reversed"
    OPEN = "open"


@dataclass(frozen=True)
class OrderedPair:
    """On `problem`, the acquisition `better` beats `worse` under the paper's protocol."""

    problem: str
    better: str
    worse: str
    fate: Fate


@dataclass(frozen=True)
class Ranking:
    """The main comparison on one problem.

    Attributes:
        paper: The final log discrepancies under the paper's protocol, with a row for each seed and
            a column for each method that has runs.
        modern: The same under the modern protocol.
        changes: For each method, the modern protocol against the paper's.
        pairs: The pairs of methods that the paper's protocol orders.
    """

    paper: pd.DataFrame
    modern: pd.DataFrame
    changes: dict[str, Comparison]
    pairs: list[OrderedPair]


def ingredient_rows(what: str) -> dict[str, Row]:
    """JES-LB under one protocol against itself under another, by the measure `what`."""
    return {
        title: {
            name: (
                Measurement(problem, "jes_lb", what, changes=a),
                Measurement(problem, "jes_lb", what, changes=b),
            )
            for problem, name in PROBLEM_NAMES.items()
        }
        for title, (a, b) in _CONTRASTS.items()
    }


def under_modern(claim: Claim) -> Claim:
    """The claim's counted comparisons, made between runs of the modern protocol."""
    rows = {
        title: {
            column: (replace(a, changes=MODERN), replace(b, changes=MODERN))
            for column, (a, b) in row.items()
        }
        for title, row in claim.rows.items()
    }
    return replace(claim, rows=rows, further_rows={}, context={})


def ranking(problem: str, scores: StudyScores) -> Ranking:
    """The methods of the main comparison on one problem, under both protocols."""
    paper, modern = (
        {name: measure(Measurement(problem, name, changes=changes), scores) for name in METHODS}
        for changes in (PAPER, MODERN)
    )
    pairs = [
        OrderedPair(problem, a, b, _fate(modern[a], modern[b]))
        for a, b in permutations(METHODS, 2)
        if _beats(paper[a], paper[b])
    ]
    changes = {name: compare(modern[name], paper[name], BETTER) for name in METHODS}
    return Ranking(_by_seed(paper), _by_seed(modern), changes, pairs)


def _by_seed(finals: Mapping[str, pd.Series]) -> pd.DataFrame:
    """The methods that have runs, on the seeds that all of them have."""
    return pd.DataFrame({name: values for name, values in finals.items() if len(values)}).dropna()


def _beats(a: pd.Series, b: pd.Series) -> bool:
    return compare(a, b, BETTER).verdict == Verdict.HOLDS


def _fate(better: pd.Series, worse: pd.Series) -> Fate:
    if _beats(better, worse):
        return Fate.KEPT
    return Fate.REVERSED if _beats(worse, better) else Fate.OPEN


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
