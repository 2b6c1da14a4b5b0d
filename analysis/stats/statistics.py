"""Confidence intervals and tests, for samples with one value for each seed.

A result is NaN if there are too few seeds to compute it.
"""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from jes.arrays import Array, Float

SIGNIFICANCE = 0.05  # α: tests are at this level, and intervals cover 1 − α


def mean_interval(values: Float[Array, "n"]) -> tuple[float, float]:
    """Student's interval of the mean of n values: mean ± t(1 − α/2, n − 1)·s/√n.

    Here s is their sample standard deviation. At ten seeds, a bootstrap would be too narrow.
    """
    n = len(values)
    if n < 2:
        return np.nan, np.nan
    half_width = student_quantile(n) * values.std(ddof=1) / np.sqrt(n)
    return float(values.mean() - half_width), float(values.mean() + half_width)


@cache
def student_quantile(n: int) -> float:
    """t(1 − α/2, n − 1): the half-width of an interval from n values, in standard errors."""
    return float(stats.t.ppf(1 - SIGNIFICANCE / 2, n - 1))


def probability_of_improvement(gains: Float[Array, "n"]) -> float:
    """The share of seeds with a gain, where a tie counts half: the mean of (sign(gain) + 1)/2."""
    return float(np.mean(np.sign(gains) + 1) / 2) if len(gains) else np.nan


def signed_rank_sum(differences: Float[Array, "n"]) -> float:
    """Wilcoxon's statistic W = Σ sign(dᵢ)·rank(|dᵢ|), over the differences dᵢ that are not zero.

    Its sign says which way a significant test points.
    """
    nonzero = differences[differences != 0]
    return float(np.sign(nonzero) @ stats.rankdata(np.abs(nonzero)))


def wilcoxon(differences: Float[Array, "n"]) -> float:
    """The two-sided p-value of the signed-rank test, which leaves out differences of zero.

    It is the probability of a `signed_rank_sum` at least as far from 0, were each sign random.
    """
    if len(differences) < 2:
        return np.nan
    nonzero = differences[differences != 0]
    return float(stats.wilcoxon(nonzero).pvalue) if len(nonzero) > 1 else 1.0


def holm(p: Float[Array, "n"]) -> Float[Array, "n"]:
    """Holm's adjustment of a family of m p-values. A NaN is not counted as a test, and stays NaN.

    With p₍₁₎ ≤ … ≤ p₍ₘ₎, the i-th becomes min(1, max over j ≤ i of (m − j + 1)·p₍ⱼ₎).
    """
    tests = np.count_nonzero(~np.isnan(p))
    order = np.argsort(p)[:tests]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(tests, 0, -1)), 1)
    return adjusted


def least_seeds_for_significance(tests: int) -> int:
    """The fewest seeds at which winning on every one is significant in a family of so many tests.

    Winning on all n seeds gives p = 2/2ⁿ, so this is the least n with tests·2/2ⁿ < α.
    """
    return int(np.log2(2 * tests / SIGNIFICANCE)) + 1


def friedman(ranks: Float[Array, "N k"]) -> tuple[float, float]:
    """Friedman's statistic for the ranks of k methods on N problems, and p from χ²(k − 1).

    With Rⱼ the sum of a method's ranks, it is (k − 1)·Σⱼ(Rⱼ − N(k + 1)/2)² / Σᵢⱼ(rᵢⱼ − (k + 1)/2)²,
    which allows for ties. If all methods tie on every problem, it is 0.
    """
    methods = ranks.shape[1]
    centred = ranks - (methods + 1) / 2
    statistic = (methods - 1) * (centred.sum(axis=0) ** 2).sum() / ((centred**2).sum() or 1)
    return float(statistic), float(stats.chi2.sf(statistic, methods - 1))


def critical_difference(methods: int, problems: int) -> float:
    """The difference in mean rank at which Nemenyi's test tells two of k methods apart.

    It is q·√(k(k + 1)/12N) on N problems, with q the 1 − α quantile of the range of k normals.
    """
    quantile = stats.studentized_range.ppf(1 - SIGNIFICANCE, methods, np.inf)
    return float(quantile * np.sqrt(methods * (methods + 1) / (12 * problems)))


def tied_for_least(values: pd.Series) -> pd.Series:
    """Which values equal the least, but for rounding."""
    return pd.Series(np.isclose(values, values.min(), rtol=1e-12, atol=0), values.index)
