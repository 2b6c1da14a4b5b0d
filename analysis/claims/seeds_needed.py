"""How many seeds would probably decide a claim that is undecided.

Suppose that a comparison has m seeds, whose differences have the mean d and the standard deviation
s, and that it is taken on to n seeds. With normal differences and a flat prior, the true mean is
N(d, s²/m), and the mean of the n − m new seeds scatters about that with the variance s²/(n − m).
The mean of all n seeds gives the new ones the weight (n − m)/n, so it will be

    d + z·s·√(1/m − 1/n),    z ~ N(0, 1),

with an interval of ± t·s/√n. This allows for our doubt about the true mean, but takes s as known.
Many such futures are drawn, and each is judged by the claim's own rules.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jes.arrays import Array, Float

from ..stats.statistics import student_quantile
from .evaluation import Comparison, Finding
from .rules import IntervalTest, Quota, Verdict, combine

PROBABLY = 0.8  # the share of the futures in which the claim must be decided
FUTURES = 1000
FEASIBLE = 1000  # seeds, which is ten times as many as the paper has
LEAST_SEEDS = 5  # with fewer, too little is known of s
CANDIDATES = (
    10, 15, 20, 30, 40, 50, 70, 100, 150, 200, 300, 400, 500, 700, 1000,
    1500, 2000, 3000, 5000, 10_000,
)  # fmt: skip


@dataclass(frozen=True)
class Forecast:
    """The chances that a claim `holds`, and that it `fails`, once each comparison has `seeds`."""

    seeds: int
    holds: float
    fails: float

    @property
    def probably_decided(self) -> bool:
        return round(self.holds + self.fails, 9) >= PROBABLY

    @property
    def feasible(self) -> bool:
        """Whether the claim would probably be decided, with no more than `FEASIBLE` seeds."""
        return self.probably_decided and self.seeds <= FEASIBLE


def seeds_needed(finding: Finding) -> Forecast | None:
    """The forecast for the first of the `CANDIDATES` that would probably decide, or for the last.

    It is None if a comparison has too few seeds to go by. One that has no data is left so.
    """
    claim = finding.claim
    rows = [list(finding.comparisons[name].values()) for name in claim.rows]
    comparisons = [comparison for row in rows for comparison in row]
    if any(0 < comparison.seeds < LEAST_SEEDS for comparison in comparisons):
        return None
    seeds = sorted({seed for comparison in comparisons for seed in comparison.differences.index})
    draws = np.random.default_rng(0).standard_normal((FUTURES, len(seeds)))
    weights = pd.DataFrame(draws, columns=seeds)
    for n in CANDIDATES:
        row_verdicts = []
        for row in rows:
            verdicts = [_future_verdicts(comparison, claim.test, n, weights) for comparison in row]
            row_verdicts.append(_combine_each(verdicts, claim.row_quota))
        counts = Counter(_combine_each(row_verdicts, claim.claim_quota))
        forecast = Forecast(n, counts[Verdict.HOLDS] / FUTURES, counts[Verdict.FAILS] / FUTURES)
        if forecast.probably_decided:
            break
    return forecast


def _combine_each(parts: list[list[Verdict]], quota: Quota) -> list[Verdict]:
    """The verdict on a whole in each future, from those on its parts."""
    return [combine(future, quota) for future in zip(*parts, strict=True)]


def _standard_normals(comparison: Comparison, weights: pd.DataFrame) -> Float[Array, "futures"]:
    """z = Σ gᵢrᵢ / √(Σ rᵢ²), with rᵢ the residual of seed i and gᵢ its column of normal `weights`.

    All comparisons share the gᵢ, so their z are correlated as their differences are. That matters,
    since the comparisons of a row often have a method in common.
    """
    residuals = comparison.differences - comparison.mean
    length = np.linalg.norm(residuals) or 1.0  # if every residual is zero, z has no effect
    return weights[residuals.index].to_numpy() @ residuals.to_numpy() / length


def _future_verdicts(
    comparison: Comparison, test: IntervalTest, n: int, weights: pd.DataFrame
) -> list[Verdict]:
    """The comparison's verdict in each future with n seeds, or its present one if it has more."""
    m = comparison.seeds
    if m == 0 or m >= n:
        return [comparison.verdict] * FUTURES
    s = comparison.differences.std(ddof=1)
    z = _standard_normals(comparison, weights)
    means = comparison.mean + z * s * np.sqrt(1 / m - 1 / n)
    half_width = float(student_quantile(n) * s / np.sqrt(n))
    return [test(mean - half_width, mean + half_width, n) for mean in means.tolist()]
