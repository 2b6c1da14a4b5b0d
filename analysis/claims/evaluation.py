"""What a claim is, a table of paired comparisons, and how that is evaluated on a study's runs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from jes.arrays import Array

from ..runs.aligned_runs import AlignedRuns
from ..scores.indicators import DISCREPANCY, Score, region_score
from ..scores.study_scores import StudyScores
from ..scores.timings import Clock, choose_clock, run_seconds, step_rows
from ..stats.statistics import mean_interval
from .rules import BUDGET, IntervalTest, Quota, Verdict, combine


@dataclass(frozen=True)
class Measurement:
    """One number from each run of a setting: the A or the B of a comparison.

    Attributes:
        problem: The problem's name.
        acquisition: The acquisition's name.
        measure: `final` or `in_sample` for the final log discrepancy, `restriction` for the second
            less the first, the name of a region for the final log GHV discrepancy there, `time`
            for the logarithm of the mean acquisition time, or `total_time` for that of all the
            run's fits, acquisition and recommendations.
        q: The batch size.
        changes: The dotted keys that are off their default, with their values as text.
    """

    problem: str
    acquisition: str
    measure: str = "final"
    q: int = 1
    changes: Mapping[str, str] = field(default_factory=dict)


Row = Mapping[str, tuple[Measurement, Measurement]]  # by a column's title, its A and B


@dataclass(frozen=True)
class Claim:
    """One of the paper's claims, as a table of comparisons.

    Attributes:
        title: The claim in a few words.
        quotation: Where the paper makes it, and in what words.
        interpretation: How those words are turned into comparisons.
        test: What each comparison must show.
        row_quota: How many of a row's comparisons must be confirmed for the row to hold.
        claim_quota: How many rows must hold for the claim to hold.
        rows: The rows that count, by title.
        further_rows: Rows that the paper's words also cover. They are shown and not counted, since
            they were not among those fixed in advance.
        context: Rows outside the claim, which are shown for contrast and not counted.
    """

    title: str
    quotation: str
    interpretation: str
    test: IntervalTest
    row_quota: Quota
    claim_quota: Quota
    rows: Mapping[str, Row]
    further_rows: Mapping[str, Row] = field(default_factory=dict)
    context: Mapping[str, Row] = field(default_factory=dict)


@dataclass(frozen=True)
class Comparison:
    """The `differences` A − B by seed, and the interval of their mean from `low` to `high`."""

    differences: pd.Series
    low: float
    high: float
    verdict: Verdict

    @property
    def mean(self) -> float:
        return self.differences.mean()

    @property
    def seeds(self) -> int:
        return len(self.differences)


@dataclass(frozen=True)
class Finding:
    """A claim, evaluated on a study.

    Attributes:
        claim: The claim.
        comparisons: By row and column. A row that does not count is here only if it has data.
        rows: The verdicts of the rows that count.
        further_rows: The verdicts of the claim's further rows that have data.
        verdict: The claim's verdict.
        clock: The kind of time that was compared, if the claim is about cost and has data.
    """

    claim: Claim
    comparisons: dict[str, dict[str, Comparison]]
    rows: dict[str, Verdict]
    further_rows: dict[str, Verdict]
    verdict: Verdict
    clock: Clock | None = None


def evaluate_claim(claim: Claim, scores: StudyScores) -> Finding:
    """Make each of the claim's comparisons, and combine their verdicts."""
    all_rows = {**claim.rows, **claim.further_rows, **claim.context}
    made, clock = compare_rows(all_rows, claim.test, scores)
    comparisons = {
        name: row
        for name, row in made.items()
        if name in claim.rows or any(comparison.seeds for comparison in row.values())
    }
    verdicts = {
        name: combine([comparison.verdict for comparison in row.values()], claim.row_quota)
        for name, row in comparisons.items()
    }
    rows = {name: verdicts[name] for name in claim.rows}
    further = {name: verdicts[name] for name in claim.further_rows if name in verdicts}
    verdict = combine(list(rows.values()), claim.claim_quota)
    return Finding(claim, comparisons, rows, further, verdict, clock)


def compare_rows(
    rows: Mapping[str, Row], test: IntervalTest, scores: StudyScores
) -> tuple[dict[str, dict[str, Comparison]], Clock | None]:
    """The comparisons by row and column, and the clock of the times among them, if any."""
    clock = _choose_clock(rows.values(), scores)
    comparisons = {
        name: {
            column: compare(measure(a, scores, clock), measure(b, scores, clock), test)
            for column, (a, b) in row.items()
        }
        for name, row in rows.items()
    }
    return comparisons, clock


def compare(a: pd.Series, b: pd.Series, test: IntervalTest) -> Comparison:
    """Judge A − B on the seeds that both have. The series are indexed by seed."""
    differences = (a - b).dropna()
    low, high = mean_interval(differences.to_numpy())
    return Comparison(differences, low, high, test(low, high, len(differences)))


def _choose_clock(rows: Iterable[Row], scores: StudyScores) -> Clock | None:
    """The one clock for all the times that these rows compare, or None if they compare none."""
    measurements = [one for row in rows for pair in row.values() for one in pair]
    timed = [_find_runs(one, scores) for one in measurements if one.measure.endswith("time")]
    steps = [of_run for runs in timed if runs for of_run in step_rows(runs)]
    return choose_clock(scores, steps) if steps else None


def _find_runs(measurement: Measurement, scores: StudyScores) -> AlignedRuns | None:
    """The runs to be measured: those of its setting that have spent the full budget, if any."""
    wanted = [measurement.problem, measurement.acquisition, measurement.q, measurement.changes]
    for setting, *found in _identities(scores):
        if found == wanted:
            return scores.aligned(setting, BUDGET)
    return None


@lru_cache(maxsize=1)
def _identities(scores: StudyScores) -> list[tuple[Any, ...]]:
    return list(scores.scored_settings[["problem", "acquisition", "q", "changes"]].itertuples())


def measure(measurement: Measurement, scores: StudyScores, clock: Clock | None = None) -> pd.Series:
    """The measure by seed. A time is read from `clock`."""
    runs = _find_runs(measurement, scores)
    if runs is None:
        return pd.Series(dtype=float)

    def final(score: Score) -> Array:
        return scores.values(runs.runs["setting"].iloc[0], score, runs.rows[:, -1])

    match measurement.measure:
        case "final":
            values = final(DISCREPANCY)
        case "in_sample":
            values = final(DISCREPANCY.of("in_sample"))
        case "restriction":
            values = final(DISCREPANCY.of("in_sample")) - final(DISCREPANCY)
        case "time":
            assert clock is not None
            seconds = scores.column(clock.acquisition)
            values = np.log([seconds[rows].mean() for rows in step_rows(runs)])
        case "total_time":
            assert clock is not None
            values = np.log(run_seconds(scores, runs, clock))
        case region:
            values = final(region_score(region))
    return pd.Series(values, index=runs.runs["seed"].to_numpy())
