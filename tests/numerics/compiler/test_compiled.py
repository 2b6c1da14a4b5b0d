"""The cache of machine code, used by real processes."""

import json
import os
import subprocess
import sys
import time

import numba
import pytest

from jes.acquisition.stopwatch import Stopwatch
from jes.store.folder import JOURNAL

CALLEE = """
from jes.numerics.jit import {decorator}

@{decorator}
def inner(x):
    return x + {term}
"""
CALLER = """
from callee import inner
from jes.numerics.jit import compiled

@compiled
def outer(x):
    return 2 * inner(x)
"""
REPORT = "from caller import outer; print(*map(outer, {}), len(outer.stats.cache_misses))"


def write_modules(folder, term=1, decorator="compiled"):
    (folder / "callee.py").write_text(CALLEE.format(term=term, decorator=decorator))
    if not (folder / "caller.py").exists():
        (folder / "caller.py").write_text(CALLER)


def start(folder, arguments=(1,), cache="cache"):
    return python(folder, cache, "-c", REPORT.format(list(arguments)))


def python(folder, cache, *arguments):
    (folder / "temporary").mkdir(exist_ok=True)
    paths = {"JES_CACHE_DIR": str(folder / cache), "TMPDIR": str(folder / "temporary")}
    command = [sys.executable, "-B", *arguments]
    return subprocess.Popen(
        command, cwd=folder, env=os.environ | paths, stdout=subprocess.PIPE, text=True
    )


def finish(process):
    """The results, and how many versions of the function had to be compiled."""
    *results, compiled = process.communicate()[0].split()
    assert process.returncode == 0
    return results, int(compiled)


@pytest.mark.parametrize("decorator", ["compiled", "inlined"])
def test_machine_code_is_reused_until_a_callee_is_edited(tmp_path, decorator):
    write_modules(tmp_path, 1, decorator)
    assert finish(start(tmp_path)) == (["4"], 1)
    assert finish(start(tmp_path)) == (["4"], 0)
    write_modules(tmp_path, 2, decorator)
    assert finish(start(tmp_path)) == (["6"], 1)
    assert not (tmp_path / "__pycache__").exists()


def test_processes_that_compile_different_versions_at_once_all_keep_theirs(tmp_path):
    write_modules(tmp_path)
    arguments, results = [1, 0.5, 1j], ["4", "3.0", "(2+2j)"]
    processes = [start(tmp_path, [argument]) for argument in arguments]
    assert [finish(process) for process in processes] == [([result], 1) for result in results]
    assert finish(start(tmp_path, arguments)) == (results, 0)


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:2000] + bytes(500) + b[2500:]],
    ids=["emptied", "truncated", "overwritten"],
)
def test_a_damaged_file_is_compiled_again_once(tmp_path, damage):
    write_modules(tmp_path)
    finish(start(tmp_path))
    (file,) = (tmp_path / "cache").glob("*/*")
    file.write_bytes(damage(file.read_bytes()))
    assert finish(start(tmp_path)) == (["4"], 1)
    assert finish(start(tmp_path)) == (["4"], 0)


# numba shares its code for whole powers between callers. It rounds differently if reordered.
POWERS = """
import sys
import numba
import numpy as np
from jes.numerics.jit import compiled, compiled_in_order

@compiled
def reordered(x):
    return x * x**21 + x**3

@compiled_in_order
def in_order(x):
    return x * x**21 + x**3

@compiled
def both(x):
    return reordered(x) - in_order(x)

@numba.njit(fastmath=True, error_model="numpy")
def foreign(x):
    return x**21

for name in sys.argv[1:]:
    globals()[name](1.0)
print(*(f(x).hex() for f in (reordered, in_order, both) for x in np.linspace(1, 2, 30)), 0)
"""


def test_results_do_not_depend_on_what_was_compiled_or_cached_before(tmp_path):
    (tmp_path / "powers.py").write_text(POWERS)

    def results(cache, *first):
        return finish(python(tmp_path, cache, "powers.py", *first))[0]

    expected = results("a", "reordered")
    assert results("a") == expected
    assert results("b", "in_order") == expected
    assert results("c", "foreign", "both") == expected
    for file in (tmp_path / "a").glob("*/*.both-*"):
        file.unlink()
    assert results("a") == expected


def test_caches_filled_in_different_orders_give_the_same_run(tmp_path):
    def run(cache, problem, budget):
        output = tmp_path / f"{cache}-{len(list(tmp_path.iterdir()))}"
        arguments = "run", f"problem={problem}", f"budget={budget}", f"output={output}"
        process = python(tmp_path, cache, "-m", "jes", *arguments)
        process.communicate()
        assert process.returncode == 0
        (journal,) = output.rglob(JOURNAL)
        lines = map(json.loads, journal.read_text().splitlines())
        return [{key: line[key] for key in ("inputs", "true", "scores")} for line in lines]

    fresh = run("a", "snar", 4)
    run("b", "penicillin", 1)
    assert run("b", "snar", 4) == fresh
    assert run("a", "snar", 4) == fresh


def test_arrays_from_cached_code_have_numpys_own_dtype(tmp_path):
    code = "from jes.numerics.simd import aligned_zeros as f, np; "
    code += "print(f(1).dtype is np.dtype(float), len(f.stats.cache_misses))"
    for compiled in 1, 0:
        assert finish(python(tmp_path, "cache", "-c", code)) == (["True"], compiled)


def test_a_cache_folder_that_cannot_be_written_costs_only_time(tmp_path):
    write_modules(tmp_path)
    (tmp_path / "file").touch()  # permissions would not stop root
    assert finish(start(tmp_path, cache="file/cache")) == (["4"], 1)
    assert not any((tmp_path / "temporary").iterdir())
    assert not (tmp_path / "__pycache__").exists()


def test_the_stopwatch_leaves_compilation_out_of_every_open_stage(monkeypatch):
    now, stopwatch = [0.0], Stopwatch()
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(numba.core.event, "timer", lambda: now[0])

    def slow_to_compile():
        raise NotImplementedError

    @numba.extending.overload(slow_to_compile)
    def _():
        now[0] += 100
        return lambda: 1

    with stopwatch("step"):
        now[0] += 1
        with stopwatch("search"):
            numba.njit(lambda: slow_to_compile())()
            now[0] += 2
    assert now[0] > 100
    assert stopwatch.seconds == {"step": 3, "search": 2}
