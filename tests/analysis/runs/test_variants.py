"""A method with parameters: its columns, labels, styles and ablation, and the style file."""

import numpy as np
import pytest
from command_line import only, planned, write
from stored_runs import run_config, store_scores

from jes import load_results
from jes.analysis.figures.style import chosen
from jes.analysis.report.build import compare_runs
from jes.analysis.report.figure_list import report_figures
from jes.analysis.report.table_files import table_files
from jes.analysis.runs.labels import label_settings
from jes.analysis.runs.selection import Selection
from jes.analysis.runs.style_file import read_style
from jes.analysis.scores.run_status import counts, failures
from jes.errors import JesError

pytestmark = pytest.mark.xdist_group("variants")
FILES = {
    "bound.py": "def bound(step, beta, shape='wide'): ...",
    "acquisition/ucb.yaml": "_target_: bound.bound\nlabel: UCB, tuned\nbeta: 2\n"
    "line_style: {colour: teal, marker: s}",
}
BETAS = [-1, 0, 1, 2]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The final log discrepancy is beta, plus 10 for the narrow shape, plus the seed."""
    root = tmp_path_factory.mktemp("variants")
    write(FILES, root / "mine")
    line = ["acquisition=ucb", "acquisition.beta=-1,0,1,2", "acquisition.shape=wide,narrow"]
    configs = [spec.config for spec in planned(*line, folder=root / "mine")]
    for config in [*configs, only("acquisition=sobol").config, only().config]:
        values = config.values["acquisition"]
        final = values.get("beta", 5) + 10 * ("shape" in values)
        for seed in range(3):
            store_scores(root / "runs", config, seed, np.exp([20, final + seed]))
    return root / "runs"


def compare(runs, method=None, style=None, **flags):
    return compare_runs([runs], method, Selection(**flags), style)


def style_of(text, folder):
    (folder / "style.yaml").write_text(text, encoding="utf-8")
    return read_style(folder / "style.yaml")


def test_the_table_has_each_label_and_each_varying_key_with_its_default_filled_in(runs):
    table = load_results(runs).drop_duplicates("setting").set_index("label")
    keys = ["acquisition.beta", "acquisition.shape"]
    assert [name for name in table if "." in name] == keys
    assert table.loc["UCB, tuned (beta=0)", keys].tolist() == [0, "wide"]
    assert table.loc["UCB, tuned (beta=2, shape=narrow)", keys].tolist() == [2, "narrow"]
    assert table.loc[["Sobol", "JES-LB"], keys].isna().all(axis=None)


def test_a_shipped_methods_default_is_taken_from_its_code(tmp_path):
    for spec in planned("acquisition=jes_lb", "acquisition.mc_samples=128,16"):
        store_scores(tmp_path, spec.config, 0, [1.0])
    assert sorted(load_results(tmp_path)["acquisition.mc_samples"]) == [16, 128]


def test_the_variant_with_the_files_settings_is_tested_and_the_report_says_so(runs):
    standings = compare(runs)[2]
    assert standings.tested_method == "UCB, tuned (beta=2)"
    assert standings.about_choice == (
        "Any of 8 methods could be the one to test, and this report took UCB, tuned (beta=2). "
        'To test another, give its label, as in: --method "UCB, tuned (beta=-1)"'
    )
    style = standings.summary.set_index("method")["line_style"][standings.tested_method]
    assert (style.color, style.marker) == ("#008080", "s")
    standings = compare(runs, "ucb,tuned(beta=-1)")[2]
    assert (standings.tested_method, standings.about_choice) == ("UCB, tuned (beta=-1)", "")


def test_thirty_variants_differ_in_colour_and_in_grey():
    configs = [run_config(acquisition__features=count) for count in range(1, 31)]
    styles = label_settings({config.name: config for config in configs})["line_style"]
    assert len({style.color for style in styles}) == 30
    assert len({(style.linestyle, style.marker) for style in styles}) == 30


def test_labels_with_commas_are_selected_and_keep_their_brackets(runs):
    typed = "UCB, tuned (beta=-1, shape=narrow),sobol,UCB, tuned (beta=1)"
    _, scores, _ = compare(runs, acquisitions=[piece.strip() for piece in typed.split(",")])
    assert set(scores.settings["method"]) == {
        "Sobol", "UCB, tuned (beta=1)", "UCB, tuned (beta=-1, shape=narrow)"
    }  # fmt: skip
    assert len(scores.study.runs) == 9
    assert len(compare(runs, acquisitions=["UCB", "tuned"])[1].settings) == 8
    with pytest.raises(JesError, match=r"method 'ucb \(beta=7\)'; did you mean 'UCB, tuned \(beta"):
        compare(runs, acquisitions=["ucb (beta=7)"])


def test_each_key_is_drawn_against_the_final_score_in_the_chosen_width_and_font(runs, tmp_path):
    style = style_of("methods: {ucb: {label: Ours}}\nwidth: 3.25\nfont: Serif", tmp_path)
    _, scores, standings = compare(runs, style=style)
    with chosen(style.width, style.font):
        figures = {one.stem: figure for one, figure in report_figures(scores, standings, True)}
    assert {figure.get_figwidth() for figure in figures.values()} == {3.25}
    [panel], [legend] = figures["ablation_beta"].axes, figures["ablation_beta"].legends
    assert [text.get_text() for text in legend.texts] == ["Ours", "Ours (shape=narrow)"]
    assert legend.texts[0].get_family() == ["serif"]
    assert [tick.get_text() for tick in panel.get_xticklabels()] == list(map(str, BETAS))
    for bars, shift in zip(panel.containers, (1, 11), strict=True):
        assert list(bars.lines[0].get_ydata()) == pytest.approx(np.add(BETAS, shift))
    ticks = figures["ablation_shape"].axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["narrow", "wide"]


def test_a_style_sets_labels_lines_and_the_order_of_every_table(runs, tmp_path):
    text = """methods:
      "UCB, tuned (beta=0)": {label: Greedy, color: "#D55E00", linestyle: "--"}
      JES-LB:
      sobol: {label: Random}
      ucb: {label: Ours}
      nehvi: {label: Absent}
      sobel: {label: Misspelt}"""
    selected, scores, standings = compare(runs, "UCB, tuned (beta=0)", style_of(text, tmp_path))
    assert standings.tested_method == "Greedy"
    assert selected.notes == [
        "The style names 'sobel', which has no runs in this report; did you mean 'sobol'?"
    ]
    styles = scores.settings.set_index("method")["line_style"]
    assert (styles["Greedy"].color, styles["Greedy"].linestyle) == ("#d55e00", "dashed")
    assert len({style.color.lower() for style in styles}) == len(styles)
    order = ["JES-LB", "Random", "Ours (beta=-1)"]
    assert list(styles.index[:4]) == ["Greedy", *order]
    for name, table in table_files(standings, counts(scores), failures(scores)).items():
        if not name.startswith(("failures", "friedman")):
            assert sorted(order, key=table.index) == order, name


@pytest.mark.parametrize(
    "text, cause",
    [
        ("method: {}", "did you mean 'methods'"),
        ("methods: 3", "each line should be like"),
        ("methods: {ucb: Ours}", "ucb: write it like"),
        ("methods: {ucb: {lable: Ours}}", "did you mean 'label'"),
        ("methods: {ucb: {label: [a]}}", "label must be text"),
        ("methods:\n  ucb:\n    color: #d55e00", "in quotes"),
        ("methods: {ucb: {color: reddish}}", "not 'reddish'"),
        ("methods: {ucb: {linestyle: wavy}}", "one of solid, dashed"),
        ("methods: {ucb: {marker: [o]}}", "marker must be one of"),
        ("methods: {sobol: {label: JES-LB}}", "two methods would have the label 'JES-LB'"),
        ("width: 140", "inches from 2.5 to 20"),
        ("font: No Such Face", "is not installed"),
    ],
)
def test_a_style_that_cannot_be_followed_is_refused(runs, tmp_path, text, cause):
    with pytest.raises(JesError, match=cause):
        compare(runs, style=style_of(text, tmp_path))
