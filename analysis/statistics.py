"""Intervals and tests on one value a seed. What one seed cannot tell is NaN."""

import numpy as np
from scipy import stats

from jes.arrays import Array, Float

LEVEL = 0.05
RESAMPLES = 4000


def bootstrap_interval(values: Float[Array, "n"]) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the mean. The same values give the same interval."""
    if len(values) < 2:
        return np.nan, np.nan
    low, high = stats.bootstrap(
        (values,),
        np.mean,
        n_resamples=RESAMPLES,
        batch=500,
        confidence_level=1 - LEVEL,
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return float(low), float(high)


def paired_interval(differences: Float[Array, "n"]) -> tuple[float, float]:
    """Student's 95% interval of the mean. At ten seeds a bootstrap's would be too narrow."""
    n = len(differences)
    if n < 2:
        return np.nan, np.nan
    reach = stats.t.ppf(1 - LEVEL / 2, n - 1) * differences.std(ddof=1) / np.sqrt(n)
    return float(differences.mean() - reach), float(differences.mean() + reach)


def probability_of_improvement(gains: Float[Array, "n"]) -> float:
    """The share of seeds with a gain. A tie counts half."""
    return float(np.mean(np.sign(gains) + 1) / 2) if len(gains) else np.nan


def signed_ranks(differences: Float[Array, "n"]) -> float:
    """The sum that Wilcoxon's test judges. Its sign says which way a significant test points."""
    untied = differences[differences != 0]
    return float(np.sign(untied) @ stats.rankdata(np.abs(untied)))


def wilcoxon(differences: Float[Array, "n"]) -> float:
    """The two-sided p-value of the signed-rank test, which sets ties aside."""
    if len(differences) < 2:
        return np.nan
    untied = differences[differences != 0]
    return float(stats.wilcoxon(untied).pvalue) if len(untied) > 1 else 1.0


def holm(p: Float[Array, "n"]) -> Float[Array, "n"]:
    """Holm's adjustment of a family of p-values. A NaN is no test, and stays NaN."""
    tests = np.count_nonzero(~np.isnan(p))
    order = np.argsort(p)[:tests]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(tests, 0, -1)), 1)
    return adjusted


def seeds_needed(tests: int) -> int:
    """The fewest seeds at which winning on every one is significant among so many tests."""
    return int(np.log2(2 * tests / LEVEL)) + 1
