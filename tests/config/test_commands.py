import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import yaml
from command_line import BEAM_PY, BEAM_YAML, JES, TINY, jes, only, write

from jes import __version__, load_results

QUICK = ["acquisition=sobol", *TINY]
GUESS = "def guess(step, scale):\n    return scale * step.rng.random((step.q, step.dim))\n"


def test_help_version_list_and_status_need_no_numerical_library():
    Path("runs").mkdir()
    for arguments, expected in [
        (["--help"], "sweep"),
        (["--version"], __version__),
        (["list"], "Joint entropy search"),
        (["status", "--json"], "done"),
    ]:
        line = [sys.executable, "-X", "importtime", "-m", "jes", *arguments]
        result = subprocess.run(line, capture_output=True, text=True, check=True)
        imported = {row.rpartition("|")[2].strip() for row in result.stderr.splitlines()}
        assert expected in result.stdout
        assert "jes.errors" in imported
        assert not imported & {"torch", "numba"}


def test_a_run_reports_what_it_stored_and_leaves_nothing_else_behind(command):
    settings = [*TINY, "problem=SnAr", "budget=2"]
    result = jes("run", *settings, "output=résultats (it's new)")
    assert (result.returncode, result.stderr) == (0, "")
    [output] = Path().iterdir()
    assert output.name == "résultats (it's new)"
    scores = load_results(output)["hv_discrepancy"]
    lines = result.stdout.splitlines()
    assert lines[1:4] == [f"{i}/2  hypervolume discrepancy {scores[i]:.4g}" for i in range(3)]
    assert lines[-1].endswith(f" {output / only(*settings).name}")
    assert "\x1b" not in result.stdout
    assert command("run", *settings, f"output={output}")[1].startswith("Already done")
    plan = command("sweep", "--dry-run", *settings, f"output={output}", "seed=0,1,2")[1]
    assert plan.startswith("Plan: 3 runs, 1 already done, 2 to do")


def test_a_terminal_gets_a_bar_and_the_summary():
    reader, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(
        [JES, "run", *QUICK, "budget=2"], stdout=terminal, env=environment
    ) as run:
        os.close(terminal)
        screen = b""
        with suppress(OSError):  # how a terminal says that it has closed
            while chunk := os.read(reader, 4096):
                screen += chunk
    os.close(reader)
    assert run.returncode == 0
    bar, _, summary = screen.decode().partition("Finished")
    assert "━" in bar
    assert "hypervolume discrepancy" in bar
    assert "runs/zdt2/sobol" in summary


def test_ctrl_c_says_how_to_continue_and_that_works(command):
    with subprocess.Popen(
        [JES, "run", *QUICK, "budget=2000"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test runner started in the background would pass on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as run:
        next(line for line in run.stdout if line.strip().startswith("2/2000"))
        run.send_signal(signal.SIGINT)
        [message] = run.communicate()[1].splitlines()
    assert run.returncode == 130
    assert "Repeat the command to continue" in message
    saved = load_results("runs")["iteration"].max()
    assert f"continuing from {saved}" in command("run", *QUICK, f"budget={saved + 1}")[1]


def test_cfg_job_shows_the_composed_config_and_a_dry_run_the_plan_without_writing(command):
    code, out, _ = command("run", "acquisition=JES-0", "--cfg", "job", "problem.max_hv=3")
    config = yaml.safe_load(out)
    assert (code, config["acquisition"]["estimate"], config["problem"]["max_hv"]) == (0, "0", 3)
    code, out, _ = command("sweep", "experiment=main", "--dry-run", "seed=range(10)")
    assert (code, out.splitlines()[0]) == (0, "Plan: 280 runs, 0 already done, 280 to do")
    assert not any(Path().iterdir())


def test_multirun_makes_the_runs_of_the_sweep_even_if_one_fails(command):
    write({"mine/acquisition/guess.yaml": "_target_: guess.guess\nscale: 1", "guess.py": GUESS})
    settings = [
        "-cd",
        "mine",
        *TINY,
        "acquisition=guess,sobol",
        "acquisition.scale={},1",
        "budget=1",
    ]
    code, _, err = command("run", "-m", *settings)
    [failure] = err.splitlines()
    assert code != 0
    assert "TypeError" in failure
    assert "Traceback" in Path(failure.partition("The traceback is in ")[2]).read_text()
    assert "3 runs, 2 already done" in command("sweep", "--dry-run", *settings)[1]
    assert {path.name for path in Path().iterdir()} <= {"mine", "guess.py", "runs", "__pycache__"}


def test_the_summary_gives_fallbacks_and_warnings(command):
    method = GUESS.replace("return", "step.fall_back('guessed'); return")
    write({"mine/acquisition/guess.yaml": "_target_: guess.guess\nscale: 1", "guess.py": method})
    settings = ["acquisition=guess", "budget=2", "problem.reference_point=[0.001,1.001]"]
    code, out, _ = command("run", "-cd", "mine", *TINY, *settings)
    summary = out.partition("Finished")[2]
    assert code == 0
    assert "guessed (2×)" in summary
    assert "nothing dominates the reference point" in summary


def test_one_objective_is_summarised_by_regret_and_by_its_best_value_in_its_own_direction(command):
    out = command("run", *QUICK, "problem=rastrigin", "budget=0")[1]
    [regret] = load_results("runs")["regret"]  # Rastrigin is minimised, and its least value is 0
    assert re.search(rf"regret +{regret:.6g} .*\n +best value +{regret:.6g} ", out)


def test_users_modules_with_our_folders_names_work_alike_in_a_run_and_in_workers():
    write(
        {
            "conf/config.yaml": "something: else",
            "conf/problem/beam.yaml": BEAM_YAML.replace("beam.", "problems."),
            "conf/acquisition/guess.yaml": "_target_: analysis.methods.guess\nscale: 1",
            "problems.py": BEAM_PY,
            "analysis/__init__.py": "",
            "analysis/methods.py": GUESS,
        }
    )
    settings = ["--config-dir", "conf", *TINY, "problem=beam", "acquisition=guess", "budget=2"]
    assert jes("run", *settings, "output=here").returncode == 0
    assert jes("sweep", *settings, "output=there").returncode == 0
    here, there = (load_results(output)[["run", "hv"]] for output in ("here", "there"))
    assert len(here) == 3
    assert here.equals(there)


def test_after_an_edit_the_old_results_are_kept_mentioned_and_not_reused(command):
    write({"mine/problem/beam.yaml": BEAM_YAML, "mine/beam.py": BEAM_PY})
    line = ["run", "--config-dir", "mine", *QUICK, "problem=beam", "budget=0"]
    assert command(*line)[2] == ""
    write({"mine/beam.py": BEAM_PY.replace("1000", "100")})
    assert "Your code (beam) differs from that of the earlier results" in command(*line)[2]
    assert load_results("runs")["hv"].nunique() == 2


def test_list_shows_the_users_files_beside_ours(command):
    write({"mine/problem/beam.yml": BEAM_YAML, "mine/problem/broken.yaml": "a: ["})
    code, out, _ = command("list", "--config-dir", "mine")
    rows = dict(line.split(maxsplit=1) for line in out.splitlines() if line.startswith("  "))
    assert code == 0
    assert {"zdt2", "jes_lb", "main"} <= rows.keys()
    assert rows["beam"].startswith("A cantilever")
    assert "cannot be used" in rows["broken"]
