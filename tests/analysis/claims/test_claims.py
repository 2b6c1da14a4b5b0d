"""Verdicts on studies that are made up so that the truth is known."""

import re

import numpy as np
import pyarrow as pa
import pytest
from command_line import planned
from drawn_figures import run_module
from manual import studied_settings
from stored_runs import run_config, store_scores

from jes.analysis.claims import rules
from jes.analysis.claims.evaluation import evaluate_claim
from jes.analysis.claims.findings_page import findings_page
from jes.analysis.claims.paper_claims import CLAIMS
from jes.analysis.claims.rules import Verdict
from jes.analysis.runs.labels import label_settings
from jes.analysis.scores.study_scores import StudyScores
from jes.store import archive
from jes.store.export import export_archive
from jes.store.gather import gather
from jes.store.results import load_study

HOLDS, FAILS, UNDECIDED, NO_DATA = Verdict


def as_the_paper_says(row, config):
    """Log scores and seconds of a world in which every claim is true."""
    method = row["acquisition"]
    final = {"sobol": 2.0, "tsemo": 1.0}.get(method, 0.0)
    final += row["problem"] == "marine" and method.endswith("_0")
    final += row["problem"] == "zdt2_2d" and method == "mes_0"
    final += 1 in (config.get("pareto_samples"), config.get("pareto_points"))
    restriction = 1.0 if method in ("pes", "mes_lb", "jes_lb") else 0.1
    seconds = {"mes_lb": 0.8, "nehvi": 1.2, "pes": 3.0}.get(method, 1.0)
    return final, restriction, 1.0, seconds


def contrary(row, config):
    method = row["acquisition"]
    final = {"jes_lb": 3.0, "mes_lb": 1.0, "ehvi": 1.0, "parego": 1.0}.get(method, 0.0)
    final += method.endswith("_mc") * 2 + (config.get("pareto_samples") == 50)
    restriction = 9.0 if method in ("nparego", "nehvi") else 0.1
    seconds = {"mes_lb": 2.0, "nehvi": 0.1, "pes": 0.5}.get(method, 1.0)
    return final, restriction, -1.0, seconds


@pytest.fixture(scope="module")
def templates(tmp_path_factory):
    """One stored run for each cell of the study."""
    folder = tmp_path_factory.mktemp("grid")
    cells = studied_settings()
    for config in cells.values():
        store_scores(folder, config, 0, [1.0, 1.0], spent=[0, 100])
    return [
        (row, cells[row["setting"]].values["acquisition"])
        for row in gather([folder])[0].to_pylist()
    ]


def study(folder, templates, world, seeds=10, noise=0.05):
    random, rows = np.random.default_rng(0), []
    for row, config in templates:
        final, restriction, left, seconds = world(row, config)
        for seed in range(seeds):
            logs = {
                "hv_discrepancy": final,
                "hv_discrepancy_in_sample": final + restriction,
                "ghv_discrepancy_left": final + left,
                "ghv_discrepancy_centre": final,
                "ghv_discrepancy_right": final,
                "acquisition_seconds": np.log(seconds),
            }
            # The seed's own effect hides every other unless comparisons are paired.
            ends = {
                name: [1.0, np.exp(x + seed + random.normal(0, noise))] for name, x in logs.items()
            }
            rows.append(row | ends | {"seed": seed, "run": f"{row['setting']}/seed{seed}"})
    archive.write(pa.Table.from_pylist(rows, archive.SCHEMA), folder)
    return folder


def verdicts(folder):
    scores = StudyScores(load_study(folder))
    return {claim.title: evaluate_claim(claim, scores).verdict for claim in CLAIMS}


@pytest.mark.parametrize(
    "world, seeds, verdict",
    [(as_the_paper_says, 10, HOLDS), (contrary, 10, FAILS), (as_the_paper_says, 9, UNDECIDED)],
)
def test_every_claim_gets_the_verdict_that_the_runs_were_made_for(
    tmp_path, templates, world, seeds, verdict
):
    found = verdicts(study(tmp_path, templates, world, seeds))
    assert found == dict.fromkeys(found, verdict)


def test_noise_leaves_likeness_undecided(tmp_path, templates):
    found = verdicts(study(tmp_path, templates, as_the_paper_says, noise=1.0))
    assert found["The entropy estimates perform alike"] == UNDECIDED
    assert found["S and p matter little above 1"] == UNDECIDED


def test_the_compact_form_changes_no_verdict_even_where_many_are_close(tmp_path, templates):
    exact = study(tmp_path / "exact", templates, as_the_paper_says, noise=0.3)
    export_archive([exact], tmp_path / "compact", compact=True)
    studies = load_study(exact), load_study(tmp_path / "compact")
    before, after = (
        re.findall(r"[✓✗?] \||holds|does not hold|undecided", findings_page(one, ""))
        for one in studies
    )
    assert before == after
    assert {"✓ |", "? |", "holds", "undecided"} <= set(before)
    assert not studies[0].table["hv_discrepancy"].equals(studies[1].table["hv_discrepancy"])


def test_each_undecided_claim_says_how_many_seeds_would_decide_it(tmp_path, templates):
    study(tmp_path, templates, as_the_paper_says, seeds=9)
    page = findings_page(load_study(tmp_path), "")
    assert "15 are undecided" in page
    assert page.count("| about 10 |") == page.count("About 10 seeds would probably") == len(CLAIMS)


def test_a_row_that_was_not_fixed_in_advance_is_shown_and_changes_no_verdict(tmp_path):
    for problem, ehvi in (("zdt2", 1.0), ("snar", 9.0)):
        for method, score in {"ehvi": ehvi, "nehvi": 1, "parego": 1, "nparego": 1}.items():
            for seed in range(10):
                store_scores(tmp_path, run_config(problem, method), seed, [1, score], [0, 100])
    page = findings_page(load_study(tmp_path), "")
    assert (
        "| EHVI and ParEGO hold up beside their noisy versions | **holds** | 1 | 0 | 1 of 1" in page
    )
    assert "+2.20] ✗ | +0.00 [+0.00, +0.00] ✓ | 10 | not counted (does not hold) |" in page
    assert "do not count, speak against the claim “EHVI and ParEGO hold up" in page


def test_every_row_names_settings_of_the_paper_s_experiments():
    sweeps = ["experiment=main,batch,noise", "experiment=estimates q=1"]
    sweeps.append("experiment=sensitivity acquisition=jes_lb,mes_lb,pes")
    specs = [spec for sweep in sweeps for spec in planned(*sweep.split(), "seed=0")]
    table = label_settings({spec.config.name: spec.config for spec in specs})
    settings = table[["problem", "acquisition", "q", "changes"]].to_numpy().tolist()
    for claim in CLAIMS:
        for row in {**claim.rows, **claim.further_rows, **claim.context}.values():
            for one in (measurement for pair in row.values() for measurement in pair):
                assert [one.problem, one.acquisition, one.q, one.changes] in settings


def test_other_settings_and_short_runs_do_not_count(tmp_path):
    for seed in range(10):
        for method in ("jes_0", "jes_lb", "mes_0", "mes_lb"):
            scores = [1.0, 9.0 if method.endswith("0") else 1.0]
            store_scores(
                tmp_path,
                run_config("marine", method, solver__generations=5),
                seed,
                scores,
                [0, 100],
            )
            store_scores(tmp_path, run_config("marine", method), seed, scores, [0, 99])
    assert set(verdicts(tmp_path).values()) == {NO_DATA}


def test_the_command_writes_the_numbers_of_the_archive(tmp_path, templates):
    kept = [(row, config) for row, config in templates if row["problem"] == "marine"]
    study(tmp_path / "results", kept, as_the_paper_says, noise=0)
    run_module("jes.analysis.claims", tmp_path / "results", "--out", tmp_path / "findings.md")
    page = (tmp_path / "findings.md").read_text()
    assert "| The zero-noise estimate is weaker on Marine | **holds** |" in page
    assert "| JES is consistently among the strongest | **no data** |" in page
    assert "| Marine | −1.00 [−1.00, −1.00] ✓ | −1.00 [−1.00, −1.00] ✓ | 10 | holds |" in page
    assert page.startswith("# What holds\n\nOf 15 empirical claims")
    assert "It holds on Marine, and has no data on ZDT2, SnAr and Penicillin." in page
    assert "| Marine | 0.33× [0.33, 0.33] ✓ | 10 | holds |" in page


@pytest.mark.parametrize(
    "low, high, better, alike, not_beaten",
    [
        (-0.9, -0.3, HOLDS, FAILS, HOLDS),
        (-0.2, -0.1, HOLDS, HOLDS, HOLDS),
        (-0.5, 0.1, UNDECIDED, UNDECIDED, HOLDS),
        (-0.2, 0.2, FAILS, HOLDS, HOLDS),
        (-0.1, 0.5, UNDECIDED, UNDECIDED, UNDECIDED),
        (0.1, 0.2, FAILS, HOLDS, HOLDS),
        (0.1, 0.5, FAILS, UNDECIDED, FAILS),
        (0.3, 0.9, FAILS, FAILS, FAILS),
    ],
)
def test_the_tests_read_an_interval_as_the_page_says(low, high, better, alike, not_beaten):
    found = [test(low, high, 10) for test in (rules.BETTER, rules.ALIKE, rules.NOT_BEATEN)]
    assert found == [better, alike, not_beaten]


@pytest.mark.parametrize(
    "parts, quota, verdict",
    [
        ([HOLDS, HOLDS, HOLDS, FAILS], rules.most, HOLDS),
        ([HOLDS, HOLDS, UNDECIDED, FAILS], rules.most, UNDECIDED),
        ([HOLDS, NO_DATA, FAILS, FAILS], rules.most, FAILS),
        ([HOLDS, HOLDS, FAILS, FAILS], rules.majority, FAILS),
        ([HOLDS, UNDECIDED, NO_DATA], rules.every, NO_DATA),
        ([FAILS, FAILS, UNDECIDED], rules.some, UNDECIDED),
    ],
)
def test_a_verdict_waits_for_the_parts_that_could_change_it(parts, quota, verdict):
    assert rules.combine(parts, quota) == verdict
