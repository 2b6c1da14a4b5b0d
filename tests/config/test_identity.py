import json
import os
import shutil
import sys
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
from command_line import BEAM_PY, BEAM_YAML, TINY, only, write

from jes import load_results
from jes.analysis.runs.labels import label_settings
from jes.baselines.sobol import Sobol
from jes.config import repository
from jes.errors import JesError
from jes.run.build import build_setup
from jes.run.identity import ADDED_KEYS
from jes.store.results import load_study
from jes.surrogate.paper import PaperGP

# The names that the first release gave these commands' runs.
RELEASED_NAMES = json.loads(Path(__file__).with_name("released_names.json").read_text())
CORRECTED_SINCE = ("acquisition=jes_mc", "acquisition=mes_mc")
BEAM = {"mine/problem/beam.yaml": BEAM_YAML, "mine/beam.py": BEAM_PY}
CONSTANT = "import numpy as np\ndef evaluate(x): return np.full((len(x), 2), {}.0)\n"


def beam(folder="mine"):
    return only("problem=beam", folder=folder)


@pytest.mark.parametrize(
    "override",
    [
        "problem=ZDT2",
        "acquisition=JES-LB",
        "acquisition=jes_lb.yaml",
        "experiment=none",
        "model=paper",
        "epsilon=0.0",
        "q=1.0",
        "'seed=range(1)'",
        "seed='0'",
        "initial=14",
        "initial=None",
        "decoupled=no",
        "acquisition.pareto_samples=1e1",
        "++acquisition.estimate=LB",
        "acquisition.mc_samples=128",
        "problem.reference_point=[11.0,'11']",
        "problem.directions=[Minimize,min]",
        "problem.costs=[1,1]",
        "problem.function.dim=6",
        "~problem.max_hv",
        "recommendation={size:50}",
        "acquisition.pareto_points=${acquisition.pareto_samples}",
        "budget=7",
        "output=elsewhere",
        "launcher=slurm",
        "problem.label=Another name",
    ],
)
def test_what_changes_no_number_does_not_change_the_run(override):
    assert only(override).name == only().name


def test_each_scientific_setting_makes_another_run():
    overrides = [
        "seed=0",
        "seed=1",
        "q=2",
        "initial=15",
        "epsilon=0.1",
        "solver=pymoo",
        "solver.population=99",
        "recommendation.size=49",
        "acquisition.features=499",
        "acquisition.mc_samples=64",
        "problem.reference_point=[11,12]",
        "problem.reference_point.0=12",
        "problem.noise_scale=0",
        "problem.costs=[1,2]",
    ]
    assert len({only(override).name for override in overrides}) == len(overrides)


@pytest.mark.parametrize("name", ["ehvi", "nehvi", "parego", "nparego"])
def test_botorch_style_names_are_aliases(name):
    assert only(f"acquisition=q{name.upper()}").name == only(f"acquisition={name}").name


@pytest.mark.parametrize("overrides", RELEASED_NAMES)
def test_a_released_command_finds_its_runs_or_names_them_as_superseded(overrides):
    config = only(*overrides.split()).config
    corrected = overrides in CORRECTED_SINCE
    assert RELEASED_NAMES[overrides] == (next(config.earlier_names()) if corrected else config.name)
    assert ("revisions" in config.values) == corrected


def test_the_keys_that_were_added_later_default_to_what_older_runs_did():
    values = only().config.values
    for key, earlier in ADDED_KEYS.items():
        assert reduce(getitem, key.split("."), values) == earlier


@pytest.mark.parametrize("group", ["acquisition", "model"])
def test_a_raised_revision_starts_new_runs_and_names_the_older_ones(command, monkeypatch, group):
    line = ["run", "acquisition=sobol", "budget=1", *TINY]
    command(*line)
    [before] = load_results("runs")["setting"].unique()
    owner = {"acquisition": Sobol, "model": PaperGP}[group]
    monkeypatch.setattr(owner, "results_revision", 3, raising=False)
    _, out, err = command(*line)
    assert "Finished" in out
    assert f"has been corrected since the earlier results in runs/{before}" in err
    labels = label_settings(load_study("runs").settings)["method"]
    assert "revision=1" in labels.pop(before)
    assert labels.tolist() == ["Sobol"]


def test_stored_runs_are_labelled_by_the_defaults_of_their_own_day(command, monkeypatch, tmp_path):
    for features in (500, 9):
        command("run", "acquisition=tsemo", f"acquisition.features={features}", "budget=0", *TINY)
    later = shutil.copytree(repository.SHIPPED, tmp_path / "later")
    write({later / "acquisition/tsemo.yaml": "_target_: jes.baselines.tsemo.TSEMO\nfeatures: 9"})
    monkeypatch.setattr(repository, "SHIPPED", later)
    assert only("acquisition=tsemo").config.values["acquisition"]["features"] == 9
    study = load_study("runs")
    features = {name: c.values["acquisition"]["features"] for name, c in study.settings.items()}
    labels = label_settings(study.settings)["method"].rename(features)
    assert labels.to_dict() == {500: "TSEMO", 9: "TSEMO (features=9)"}


def test_identity_ignores_where_the_code_is_and_how_it_is_laid_out():
    write(BEAM)
    before = beam().name
    shutil.move("mine", "moved")
    Path("moved/beam.py").unlink()
    relaid = '"""A beam."""\n' + BEAM_PY.replace("/ 1000", "/1000") + "# in metres\n"
    write({"moved/problem/beam.py": relaid.replace("\n", "\r\n")})
    assert beam("moved").name == before


@pytest.mark.parametrize(
    ("statement", "helper"),
    [
        ("import helper", "mine/helper.py"),
        ("def later():\n    from helper import SCALE", "helper.py"),
        ("from parts import inner", "mine/parts/deep/helper.py"),
    ],
)
def test_editing_an_imported_module_makes_another_run(statement, helper):
    package = {"mine/parts/inner.py": "from .deep.helper import SCALE"}
    write(BEAM | package | {"mine/beam.py": f"{statement}\n{BEAM_PY}", helper: "SCALE = 1"})
    before = beam().name
    write({"mine/unrelated.py": "SCALE = 1"})
    assert beam().name == before
    write({helper: "SCALE = 20"})
    assert beam().name != before


def test_code_on_the_python_path_counts_as_the_users(monkeypatch, tmp_path):
    write({"mine/problem/beam.yaml": BEAM_YAML, "src/beam.py": BEAM_PY})
    monkeypatch.syspath_prepend(tmp_path / "src")
    before = beam().name
    write({"src/beam.py": CONSTANT.format(1)})
    assert beam().name != before


def test_a_module_of_the_same_name_elsewhere_is_another_run_and_is_the_one_that_runs():
    for value in (1, 2):
        write(
            {f"v{value}/problem/beam.yaml": BEAM_YAML, f"v{value}/beam.py": CONSTANT.format(value)}
        )
    specs = {value: beam(f"v{value}") for value in (1, 2)}
    assert specs[1].name != specs[2].name
    for value, spec in specs.items():
        problem = build_setup(spec.config).problem
        assert problem.function(problem.bounds[:1] * 0).tolist() == [[-value, value]]


def test_an_edit_that_keeps_the_size_and_the_time_still_runs_the_new_code(monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    for value in (1, 2):
        write(BEAM | {"mine/beam.py": CONSTANT.format(value)})
        os.utime("mine/beam.py", (0, 0))
        problem = build_setup(beam().config).problem
        assert problem.function(problem.bounds[:1] * 0).tolist() == [[-value, value]]


def test_a_module_name_in_two_group_folders_is_refused(refusal):
    write({"mine/problem/beam.yaml": BEAM_YAML})
    write({"mine/problem/beam.py": BEAM_PY, "mine/acquisition/beam.py": ""})
    assert "rename one" in refusal("run", "--config-dir=mine", "problem=beam")


def test_a_worker_refuses_code_that_changed_after_the_plan():
    write(BEAM)
    setting = beam().config
    write({"mine/beam.py": CONSTANT.format(1)})
    with pytest.raises(JesError, match=r"beam\.py has changed since this run was planned"):
        build_setup(setting)
    Path("mine/beam.py").unlink()
    with pytest.raises(JesError, match="'beam' was in one of"):
        build_setup(setting)


def test_a_methods_arguments_come_from_its_file_and_its_signature():
    source = "def guess(step, kappa: float, tag='', tries=3, wild=False): ..."
    settings = "_target_: guess.guess\nkappa: '2.5'\ntag: '007'\nwild: 'false'"
    write({"mine/acquisition/guess.yaml": settings, "guess.py": source})
    spec = only("acquisition=guess", "acquisition.tries=4.0", folder="mine")
    method = build_setup(spec.config).optimizer.method
    assert repr(method.keywords) == repr({"kappa": 2.5, "tag": "007", "wild": False, "tries": 4})
    write({"guess.py": source.replace("...", "return None")})
    assert only("acquisition=guess", "acquisition.tries=4", folder="mine").name != spec.name


@pytest.mark.parametrize(
    ("module", "source", "cause"),
    [
        ("random", BEAM_PY, "rename it"),
        ("beam", "def evaluate(x:", "SyntaxError"),
        ("beam", "raise SystemExit(0)", "exits when it is imported"),
    ],
)
def test_a_module_that_cannot_be_imported_is_refused(refusal, module, source, cause):
    settings = BEAM_YAML.replace("beam.", f"{module}.")
    write({"mine/problem/beam.yaml": settings, f"mine/{module}.py": source})
    assert cause in refusal("run", "--config-dir=mine", "problem=beam")
