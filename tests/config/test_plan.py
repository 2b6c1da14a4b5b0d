import pytest
from command_line import only, planned, write

# Problems × methods × values of q, S and p, or noise levels, as in the paper's figures.
SETTINGS = {
    "main": 4 * 7,
    "batch": 4 * 7 * 3,
    "estimates": 4 * 12 * 4,
    "sensitivity": 9 * (5 + 5 - 1),
    "noise": 8 * 4,
}
# NParEGO, NEHVI, MES-LB and JES-LB at each q; the eight estimates at their defaults.
SHARED = 4 * 4 * 4 + 8
MAIN = ("sobol", "tsemo", "nparego", "nehvi", "pes", "mes_lb", "jes_lb")
INGREDIENTS = [
    "protocol=paper",
    "model=botorch_default",
    "model=robust",
    "working_reference=problem",
    "recommendation.rule=expected",
]
# The settings of experiment=modern on one problem, each as the overrides that ask for it alone.
MODERN = [*(f"protocol=modern acquisition={name}" for name in MAIN), *INGREDIENTS]


def sizes(specs):
    methods = [spec.config.values["acquisition"] for spec in specs]
    return sorted((method["pareto_samples"], method["pareto_points"]) for method in methods)


@pytest.mark.parametrize("name", SETTINGS)
def test_each_experiment_has_the_papers_grid_at_100_seeds(name):
    specs = planned(f"experiment={name}")
    assert len(specs) == 100 * SETTINGS[name]
    assert {(spec.seed, spec.budget) for spec in specs} == {(seed, 100) for seed in range(100)}


def test_the_modern_experiment_has_its_settings_on_four_problems_at_20_seeds():
    shared = ["problem=zdt2,snar,penicillin,marine", "seed=range(20)"]
    wanted = [spec for line in MODERN for spec in planned(*line.split(), *shared)]
    specs = planned("experiment=modern")
    assert len(specs) == len(wanted) == 960
    assert {(s.name, s.budget) for s in specs} == {(s.name, 100) for s in wanted}


@pytest.mark.parametrize(
    ("override", "lines"),
    [
        ("protocol=modern", MODERN[:7]),
        ("protocol=paper", INGREDIENTS),
        ("acquisition=nehvi", ["protocol=modern acquisition=nehvi"]),
        ("acquisition=jes_lb", MODERN[6:]),
        ("model=botorch_default", ["model=botorch_default"]),
        ("model=robust", [*MODERN[:7], "model=robust"]),
        ("protocol=paper recommendation.rule=expected", ["recommendation.rule=expected"]),
        ("protocol=modern acquisition=ehvi", ["protocol=modern acquisition=ehvi"]),
    ],
)
def test_narrowing_the_modern_experiment_does_not_cross_its_ingredients(override, lines):
    specs = planned("experiment=modern", "problem=snar", "seed=0", *override.split())
    assert [spec.name for spec in specs] == [
        only("problem=snar", *line.split()).name for line in lines
    ]


def test_experiments_together_plan_a_shared_run_once_and_go_seed_by_seed():
    specs = planned("experiment=glob(*)")
    assert len({spec.name for spec in specs}) == len(specs)
    modern = 20 * 4 * (len(MODERN) - 1)  # JES-LB under the paper's protocol is in `main` too.
    suite = 10 * 16 * 12
    leaderboard = 20 * (16 * 5 + 15 * 2) + 6 * 10 * 2  # Ours and Optuna's, and then Ax and BayBE.
    assert len(specs) == 100 * (sum(SETTINGS.values()) - SHARED) + modern + suite + leaderboard
    assert [spec.seed for spec in specs] == sorted(spec.seed for spec in specs)


def test_a_run_in_an_experiment_is_the_run_of_the_same_settings_alone():
    narrowed = ["seed=3", "acquisition=mes_0"]
    in_study = only("experiment=noise", "problem.noise_scale=1", *narrowed)
    assert in_study == only("problem=zdt2_2d", *narrowed)


def test_an_override_narrows_an_experiment_or_brings_in_a_new_value():
    assert len(planned("experiment=main", "seed=range(10)", "problem=snar")) == 70
    specs = planned("experiment=main", "seed=200", "acquisition=bax")
    assert [(spec.config.acquisition, spec.seed) for spec in specs] == [("bax", 200)] * 4


def test_narrowing_does_not_spread_a_value_to_experiments_that_lack_it():
    both = planned("experiment=main,noise", "problem=snar", "seed=0")
    assert both == planned("experiment=main", "problem=snar", "seed=0")


def test_narrowing_the_sensitivity_study_does_not_cross_its_two_axes():
    study = ["experiment=sensitivity", "acquisition=jes_lb", "seed=0"]
    levels = ["acquisition.pareto_samples=1,10,50", "acquisition.pareto_points=1,10,50"]
    assert sizes(planned(*study, *levels)) == [(1, 10), (10, 1), (10, 10), (10, 50), (50, 10)]
    assert sizes(planned(*study, "acquisition.pareto_samples=5")) == [(5, 10)]


def test_a_method_key_applies_to_the_methods_that_have_it():
    specs = planned("acquisition=sobol,jes_lb", "acquisition.pareto_samples=1,5")
    assert specs[0] == only("acquisition=sobol")
    assert sizes(specs[1:]) == [(1, 10), (5, 10)]


@pytest.mark.parametrize(
    ("sweep", "singles"),
    [
        ("epsilon=range(0,0.4,0.1)", ["0", "0.1", "0.2", "0.3"]),
        ("epsilon=range(0,0.9,0.3)", ["0", "0.3", "0.6"]),
        ("q=choice(2,1,2.0)", ["2", "1"]),
        ("acquisition=glob(JES_*,exclude=*lb*)", ["jes_0", "jes_mc"]),
        ("acquisition=nehvi,qNEHVI", ["nehvi"]),
        ("problem.noise_std=[0,1],[1,0]", ["[0,1]", "[1,0]"]),
        ("budget=5,20,10", ["20"]),
    ],
)
def test_a_sweep_is_the_runs_of_its_values(sweep, singles):
    key = sweep.partition("=")[0]
    assert planned(sweep) == [only(f"{key}={value}") for value in singles]


def test_a_users_experiment_is_its_lines_as_overrides():
    study = """\
problem: [SnAr, zdt2]
seed: range(2)
q: [1, 2]
problem.noise_std: [0.5, 0.5]
solver: {generations: 7}
grids:
  - acquisition: sobol
  - {acquisition: pes, budget: 9}
"""
    write({"mine/experiment/study.yaml": study})
    typed = ["problem=snar,zdt2", "seed=0,1", "q=1,2", "problem.noise_std=[0.5,0.5]"]
    typed.append("solver.generations=7")
    wanted = planned(*typed, "acquisition=sobol") + planned(*typed, "acquisition=pes", "budget=9")
    assert planned("experiment=study", folder="mine") == sorted(wanted, key=lambda spec: spec.seed)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seeds: range(3)", "did you mean 'seed'?"),
        ("problem: zdt2,snr", "did you mean 'snar'?"),
        ("defaults:\n  - override /problem: snar", "`problem: snar`"),
        ("grids: 3", "must be a list"),
    ],
)
def test_a_mistake_in_an_experiment_names_its_file(refusal, text, cause):
    write({"mine/experiment/study.yaml": text})
    line = refusal("sweep", "--config-dir", "mine", "experiment=study")
    assert "mine/experiment/study.yaml" in line
    assert cause in line
