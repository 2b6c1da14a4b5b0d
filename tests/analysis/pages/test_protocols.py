"""Reports and the page on the modern protocol, on made-up runs under several protocols."""

import re

import numpy as np
import pytest
from command_line import only, planned, write
from drawn_figures import figures_of, run_module
from stored_runs import falling_discrepancy, store_scores

from jes.analysis.claims.evaluation import evaluate_claim
from jes.analysis.claims.paper_claims import CLAIMS
from jes.analysis.claims.rules import Verdict
from jes.analysis.pages.modern_page import modern_page
from jes.analysis.report.settings_per_figure import split_by_protocol
from jes.analysis.runs.labels import label_settings
from jes.analysis.runs.tested_method import candidates_to_test
from jes.analysis.scores.study_scores import StudyScores
from jes.cli.main import main
from jes.errors import JesError
from jes.store.results import load_study

pytestmark = pytest.mark.xdist_group("protocols")
MAIN = ["Sobol", "TSEMO", "NParEGO", "NEHVI", "PES", "MES-LB", "JES-LB"]
JES_VARIANTS = [
    "JES-LB",
    "JES-LB (model=botorch_default)",
    "JES-LB (model=robust)",
    "JES-LB (modern)",
    "JES-LB (rule=expected)",
    "JES-LB (reference=problem)",
]


def configs(line, folder=None):
    specs = planned("problem=snar", "seed=0", *line.split(), folder=folder)
    return {spec.config.name: spec.config for spec in specs}


def store(folder, line, **options):
    for config in configs(line).values():
        for seed in range(2):
            scores = {"hv_discrepancy": falling_discrepancy(seed)}
            store_scores(folder, config, seed, scores, **options)
    return folder


@pytest.mark.parametrize(
    ("line", "labels"),
    [
        ("experiment=modern acquisition=jes_lb", JES_VARIANTS),
        ("protocol=modern", ["JES-LB (modern)"]),
        ("protocol=modern working_reference=range",
         ["JES-LB (model=robust, rule=expected, reference=range)"]),
        ("protocol=modern acquisition.pareto_samples=5,10",
         ["JES-LB (modern)", "JES-LB (modern, S=5)"]),
    ],
)  # fmt: skip
def test_a_label_names_any_protocol_but_the_papers(line, labels):
    assert sorted(label_settings(configs(line))["method"]) == sorted(labels)


def test_a_users_model_is_labelled_by_its_name_and_the_keys_that_were_varied(tmp_path):
    files = {
        "model/own.yaml": "_target_: own_model.Own\nwidth: 1",
        "own_model.py": "from jes.surrogate.paper import PaperGP\n"
        "class Own(PaperGP):\n    def __init__(self, width): ...",
    }
    write(files, tmp_path)
    labels = label_settings(configs("model=paper,own model.width=1,2", tmp_path))["method"]
    assert labels.tolist() == ["JES-LB", *(f"JES-LB (model=own, model.width={n})" for n in (1, 2))]


def test_modern_is_one_method_on_problems_with_and_without_a_reference_point(tmp_path):
    store(tmp_path, "protocol=modern")
    store(tmp_path, "protocol=modern problem=hartmann6", reference=None, objectives=1)
    study = load_study(tmp_path)
    assert set(study.table["working_reference"]) == {"problem", "range"}
    assert StudyScores(study).settings["method"].tolist() == ["JES-LB (modern)"] * 2


def test_runs_that_differ_in_any_key_of_the_protocol_are_not_pooled(tmp_path):
    keys = "model=paper,robust working_reference=paper,range recommendation.rule=mean,expected"
    for number, config in enumerate(configs(keys).values()):
        store_scores(tmp_path, config, 0, np.exp([0.0, number]))
    scores = StudyScores(load_study(tmp_path))
    means = scores.final_values(scores.settings).groupby("method")["value"].mean()
    assert sorted(means) == pytest.approx(range(8))


def test_each_protocol_with_several_methods_has_its_own_figures():
    def sets(line):
        settings = label_settings(configs(line))
        tested = candidates_to_test(settings, None)[0]
        return tested, [list(rows["method"]) for rows in split_by_protocol(settings, tested)]

    modern = [f"{name} (modern)" for name in MAIN]
    assert sets("experiment=modern") == ("JES-LB (modern)", [modern, JES_VARIANTS])
    assert sets("experiment=main,modern") == ("JES-LB", [MAIN, modern, JES_VARIANTS])
    assert sets("protocol=paper,modern") == ("JES-LB", [["JES-LB", "JES-LB (modern)"]])


def test_only_runs_of_the_papers_protocol_are_drawn_under_the_papers_names(tmp_path):
    store(tmp_path, "acquisition=sobol,jes_lb")
    store(tmp_path, "protocol=modern")
    figures = {one.stem: figure for one, figure in figures_of(tmp_path, "JES-LB")}

    def legend(stem):
        return [text.get_text() for text in figures[stem].legends[0].texts]

    assert legend("experiments_hv") == ["Sobol", "JES-LB"]
    assert legend("protocols_experiments_hv") == ["Sobol", "JES-LB", "JES-LB (modern)"]


def test_a_report_of_modern_runs_says_so_and_uses_none_of_the_papers_names(tmp_path, capsys):
    runs = store(tmp_path / "runs", "protocol=modern acquisition=sobol,jes_lb")
    assert main(["report", str(runs), "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out
    assert "The runs have protocol=modern" in printed
    assert "The runs have protocol=modern" in (tmp_path / "out/index.html").read_text()
    stems = {path.stem for path in (tmp_path / "out/figures").iterdir()}
    assert {"modern_experiments_hv", "modern_final_scores", "modern_q1_time"} <= stems
    assert all(stem.startswith("modern_") for stem in stems)


def made_up_final(values):
    """The ingredients add up, and NEHVI overtakes JES-LB under the modern protocol."""
    method = values["acquisition"]["name"]
    robust = values["model"]["name"] == "robust"
    final = {"sobol": 2.0, "nehvi": 1.0}.get(method, 0.0)
    final -= 1.0 * robust + 0.5 * (values["working_reference"] == "problem")
    final -= 0.25 * (values["recommendation"]["rule"] == "expected")
    return final - 2.0 * (robust and method == "nehvi")


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Ten seeds on SnAr. A seed shifts all its runs alike, so paired differences are exact."""
    root = tmp_path_factory.mktemp("modern")
    sweeps = {
        "modern": "experiment=modern protocol=modern acquisition=sobol,nehvi,jes_lb",
        "ingredients": "experiment=modern protocol=paper",
        "main": "acquisition=sobol,nehvi",
    }
    for name, line in sweeps.items():
        for config in configs(line).values():
            seconds = 1.94 if config.values["model"]["name"] == "robust" else 0.94
            for seed in range(10):
                scores = np.exp([9, made_up_final(config.values) + seed])
                store_scores(root / name, config, seed, scores, [0, 100], cpu_seconds=seconds)
    return {name: root / name for name in sweeps}


def test_modern_runs_feed_none_of_the_papers_claims(folders):
    scores = StudyScores(load_study(folders["modern"]))
    assert {evaluate_claim(claim, scores).verdict for claim in CLAIMS} == {Verdict.NO_DATA}


def test_the_page_gives_each_ingredients_gain_and_cost_and_the_reversals(folders, tmp_path):
    run_module("jes.analysis.modern_page", *folders.values(), "--out", tmp_path / "page.md")
    page = (tmp_path / "page.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\| `.*` vs .*? \| no data \| (\S+) .* \| 0 to 10 \|$", page, re.MULTILINE)
    assert cells[:6] == ["+0.00", "−1.00", "−0.50", "−0.25", "−1.75", "−1.25"]
    assert cells[6:] == ["1.00×", "2.00×", "1.00×", "1.00×", "2.00×", "2.00×"]
    assert "of the CPU time" in page
    assert "**does not hold** in full under `modern`: NEHVI now beats JES-LB on SnAr." in page
    assert "2 kept, 1 reversed and 0 open" in page
    assert "| NEHVI | 5.50 | 2 | 1.75 | 1 | −3.75 [−3.75, −3.75] ✓ |" in page
    assert "| SnAr | −2.00 [−2.00, −2.00] ✓ | no data | no data | +1.00 [+1.00, +1.00] ✗ |" in page


def test_the_page_claims_nothing_without_the_runs_for_it(folders):
    page = modern_page(load_study(folders["modern"], folders["ingredients"]), "")
    assert "there is no ranking to test" in page
    with pytest.raises(JesError, match="experiment=modern"):
        modern_page(load_study(folders["main"], folders["ingredients"]), "")


def test_the_report_warns_by_setting_and_names_a_key_that_the_runs_lack(tmp_path, capsys):
    healthy = {"hv": np.ones(30), "hv_evaluated": np.ones(30)}
    poor = healthy | {"hv": np.linspace(1, 0.1, 30)}
    for seed, r2 in enumerate([0.9, -0.1, np.nan]):
        store_scores(tmp_path / "runs", only().config, seed, healthy, model_r2=r2)
    store_scores(tmp_path / "runs", only("model=robust").config, 0, poor, model_r2=0.9)
    assert main(["report", str(tmp_path / "runs"), "--out", str(tmp_path / "out")]) == 0
    warnings = re.findall("^Warning: (.*)", capsys.readouterr().out, re.MULTILINE)
    assert warnings == [
        "ZDT2, JES-LB: the model has learnt nothing about an objective in 1 of 3 runs (its "
        "leave-one-out R² is -0.10); try model=robust.",
        "ZDT2, JES-LB (model=robust): the recommendation is far worse than the evaluated points "
        "(it has 10% of their hypervolume); try working_reference=problem or "
        "recommendation.rule=expected.",
    ]
    page = (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert all(warning in page for warning in warnings)
