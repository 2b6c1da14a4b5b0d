"""A campaign's progress, its inputs' effects and a batch's expected gain, alone and on its page."""

import numpy as np
import pytest
from browser import opened
from pymoo.indicators.hv import HV
from scipy.stats import norm

from jes.analysis.pages.campaign_page import write_page
from jes.campaign import standing
from jes.campaign.advice import Advice
from jes.campaign.campaign import Campaign
from jes.campaign.experiments import Experiment

SQUARE = {"a": [0, 1], "b": [0, 1]}
X = np.random.default_rng(0).random((20, 2))


def advice_after(x, outputs, inputs=SQUARE, **settings):
    campaign = Campaign(inputs, keys={"recommendation.generations": 5}, **settings)
    return Advice(campaign, [*map(Experiment, np.array(x, float), np.array(outputs, float))])


def test_progress_is_the_hypervolume_of_the_feasible_experiments_so_far():
    values = np.random.default_rng(1).random((20, 3))
    values[4, 1] = np.nan
    advice = advice_after(
        X,
        values,
        objectives={"y": "min", "z": {"target": 0.5}},
        constraints={"w": {"max": 0.7}},
        reference_point={"y": 0.9, "z": 0.4},
    )
    losses = np.column_stack([values[:, 0], np.abs(values[:, 1] - 0.5)])
    losses[(values[:, 2] > 0.7) | np.isnan(values[:, 1])] = 9
    expected = [HV(ref_point=np.array([0.9, 0.4]))(losses[: n + 1]) for n in range(20)]
    np.testing.assert_allclose(standing.progress(advice), expected)


def test_the_progress_of_a_large_front_is_estimated_to_a_hundredth_of_its_end():
    values = np.random.default_rng(2).dirichlet(np.ones(6), 120) ** 0.5
    names = [f"y{m}" for m in range(6)]
    settings = {"objectives": dict.fromkeys(names, "min"), "reference_point": [1.1] * 6}
    reached = standing.progress(advice_after(np.zeros((120, 2)), values, **settings))
    exact = [HV(ref_point=np.full(6, 1.1))(values[:n]) for n in (1, 30, 120)]
    np.testing.assert_allclose(reached[[0, 29, 119]], exact, atol=0.01 * exact[-1])


def test_with_one_objective_the_gain_is_the_expected_improvement():
    x = [[0.0], [0.1], [0.2], [0.3], [0.4]]
    advice = advice_after(x, [[3], [1], [2], [0], [2]], {"a": [0, 1]}, objectives={"y": "min"})
    np.testing.assert_array_equal(standing.progress(advice), [-3, -1, -1, 0, 0])
    advice = advice_after(x, np.sin(-7 * np.array(x)), {"a": [0, 1]}, objectives={"y": "min"})
    [[mean]], [[sd]] = advice.predict(far := np.array([[1.0]]))
    z = (advice.measured.min() - mean) / sd
    expected = sd * (z * norm.cdf(z) + norm.pdf(z))
    assert standing.expected_gain(advice, far).expected == pytest.approx(expected, rel=0.25)
    assert standing.expected_gain(advice, np.array([[0.2]])).high < 0.1 * expected
    waiting = advice.with_pending([Experiment(far[0], np.array([np.nan]))])
    assert standing.expected_gain(waiting, far).expected < 0.1 * expected


def test_the_effects_of_an_additive_function_are_its_terms():
    x = np.column_stack([X, np.arange(20) % 3])
    inputs = SQUARE | {"kind": {"choices": ["A", "B", "C"]}}
    advice = advice_after(x, 3 * x[:, [0]] + x[:, [2]], inputs, objectives={"y": "min"})
    a, b, kind = standing.effects(advice)
    np.testing.assert_allclose(a.means[:, 0], 3 * a.values + 1, atol=0.05)
    np.testing.assert_allclose(kind.means[:, 0], [1.5, 2.5, 3.5], atol=0.05)
    variances = np.array([9 / 12, 0, 2 / 3])
    shares = [each.shares.item() for each in (a, b, kind)]
    np.testing.assert_allclose(shares, variances / variances.sum(), atol=0.02)


def test_the_page_shows_where_the_campaign_stands_and_a_designs_inputs(tmp_path):
    inputs = {"<i>a": [0, 1], "b": {"range": [0, 1], "when": "`<i>a` > 2"}}
    x = np.column_stack([X[:, 0], np.full(20, np.nan)])
    values = np.column_stack([X[:, 0], X[:, 0] ** 2])
    advice = advice_after(x, values, inputs, objectives={"y": "max", "z": {"target": 0.1}})
    with opened(write_page(tmp_path, "lab.csv", advice, advice.suggest(2), [])) as page:
        text = page.inner_text("body")
        assert "nearer to 0.1 is better" in text
        assert "% to the hypervolume" in text
        assert page.get_by_alt_text("The effect of each input on").count() == 2
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.locator(".chart").first.focus()
        page.keyboard.press("ArrowRight")
        shown = page.locator("figure").first.inner_text()
        assert "<i>a: " in shown
        assert "b: " not in shown
