"""The command, and the files that it leaves."""

import csv
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from browser import opened
from command_line import planned
from stored_runs import falling_discrepancy, run_config, store_scores

import jes.analysis
from jes.analysis.report.missing_figures import are_papers_experiments
from jes.analysis.report.table_files import as_csv
from jes.analysis.runs.labels import label_settings
from jes.cli.main import main
from jes.run.spec import RunSpec
from jes.store.export import export_archive
from jes.store.writer import open_run

HOSTILE = "=<b>$x_$ & 5%"
pytestmark = pytest.mark.xdist_group("report")


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def report(*arguments):
    return main(["report", *map(str, arguments)])


def files(folder):
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    root = tmp_path_factory.mktemp("made")
    mine = run_config("my beam #1", "mine", label=HOSTILE)
    for seed in range(7):
        store_scores(
            root / "runs",
            run_config("my beam #1"),
            seed,
            falling_discrepancy(seed, 0.5),
            fallbacks=1,
        )
        store_scores(root / "runs", mine, seed, falling_discrepancy(seed, 0.1))
    store_scores(root / "runs", mine, 7, [1.0], budget=4, error=HOSTILE)
    assert report(root / "runs", "--out", root / "the report") == 0
    return root


def test_the_page_opens_with_the_answer_and_the_main_figure_and_counts_all_that_happened(made):
    html = (made / "the report/index.html").read_text()
    page = Tags(html)
    text = page.text
    answer = f"On my beam #1 at a budget of 4, {HOSTILE} is worse than JES-LB."
    landmarks = [answer, "Lines are means", "Mean rank at", "What made the runs"]
    assert sorted(landmarks, key=text.index) == landmarks
    images = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    assert images[0] == "figures/experiments_hv.png"
    assert re.search(r"JES-LB 1\.00 \[1\.00, 1\.00\], =<b>.* 2\.00", text)
    assert "14 done, 0 unfinished and 1 failed" in text
    assert "Fallbacks: 28 in 56 steps" in text
    assert "experiment=" not in text


def test_only_the_papers_experiments_get_hints_about_its_other_figures():
    def is_papers(line):
        specs = planned(*line.split(), "seed=0")
        return are_papers_experiments(label_settings({s.config.name: s.config for s in specs}))

    assert is_papers("experiment=main problem=snar budget=10")
    assert is_papers("experiment=noise")
    assert not is_papers("problem=zdt2,snar acquisition=jes_lb,nehvi,sobol")
    assert not is_papers("experiment=main problem=hartmann6")
    assert not is_papers("experiment=main problem=snar protocol=modern")


def test_the_hints_name_the_folder_of_runs_and_not_an_archive(tmp_path, capsys):
    for spec in planned("experiment=main", "problem=snar", "seed=0"):
        store_scores(tmp_path / "runs", spec.config, 0, {"hv": [np.nan]}, budget=1)
    export_archive([tmp_path / "runs"], tmp_path / "archive/main")
    assert report(tmp_path / "archive", tmp_path / "runs", "--out", tmp_path / "out") == 0
    hint = f"jes sweep experiment=noise output={tmp_path / 'runs'}"
    assert hint in capsys.readouterr().out
    assert hint in (tmp_path / "out/index.html").read_text()


def test_the_csv_files_keep_their_columns(made):
    headers = {
        "final_scores": "case,method,q,quantity,budget,seeds,mean,low,high,median",
        "comparisons": "case,method,q,against,against_q,quantity,budget,seeds,difference,low,high,"
        "probability_of_improvement,p,p_holm,verdict",
        "ranks": "q,method,mean_rank,least_seeds,problems,low,high",
        "runs": "case,method,q,runs,done,unfinished,failed,fallbacks,steps",
        "failures": "run,spent,error",
    }
    for name, header in headers.items():
        assert (made / f"the report/tables/{name}.csv").read_text().splitlines()[0] == header


def test_a_label_stays_text_in_html_csv_and_latex(made):
    out = made / "the report"
    page = Tags((out / "index.html").read_text())
    assert HOSTILE in page.text
    assert "<b>$x_$" not in (out / "index.html").read_text()
    for name in ("summary", "final_scores", "comparisons", "ranks", "runs", "failures"):
        with (out / f"tables/{name}.csv").open() as file:
            cells = [cell for row in csv.reader(file) for cell in row]
        assert f"'{HOSTILE}" in cells
        assert not any(cell.startswith("=") for cell in cells)
        latex = (out / f"tables/{name}.tex").read_text()
        assert r"=\textless{}b\textgreater{}\$x\_\$ \& 5\%" in latex


def test_numbers_stay_numbers_beside_text_that_is_made_safe():
    table = pd.DataFrame({"name": ["-a", "[b]"], "value": [-1.5e-7, np.nan]})
    assert as_csv(table) == "name,value\n'-a,-1.5e-07\n[b],\n"


def test_in_a_browser_images_load_and_links_live(made, tmp_path):
    out = shutil.copytree(made / "the report", tmp_path / "moved")
    index = out / "index.html"
    with opened(index) as page:
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        links = page.evaluate("[...document.links].map(link => link.href)")
        ids = page.evaluate("[...document.querySelectorAll('[id]')].map(element => element.id)")
    assert len(widths) == len(list(out.glob("figures/*.png"))) > 0
    assert all(widths)
    alive = {path.as_uri() for path in out.rglob("*.*")}
    assert set(links) <= alive | {f"{index.as_uri()}#{name}" for name in ids}
    assert not re.search(r"<script|url\(|@import", index.read_text(encoding="utf-8"))


def test_an_archive_gives_the_same_bytes_and_a_run_in_both_counts_once(made, tmp_path):
    export_archive([made / "runs"], tmp_path / "archive")
    assert report(tmp_path / "archive", made / "runs", "--out", tmp_path / "again") == 0
    first, again = files(made / "the report"), files(tmp_path / "again")
    for page in ("index.html", "explore.html"):  # They name the folders.
        del first[page], again[page]
    assert first == again


def test_a_new_report_clears_its_own_stale_files_and_no_others(made, tmp_path, capsys):
    out = shutil.copytree(made / "the report", tmp_path / "out")
    (out / "figures/mine.png").write_text("keep")
    with open_run(RunSpec(run_config(), 0, 5), tmp_path / "runs") as run:
        run.fail("it never began")
    assert report(tmp_path / "runs", "--out", out) == 0
    assert [path.name for path in (out / "figures").iterdir()] == ["mine.png"]
    printed = capsys.readouterr().out
    assert "no run has an iteration yet (1 failed)" in printed
    assert printed.endswith(f"{out / 'index.html'}\n")


def test_runs_with_only_an_initial_design_or_no_score_are_reported(tmp_path, capsys):
    store_scores(tmp_path / "runs", run_config(), 0, [1.0], budget=5)
    store_scores(tmp_path / "runs", run_config("blind"), 0, {"hv": [np.nan, np.nan]})
    assert report(tmp_path / "runs", "--out", tmp_path / "out") == 0
    printed = capsys.readouterr().out
    assert "no run has finished" in printed
    assert "blind is left out" in printed


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["nowhere"], "nowhere"),
        (["empty"], "there are no runs in empty"),
        (["runs", "--method", "jes_bl"], "did you mean 'jes_lb'?"),
        (["runs", "--problem", "beam,baem"], "problem 'baem'; did you mean 'beam'?"),
        (["runs", "--acquisition", "jes"], "did you mean 'jes_lb'?"),
        (["runs", "--acquisition", ","], "--acquisition: it is empty"),
        (["runs", "--q", "2"], "no runs with q = 2, only with 1"),
        (["runs", "--budget", "-1"], "not a whole number"),
        (["runs", "--budget", "5"], "at --budget 5; the longest has spent 1"),
        (["runs", "--score", "sample"], "in_sample"),
        (["runs", "--indicator", "igd"], "igd_plus"),
        (["runs", "--indicator", "epsilon", "--score", "in_sample"], "runs do not keep those"),
        (["runs", "--style", "nowhere.yaml"], "cannot read nowhere.yaml"),
        (["runs", "--seed", "one"], "not a whole number"),
        (["runs", "--output", "x"], "did you mean '--out'?"),
        (["runs", "--out", "site"], "is not a report"),
        (["runs", "--out", "site/index.html"], "cannot write"),
    ],
)
def test_bad_input_gets_one_line(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    store_scores(tmp_path / "runs", run_config(), 0, [1.0, 1.0])
    for name in ("empty", "site"):
        (tmp_path / name).mkdir()
    (tmp_path / "site/index.html").write_text("mine")
    assert report(*arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert (tmp_path / "site/index.html").read_text() == "mine"
    assert not (tmp_path / "report").exists()


def test_imports_point_up_the_list_in_the_packages_docstring():
    order = re.findall(r"^    (\w+)  ", jes.analysis.__doc__, re.MULTILINE)
    root = Path(jes.analysis.__file__).parent
    for path in root.rglob("*.py"):
        first, *rest = path.relative_to(root).with_suffix("").parts
        if first != "__init__":
            to_root = rf"^from \.{{{len(rest) + 1}}}(\w+)"
            imported = re.findall(to_root, path.read_text(encoding="utf-8"), re.MULTILINE)
            assert set(imported) <= set(order[: order.index(first)]), path


def test_a_report_that_does_not_fit_on_the_disk_leaves_the_old_one_whole(made, tmp_path, capsys):
    resource = pytest.importorskip("resource")
    out = shutil.copytree(made / "the report", tmp_path / "out")
    before, limits = files(out), resource.getrlimit(resource.RLIMIT_FSIZE)
    # Only explore.html is larger than this, so other files are written before the failure.
    resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, limits[1]))
    try:
        assert report(made / "runs", "--out", out, "--seed", "0,1") == 2
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "explore.html: File too large; what was saved before is kept" in capsys.readouterr().err
    assert files(out) == before
