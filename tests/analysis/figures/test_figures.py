"""Every figure of the paper, and the layout under awkward labels and many methods."""

from itertools import combinations

import manual
import matplotlib
import numpy as np
import pandas as pd
import pytest
from command_line import only, write
from drawn_figures import figures_of
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from stored_runs import falling_discrepancy, run_config, store_scores

from jes import generalized_hypervolume
from jes.analysis.figures import style, times
from jes.analysis.report import missing_figures, settings_per_figure
from jes.analysis.runs.line_styles import shipped_styles
from jes.analysis.scores import generalized_hv_tables
from jes.analysis.scores.study_scores import StudyScores
from jes.blackbox.build import build_problem
from jes.config.repository import ConfigRepository
from jes.metrics.names import SCORES
from jes.metrics.weights import beta_shapes
from jes.store.results import load_study
from jes.sweep.plan import make_plan

HOSTILE = "=<b>$x_$ & 5%"
MAIN = ("sobol", "tsemo", "nparego", "nehvi", "pes", "mes_lb", "jes_lb")


def store_near_the_front(folder, config, seed, shortfall=0.05, points=8):
    problem = build_problem(config.values["problem"])
    reference = problem.reference_point
    gains = np.random.default_rng(seed).choice(problem.front, points) - reference
    front = reference + (1 - shortfall) * gains
    scores = {name: falling_discrepancy(seed, steps=1) for name in SCORES if "regret" not in name}
    scores["hv"] = [0, 1 - shortfall]
    store_scores(
        folder, config, seed, scores, [0, 8], front=front, reference=reference, seconds=seed + 0.1
    )
    return front


@style.styled
def flaws(figure):
    """Draws the figure, and lists the texts that leave it or touch one another."""
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            drawn[text] = text.get_window_extent(renderer).padded(-1)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", record)
        figure.draw_without_rendering()
    assert len(drawn) > 3
    texts = [text.get_text() for text in drawn]
    starts, ends = np.array([(box.min, box.max) for box in drawn.values()]).transpose(1, 0, 2)
    starts_in_time = (starts[:, None] <= ends).all(axis=2)
    touching = np.argwhere(np.triu(starts_in_time & starts_in_time.T, 1))
    found = [f"{texts[i]!r} touches {texts[j]!r}" for i, j in touching]
    for text, box in drawn.items():
        if not all(figure.bbox.contains(*corner) for corner in box.corners()):
            found.append(f"{text.get_text()!r} is clipped")
        if text.get_fontsize() < 6:
            found.append(f"{text.get_text()!r} is too small")
    return found


def test_the_paper_s_experiments_supply_every_figure_without_a_flaw(tmp_path):
    grids = [
        ["experiment=main"],
        ["experiment=batch", "acquisition=sobol,jes_lb"],
        ["experiment=estimates", "problem=marine", "q=1,2"],
        ["experiment=sensitivity,noise"],
    ]
    for grid in grids:
        for spec in make_plan([*grid, "seed=0"]).specs:
            store_near_the_front(tmp_path, spec.config, 0)
    documented = manual.page("report")
    drawn = set()
    for captioned, figure in figures_of(tmp_path, "JES-LB"):
        drawn.add(captioned.stem)
        if captioned.has_batch_row:
            drawn.add(missing_figures.BATCH_ROW.format(captioned.stem))
        assert f"`{captioned.stem.lower()}`" in documented  # Files are named in lower case.
        assert "Seeds: " in captioned.caption or captioned.stem.endswith("_w")
        assert figure.get_figwidth() <= style.WIDTH
        assert flaws(figure) == [], captioned.stem
        if captioned.stem == "experiments_hv":
            assert len(figure.legends[0].texts) == len(MAIN)
            names = ["ZDT2", "SnAr", "Penicillin", "Marine"]
            titles = [ax.get_title() for ax in figure.axes]
            assert titles == [*names, *(f"{name}, final" for name in names)]
    assert missing_figures.sweep_commands(drawn, []) == {}


@pytest.mark.parametrize(
    "least, most", [(8e-5, 0.4), (1e-4, 3), (3e-4, 40), (9e-6, 0.2), (1e-6, 90)]
)
def test_the_labels_of_a_wide_range_of_times_stay_apart(least, most):
    box = dict.fromkeys(("low", "q1", "median", "q3", "high"), 0.1)
    box |= {"least": least, "most": most, "clock": "CPU time", "method": "NParEGO"}
    box |= {"order": 0, "line_style": shipped_styles()["nparego"]}
    boxes = pd.DataFrame([box | {"case": case} for case in "ABCD"])
    assert flaws(times.step_times(boxes)) == []


def test_each_command_for_a_missing_figure_is_a_valid_sweep():
    for command in missing_figures.sweep_commands([], []):
        assert make_plan([*command.split()[2:], "seed=0"]).specs


def test_many_methods_with_awkward_labels_fit_and_stay_text(tmp_path):
    long = "An Unusually Long Name For A New Method Of Mine"
    names = {HOSTILE: "a", "_private": "b", long: "c", **{f"New {i}": f"n{i}" for i in range(7)}}
    for label, name in names.items():
        for seed in range(2):
            store_near_the_front(tmp_path, run_config("zdt2", name, label=label), seed)
            for problem in ("beam", "truss", "frame"):
                config = run_config(problem, name, label=label)
                config.labels["problem"] = f"{HOSTILE} {problem} with a long title"
                store_scores(tmp_path, config, seed, {"hv": [1e12, (2 + seed) * 1e12]})
    for captioned, figure in figures_of(tmp_path, HOSTILE):
        assert flaws(figure) == [], captioned.stem
        texts = [text.get_text().strip() for text in figure.findobj(Text)]
        if captioned.stem == "critical_difference":  # Each label is followed by its mean rank.
            texts = [text.rsplit(maxsplit=1)[0] for text in texts if text]
        assert captioned.stem.endswith("_w") or {style.literal(HOSTILE), "_private"} <= set(texts)


@pytest.mark.parametrize("problem", ["snar", "penicillin", "marine"])
def test_a_heat_map_s_cell_is_the_median_discrepancy_under_its_own_weights(tmp_path, problem):
    config = run_config(problem)
    last = [store_near_the_front(tmp_path, config, seed) for seed in range(3)]
    scores = StudyScores(load_study(tmp_path))
    front = generalized_hv_tables.reference_front(scores, config.name)
    cell = generalized_hv_tables.median_discrepancies(scores, scores.scored_settings, front).iloc[7]
    reference = scores.study.problems[config.name].reference_point
    means = cell.filter(regex=r"^w\d").to_numpy(float)
    weights = np.random.default_rng(0).beta(*beta_shapes(means), (20_000, len(means)))
    scale = front.max(axis=0) - reference
    best, *others = (generalized_hypervolume(f, reference, weights, scale) for f in [front, *last])
    assert cell["median"] == pytest.approx(np.median(np.log(best - np.array(others))), abs=0.02)


def test_the_example_is_the_run_that_a_fifth_of_the_runs_beat(tmp_path):
    shortfalls = [0.5, 0.1, 0.4, 0.2, 0.6, 0.3]
    last = [
        store_near_the_front(tmp_path, run_config("zdt2"), *run) for run in enumerate(shortfalls)
    ]
    scores = StudyScores(load_study(tmp_path))
    assert generalized_hv_tables.example_fronts(scores, scores.scored_settings)[
        ["f1", "f2"]
    ].to_numpy() == pytest.approx(last[3])


@pytest.mark.parametrize("problem", ["snar", "beam"])
def test_fronts_are_drawn_with_the_objectives_names_units_and_directions(tmp_path, problem):
    config = run_config(problem)
    if problem == "snar":
        front = store_near_the_front(tmp_path, config, 0)
    else:
        store_scores(tmp_path, config, 0, [2.0, 1.0], front=(front := -np.eye(2) - 3))
    figure = next(
        figure for one, figure in figures_of(tmp_path) if one.stem == f"{problem}_example"
    )
    [panel] = [ax for ax in figure.axes if ax.get_title() == "JES-LB"]
    assert panel.lines[0].get_xydata() == pytest.approx(-front)  # Both objectives are minimised.
    names = load_study(tmp_path).objective_names(config.name)
    texts = {" ".join(text.get_text().split()) for text in figure.findobj(Text)}
    assert {f"← {name}" for name in names} <= texts


def test_every_shipped_method_has_a_line_style_of_its_own():
    assert set(shipped_styles()) == set(ConfigRepository().names("acquisition"))
    styles = shipped_styles().values()
    assert len({line_style.color for line_style in styles}) == len(styles)
    assert len({(line_style.linestyle, line_style.marker) for line_style in styles}) == len(styles)


def test_a_line_style_is_no_part_of_a_run_and_is_not_inherited(tmp_path):
    write({"acquisition/variant.yaml": "defaults: [jes_lb]"}, tmp_path)
    assert "line_style" not in ConfigRepository([tmp_path]).load("acquisition", "variant")
    assert only("acquisition.line_style.color=red").name == only().name


# Normal vision, protanopia and deuteranopia on linear RGB (Machado, Oliveira and Fernandes 2009).
VISION = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
]


@pytest.mark.parametrize("methods", [MAIN, *settings_per_figure.FAMILIES.values()])
def test_methods_that_share_a_figure_stay_apart_for_the_colour_blind(methods):
    linear = np.array([to_rgb(shipped_styles()[name].color) for name in methods]) ** 2.2
    for vision in VISION:
        seen = np.clip(linear @ np.transpose(vision), 0, 1) ** (1 / 2.2)
        for (a, x), (b, y) in combinations(zip(methods, seen, strict=True), 2):
            assert np.linalg.norm(x - y) > 0.12, (a, b)


def test_the_user_s_matplotlib_settings_neither_matter_nor_change(tmp_path):
    @style.styled
    def draw():
        figure, axes = style.panels(1, 1, 1.5)
        axes[0, 0].plot([0, 1])
        return figure

    style.save(draw(), tmp_path / "plain")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        style.save(draw(), tmp_path / "theirs")
        assert matplotlib.rcParams["font.size"] == 30
    for kind in ("png", "pdf"):
        assert (tmp_path / f"plain.{kind}").read_bytes() == (
            tmp_path / f"theirs.{kind}"
        ).read_bytes()
