"""The pages on problems and scores, typed in as a user would."""

import re
import shlex
import sys
from pathlib import Path

import manual
import pytest
from command_line import TINY, write

from jes import load_results
from jes.blackbox.schema import KEYS
from jes.cli.main import main
from jes.metrics.names import SCORES

GUIDE = manual.page("add-a-problem").partition("## Multi-fidelity")[0]
QUICK = [*TINY, "acquisition.raw_points=100", "acquisition.starts=2"]
KNOWN_BEST = {"vehicle": "hv_discrepancy", "dtlz2": "hv_discrepancy", "target_mass": "regret"}
KNOWN_BEST["screen"] = "hv_discrepancy"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a `jes` command in a folder that holds the guide's files."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(manual.files(GUIDE))

    def run(line, code=0):
        returned, errors = main([*shlex.split(line), *QUICK]), capsys.readouterr().err
        assert returned == code, errors
        return errors, load_results("runs")

    yield run
    for name in manual.files(GUIDE):
        if name.endswith(".py"):
            sys.modules.pop(Path(name).stem, None)


@pytest.mark.parametrize("line", manual.commands(GUIDE))
def test_each_command_of_the_guide_completes_and_is_scored(command, line):
    _, table = command(line)
    final = table.groupby("problem", observed=True).tail(1).set_index("problem")
    assert set(final.index) == set(re.search(r"problem=(\S+)", line)[1].split(","))
    assert (final.spent >= int(re.search(r"budget=(\d+)", line)[1])).all()
    assert final.hv.notna().all()
    for name, row in final.iterrows():
        known = row[["hv_discrepancy", "regret"]].dropna().index.tolist()
        assert known == ([KNOWN_BEST[name]] if name in KNOWN_BEST else [])


def test_botorchs_branin_currin_and_welded_beam_run_from_one_line(command, tmp_path):
    for name in ("BraninCurrin", "WeldedBeam"):
        text = f"function: {{_target_: botorch.test_functions.{name}}}"
        (tmp_path / f"mine/problem/{name}.yaml").write_text(text)
    _, table = command("run -m --config-dir mine problem=BraninCurrin,WeldedBeam budget=2")
    assert table.iteration.tolist() == [0, 1, 2] * 2


@pytest.mark.parametrize(
    ("failure", "cause"),
    [("1 / 0", "ZeroDivisionError"), ("x * float('nan')", "NaN"), ("x[:, :1]", "shape")],
)
def test_a_failing_function_ends_its_run_and_keeps_earlier_iterations(
    command, tmp_path, failure, cause
):
    (tmp_path / "mine/beam.py").write_text(
        "calls = []\n"
        "def evaluate(x):\n"
        "    calls.append(x)\n"
        f"    return {failure} if len(calls) > 4 else x / 100\n"
    )
    errors, table = command("run --config-dir mine problem=beam budget=5", code=2)
    assert re.search(rf"{cause}.* at the input \[[\d.]+, [\d.]+\]", errors)
    assert "Traceback" not in errors
    assert table.iteration.tolist() == [0, 1]


@pytest.mark.parametrize("page", ["problems", "report"])
def test_python_examples_print_what_their_comments_say(page, capsys):
    (code,) = manual.blocks(manual.page(page), "python")
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print.*  # (.*)", code)


def test_every_key_and_score_is_documented():
    assert [key for key in KEYS if f"| `{key}` |" not in GUIDE] == ["name"]  # the file's stem
    scores = manual.page("report").partition("\n## Scores\n")[2]
    assert [score for score in SCORES if f"`{score}`" not in scores] == []
