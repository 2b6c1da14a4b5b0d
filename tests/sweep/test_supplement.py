"""`jes export --with-code`."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest
from command_line import BEAM_YAML, JES, TINY, jes, write

from jes import load_designs, load_results
from jes.cli.main import main

pytestmark = pytest.mark.xdist_group("supplement")
BEAM = """\
from pathlib import Path

import numpy as np

OFFSET = float((Path(__file__).parents[2] / "data/offset.csv").read_text())


def evaluate(x):
    import mpmath
    from lab.units import SCALE

    power = float(Path(__file__).with_name("power.txt").read_text())
    return np.column_stack([x[:, 0] + x[:, 1] / SCALE + OFFSET, x[:, 0] * x[:, 1] ** power])


def by_name(x):
    return evaluate(np.column_stack([x["w"], x["l"]]))
"""
GUESS = "def guess(step, scale):\n    return scale * step.rng.random((step.q, step.dim))\n"
SCREEN = """\
table: ../../../data/screen.csv
inputs: {metal: {choices: [A, B, C], descriptors: ../../../data/metals.csv}, T: [20, 40]}
objectives: {yield: max, cost: min}
"""
STOCK = """\
function: beam.by_name
candidates: ../../../data/stock.csv
inputs: [w, l]
objectives: {mass: min, strength: max}
reference_point: [60, 0]
"""
NEEDED = {
    "paper/mine/problem/beam.yaml": BEAM_YAML,
    "paper/mine/acquisition/guess.yaml": "_target_: guess.guess\nscale: 1",
    "paper/mine/beam.py": BEAM,
    "paper/mine/power.txt": "0.5",
    "paper/guess.py": GUESS,
    "paper/mine/problem/screen.yaml": SCREEN,
    "paper/mine/problem/stock.yaml": STOCK,
    "data/offset.csv": "0.25",
    "data/screen.csv": "metal,T,yield,cost\n"
    + "".join(f"{'ABC'[i % 3]},{20 + i},{7 * i % 12},{5 * i % 11}\n" for i in range(12)),
    "data/metals.csv": "metal,radius\nA,1.2\nB,1.4\nC,1.9\n",
    "data/stock.csv": "w,l\n" + "".join(f"{10 + i},{200 + 70 * i % 110}\n" for i in range(12)),
    "library/lab/__init__.py": "",
    "library/lab/units.py": "SCALE = 1000",
}
PRIVATE = dict.fromkeys(
    ["paper/mine/.env", "paper/notes.txt", "library/other.py", "data/other.csv"], "private"
)
RUNS = ["problem=beam,screen,stock", "acquisition=guess", "seed=0,1", "initial=4", "budget=2"]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A project whose runs have been made, with an absolute --config-dir and a PYTHONPATH."""
    home = tmp_path_factory.mktemp("made") / "home"
    write(NEEDED | PRIVATE, home)
    environment = os.environ | {"PYTHONPATH": str(home / "library")}
    line = ["run", "-m", "--config-dir", str(home / "paper/mine"), *RUNS, *TINY, "output=mine/runs"]
    done = jes(*line, cwd=home / "paper", env=environment)
    assert done.returncode == 0, done.stderr
    return home.rename(home.with_name("moved"))


@pytest.fixture
def home(made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copytree(made, "home"))


@pytest.fixture
def export(home, capsys):
    def call(*more, code=0):
        line = ["export", "home/paper/mine/runs", *more, "--out", "supplement", "--with-code"]
        assert main(line) == code
        return capsys.readouterr().err

    return call


def test_unpacked_in_an_empty_folder_it_repeats_the_runs_exactly(home, export, made):
    assert export() == ""
    code = Path("supplement/code")
    files = {path.relative_to(code).as_posix() for path in code.rglob("*") if path.is_file()}
    assert files == NEEDED.keys()
    assert str(made.parent) not in Path("supplement/repeat.sh").read_text()
    pins = Path("supplement/requirements.txt").read_text().splitlines()
    assert {f"{name}=={version(name)}" for name in ("mpmath", "PyYAML", "numba")} <= set(pins)
    assert not [pin for pin in pins if pin.startswith(("torch", "pytest", "jes"))]

    shutil.rmtree(home)
    unpacked = Path("empty/it's here")
    shutil.unpack_archive(shutil.make_archive("sent", "zip", "supplement"), unpacked)
    environment = os.environ | {"PATH": f"{Path(JES).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["sh", "it's here/repeat.sh"], cwd="empty", env=environment, check=True)
    first, again = (
        load_results(folder).filter(regex="^(?!.*seconds)")
        for folder in (unpacked, "empty/repeated")
    )
    assert first["run"].nunique() == 6
    pd.testing.assert_frame_equal(again, first, check_exact=True)
    assert load_designs("empty/repeated").equals(load_designs(unpacked))


def test_code_that_has_been_edited_since_is_refused_and_nothing_is_written(home, export):
    write({"paper/guess.py": GUESS.replace("scale *", "0.5 *")}, home)
    assert "no saved command repeats any of these runs" in export(code=2)
    assert not Path("supplement").exists()


def test_what_it_cannot_vouch_for_is_named_and_no_file_is_overwritten(home, export):
    older = str(Path(__file__).parents[1] / "store/format_2/archive")
    write({"data/metals.csv": NEEDED["data/metals.csv"].replace("1.4", "1.5")}, home)
    notes = export(older)
    assert "repeat.sh does not repeat 4 runs, such as beam/jes_lb/q1-70acf3ad1f/seed0" in notes
    assert "2 runs from an archive or an earlier release did not record all imports" in notes
    assert (
        "# beam/jes_lb/q1-70acf3ad1f\n# screen/guess/" in Path("supplement/repeat.sh").read_text()
    )
    write({"paper/mine/power.txt": "0.6"}, home)
    assert "power.txt is there already and differs" in export(older, code=2)
    assert Path("supplement/code/paper/mine/power.txt").read_text() == "0.5"


def test_a_file_that_is_named_by_its_absolute_path_is_pointed_out(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(
        {"front.csv": "f,g\n0,1\n1,0\n", "acquisition/mine.yaml": "defaults: [sobol]", "a.txt": ""}
    )
    line = ["acquisition=mine", f"problem.front={tmp_path / 'front.csv'}", "budget=0", *TINY]
    assert main(["run", "--config-dir", ".", *line]) == 0
    assert main(["export", "runs", "--out", "supplement", "--with-code"]) == 0
    assert f"the copy still reads {tmp_path / 'front.csv'}" in capsys.readouterr().err
    assert sorted(os.listdir("supplement/code")) == ["acquisition", "front.csv"]  # noqa: PTH208
