"""Each control of explore.html, by mouse and by keyboard, in a browser that is offline."""

from itertools import product

import numpy as np
import pytest
from browser import opened, point_at
from manual import ROOT
from playwright.sync_api import expect
from stored_runs import run_config, store_scores

from jes.analysis.explore.page import explore_page
from jes.analysis.scores.study_scores import StudyScores
from jes.store.results import load_study

HOSTILE = "</script><img src=x onerror=alert(1)> & $x$"
pytestmark = pytest.mark.xdist_group("explore")


@pytest.fixture(scope="module")
def browser_page(tmp_path_factory):
    """The log discrepancy falls from 9 to the method's own number plus the seed."""
    root = tmp_path_factory.mktemp("explore")
    methods = {1: ("jes_lb", None), 4: ("mine", HOSTILE)}
    for (problem, objectives), final, seed in product(
        (("beam", 2), ("truss", 5)), methods, range(3)
    ):
        curve = np.exp([9, final + seed, final + seed])
        scores = {"hv_discrepancy": curve, "hv_discrepancy_evaluated": curve * np.exp(10)}
        front = -np.arange(1.0, objectives + 1) * [[seed + 1], [10 * final]]
        config = run_config(problem, *methods[final])
        options = {"objectives": objectives, "front": front, "cpu_seconds": 2.0}
        store_scores(root / "runs", config, seed, scores, **options)
    scores = StudyScores(load_study(root / "runs"))
    html = explore_page(scores, scores.settings.index, HOSTILE)
    (root / "explore.html").write_text(html, encoding="utf-8")
    with opened(root / "explore.html") as page:
        yield page


@pytest.fixture
def page(browser_page):
    browser_page.mouse.move(0, 0)
    browser_page.reload()
    return browser_page


def test_the_mouse_leads_from_a_mean_to_a_seed_to_its_front(page):
    expect(page.locator("#method")).to_be_hidden()
    point_at(page, page.locator("#means g[aria-label=dot] circle").nth(1))
    text = f"{HOSTILE}; Evaluations: 2; Log HV discrepancy: 5 ± 1.2"
    expect(page.locator("#means .readout")).to_have_text(text)
    expect(page.locator("#means g[aria-label=tip]")).to_contain_text("5 ± 1.2")
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#method-title")).to_have_text(f"{HOSTILE} on beam, seed by seed")
    expect(page.locator("#seeds .seeds path")).to_have_count(3)

    point_at(page, page.locator("#seeds g[aria-label=dot] circle").nth(2))
    expect(page.locator("#seeds .readout")).to_contain_text(
        "Seed 2; Evaluations: 2; Log HV discrepancy: 6"
    )
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#seed")).to_have_value("2")
    point_at(page, page.locator("#front .points circle").first)
    expect(page.locator("#front .readout")).to_contain_text("(min): 3; ")
    assert page.locator("img").count() == 0

    page.select_option("#problem", "truss")
    expect(page.locator("#front .points path")).to_have_count(2)  # A line for each point.
    page.select_option("#seed", "none")
    expect(page.locator("#run")).to_be_hidden()


def test_the_score_the_axis_and_the_methods_are_chosen(page):
    curves, last_mean = page.locator("#means .mean"), page.locator("#methods td:last-child").first
    expect(last_mean).to_have_text("2 at 2")
    page.select_option("#score", "Log HV discrepancy of evaluated points")
    page.select_option("#axis", "CPU time")
    expect(last_mean).to_have_text("12 at 2")
    point_at(page, page.locator("#means g[aria-label=dot] circle").first)
    expect(page.locator("#means .readout")).to_contain_text("JES-LB; CPU time (s): 4.09; Log HV")
    page.get_by_label("Show JES-LB").uncheck()
    page.select_option("#problem", "truss")
    expect(curves).to_have_count(1)
    expect(last_mean).to_have_text("12 at 2")
    page.click("#none")
    expect(page.locator("#means")).to_have_text("Nothing that is chosen has this score.")
    page.click("#all")
    expect(curves).to_have_count(2)
    page.get_by_role("button", name="JES-LB").click()
    expect(page.locator("#method-title")).to_contain_text("JES-LB on truss")


def test_the_keyboard_alone_reaches_a_front(page):
    def press(keys):
        for key in keys.split():
            page.keyboard.press(key)

    press("Tab ArrowDown Tab ArrowDown Tab ArrowDown Tab End ArrowDown")
    text = f"{HOSTILE}; CPU time (s): 4.09; Log HV discrepancy of evaluated points: 15 ± 1.2"
    expect(page.locator("#means .readout")).to_have_text(text)
    press("Enter")
    expect(page.locator("#method-title")).to_contain_text(f"{HOSTILE} on truss")
    press("Tab Tab Enter Tab Space")  # Show none, and then the first method.
    expect(page.locator("#means .mean")).to_have_count(1)
    press("Tab Enter Tab Tab Tab Tab Home ArrowDown Enter Tab ArrowRight")
    expect(page.locator("#run-title")).to_contain_text("Seed 1: ")
    expect(page.locator("#front .readout")).to_contain_text("JES-LB; ")
    expect(page.locator("#front .readout")).to_contain_text("(min): 10")


def test_the_page_of_the_shipped_leaderboard_is_small():
    scores = StudyScores(load_study(ROOT / "leaderboard/suite"))
    assert len(explore_page(scores, [], "").encode()) < 5e6
