"""The forecast of how many seeds would decide a claim."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from jes.analysis.claims import rules
from jes.analysis.claims.evaluation import Claim, Finding, compare
from jes.analysis.claims.seeds_needed import CANDIDATES, seeds_needed


def differences(mean, deviation, seeds=20, draw=0):
    """Differences with exactly this sample mean and standard deviation."""
    return pd.Series(
        mean + deviation * stats.zscore(np.random.default_rng(draw).normal(size=seeds), ddof=1)
    )


def forecast(test, *row):
    """For a claim that needs every comparison of its one row."""
    comparisons = {str(i): compare(one, 0 * one, test) for i, one in enumerate(row)}
    claim = Claim("", "", "", test, rules.every, rules.every, {"row": {}})
    return seeds_needed(Finding(claim, {"row": comparisons}, {}, {}, rules.Verdict.UNDECIDED))


def continued(first, n, test):
    """The shares of studies that hold and fail, when they really go on to n seeds."""
    random = np.random.default_rng(1)
    truths = random.normal(first.mean(), first.sem(), (4000, 1))
    new = random.normal(truths, first.std(), (len(truths), n - len(first)))
    studies = np.hstack([np.tile(first, (len(truths), 1)), new])
    intervals = zip(*stats.ttest_1samp(studies, 0, axis=1).confidence_interval(), strict=True)
    verdicts = [test(low, high, n) for low, high in intervals]
    return [verdicts.count(v) / len(verdicts) for v in (rules.Verdict.HOLDS, rules.Verdict.FAILS)]


@pytest.mark.parametrize(
    "test, mean", [(rules.BETTER, -0.3), (rules.ALIKE, 0.1), (rules.NOT_BEATEN, 0.1)]
)
def test_the_forecast_matches_studies_that_are_really_continued(test, mean):
    first = differences(mean, 0.8)
    found = forecast(test, first)
    assert [found.holds, found.fails] == pytest.approx(
        continued(first, found.seeds, test), abs=0.05
    )
    fewer = CANDIDATES[CANDIDATES.index(found.seeds) - 2]
    assert sum(continued(first, fewer, test)) < 0.8 <= found.holds + found.fails
    assert found.feasible


def test_comparisons_that_move_together_need_no_more_seeds_than_one_of_them():
    one, other = (differences(0.0, 0.8, draw=draw) for draw in (0, 1))
    alone = forecast(rules.ALIKE, one)
    assert forecast(rules.ALIKE, one, one) == alone
    assert forecast(rules.ALIKE, one, other).seeds > alone.seeds


def test_a_comparison_that_already_has_more_seeds_keeps_its_verdict():
    decided = differences(-0.21, 1.0, seeds=100)
    nearly = differences(-0.45, 1.0)
    found = forecast(rules.BETTER, decided, nearly)
    assert found.seeds < 100
    assert found.holds == pytest.approx(forecast(rules.BETTER, nearly).holds, abs=0.05)


def test_a_difference_that_sits_on_the_margin_has_no_feasible_number():
    found = forecast(rules.ALIKE, differences(rules.MARGIN, 1.0, seeds=300))
    assert (found.seeds, found.probably_decided, found.feasible) == (CANDIDATES[-1], False, False)


def test_nothing_is_forecast_from_a_handful_of_seeds():
    assert forecast(rules.ALIKE, differences(0.0, 1.0, seeds=4)) is None
