"""What each ingredient of the modern protocol gives, and how the methods rank under each protocol.

Settings are found, measured and compared by the rules of the paper's claims.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import permutations

import pandas as pd

from ..claims.evaluation import Claim, Comparison, Measurement, Row, compare, measure
from ..claims.paper_claims import OTHER_METHODS, PROBLEM_NAMES
from ..claims.rules import BETTER, Verdict
from ..scores.study_scores import StudyScores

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
