"""The benchmark's peers still run, and its tables say what was measured."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from tolerances import OPTIMUM, assert_at_least

from scripts.bench import campaign, cases, peers, results, rivals, search, tables
from scripts.bench.asking import Ask
from scripts.bench.peers import Attempt


@pytest.mark.parametrize(
    "method", ["jes_lb", "mes_lb", "jes_mc", "pes", "nehvi", "nparego", "ehvi", "recommendation"]
)
def test_each_peer_finishes_a_small_step(method):
    setup = cases.shipped("zdt2_2d", "sobol" if method == "recommendation" else method)
    attempt = peers.Peers().attempt(method, peers._shrunk(cases.observe(setup)), 0, np.inf)
    assert attempt.ending == ""
    assert attempt.seconds.keys() & {"search", "ask", "recommend"}


@pytest.mark.parametrize(
    ("work", "limit", "ending"),
    [
        (lambda: time.sleep(600), 0.01, "stopped"),
        (lambda: 1 / 0, 600, "failed (ZeroDivisionError)"),
    ],
)
def test_an_unfinished_peer_keeps_its_time_so_far(work, limit, ending):
    attempt = Attempt(limit).run(lambda attempt: attempt.stage("search")(work)())
    assert (attempt.ending, list(attempt.seconds)) == (ending, ["search"])


def test_the_page_shows_the_latest_ratios_and_their_geometric_means(tmp_path):
    def step(problem, ratio, **more):
        names = {"workload": "pes step", "problem": problem, "against": "BoTorch"}
        return results.row(f"{problem} pes", ratio, "×", **names, **more)

    saved = tmp_path / "bench.json"
    for row in step("zdt2", 1.0), step("marine", 900.0, at_least=True), step("zdt2", 100.0):
        results.merge(saved, "steps", row)
    pairs = np.array([[1, 0.99], [1, 0.97]])
    results.merge(saved, "search", results.paired("pes: value", pairs, "SciPy"))
    page = "a\n<!-- ratios -->\nstale\n<!-- end -->\nb\n<!-- intervals -->\n<!-- end -->\n"
    page = tables.fill_in(page, results.load(saved))
    cpu = results.cpu_of(results.load(saved)["steps"][0])
    assert f"| PES step | BoTorch | {cpu} | 100× |  |  | over 900× | over 300× |\n" in page
    assert "| PES: value | SciPy | 2 | 2% | -10.7% to 14.7% |\n" in page
    assert "stale" not in page
    assert tables.fill_in(page, results.load(saved)) == page


def test_a_step_on_another_cpu_gets_a_line_of_its_own(tmp_path, monkeypatch):
    names = {"workload": "pes step", "problem": "zdt2", "against": "BoTorch"}
    for family, ratio in (25, 200.0), (26, 400.0), (25, 250.0):
        cpu = {"cpu": f"EPYC (family {family}, model 1)"}
        monkeypatch.setattr(results, "origin", cpu.copy)
        results.merge(tmp_path / "b.json", "steps", results.row("zdt2 pes", ratio, "×", **names))
    table = tables.ratios(results.load(tmp_path / "b.json"))
    assert "| EPYC (family 25) | 250× |" in table
    assert "| EPYC (family 26) | 400× |" in table


@pytest.mark.parametrize("case", [Ask(2, 2, 8, batch=2), Ask(2, 2, 8, candidates=20)])
def test_botorch_takes_a_campaigns_step(case):
    attempt = peers.tutorial_step(case, 600)
    assert (attempt.ending, list(attempt.seconds)) == ("", ["step"])


@pytest.mark.parametrize("name", ["ratios", "intervals", "campaign"])
def test_a_table_stays_on_the_page_if_its_part_was_not_measured(name):
    page = f"<!-- {name} -->\nearlier figures\n<!-- end -->\n"
    assert tables.fill_in(page, {}) == page


def test_the_search_reaches_the_values_of_scipys_on_the_models_of_a_run():
    options = SimpleNamespace(problems=["snar"], methods=search.METHODS, models=2)
    rows = list(search.measure(options))
    assert [row["pairs"] for row in rows] == [2, 2, 2]
    assert_at_least(min(row["worst"] for row in rows), -100 * OPTIMUM)


def test_hvkg_reaches_the_value_of_botorchs_search_with_the_same_fantasies():
    sizes = "acquisition.pareto_points=2", "acquisition.raw_points=32"
    setup = cases.shipped("zdt2_2d", "hvkg", *sizes, "acquisition.fantasies=4")
    peer = cases.shipped("zdt2_2d", "botorch_hvkg", *sizes, "acquisition.mc_samples=4")
    _, (ours, theirs) = rivals.compare(cases.observe(setup, 10), peer.optimizer.method, 0)
    assert_at_least(ours, theirs * (1 - OPTIMUM))


def test_a_campaign_is_set_beside_optunas_sampler():
    row = campaign.compare("vlmop2", range(100, 102), 2)
    assert 0 < min(row["our share"], row["Optuna's share"]) < 1
    assert "| `vlmop2` |" in tables.campaign(
        {"campaign": [row | {"machine": "CPU (2 cores), Python", "load": 1}]}
    )
