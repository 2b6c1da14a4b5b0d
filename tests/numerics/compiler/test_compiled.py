"""The cache of machine code, used by real processes."""

import json
import os
import subprocess
import sys
import time

import numba
import numpy as np
import pytest

from jes.acquisition.stopwatch import Stopwatch
from jes.numerics.compiler.cache import cache_folder
from jes.store.folder import JOURNAL

CALLEE = """
from jes.numerics.compiler.jit import {decorator}

@{decorator}
def inner(x):
    return x + {term}
"""
CALLER = """
from callee import inner
from jes.numerics.compiler.jit import compiled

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


def python(folder, cache, *arguments, **variables):
    (folder / "temporary").mkdir(exist_ok=True)
    paths = {"JES_CACHE_DIR": str(folder / cache), "TMPDIR": str(folder / "temporary")}
    command = [sys.executable, "-B", *arguments]
    return subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | paths | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    """The results, and how many versions of the function had to be compiled."""
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    *results, compiled = output.split()
    return results, int(compiled)


def test_machine_code_is_reused_until_a_callee_is_edited(tmp_path):
    for term, decorator in enumerate(["compiled", "compiled", "inlined", "inlined"]):
        write_modules(tmp_path, term, decorator)
        assert finish(start(tmp_path)) == ([str(2 + 2 * term)], 1)
    assert finish(start(tmp_path)) == (["8"], 0)
    assert not (tmp_path / "__pycache__").exists()


CONSTANTS = """
from collections import namedtuple
import numpy as np

NESTED, TABLE, NUMBER = (0.5, ({0}, 0)), np.full(2000, 9), {0}
TABLE[1000] = {0}  # NumPy leaves this entry out when it prints the array.
Pair = namedtuple("Pair", "b a" if {0} > 1 else "a b")
"""
READER = """
import constants
from constants import {name}
from jes.numerics.compiler.jit import compiled

@compiled
def read(pair):
    return {expression}
"""


def test_machine_code_follows_the_constants_that_it_imports(tmp_path):
    readers = {
        "of_tuple": ("NESTED", "NESTED[1][0]"),
        "of_array": ("TABLE", "TABLE[1000]"),
        "of_module": ("Pair", "constants.NUMBER"),
        "of_field": ("Pair", "pair.a"),
    }
    for module, (name, expression) in readers.items():
        (tmp_path / f"{module}.py").write_text(READER.format(name=name, expression=expression))
    modules = ", ".join(readers)
    code = f"import constants, {modules}; fs = [m.read for m in ({modules})]; "
    code += "print(*(f(constants.Pair(1, 2)) for f in fs), "
    code += "sum(len(f.stats.cache_misses) for f in fs))"
    for value, compiled in (1, 4), (2, 4), (1, 0):
        (tmp_path / "constants.py").write_text(CONSTANTS.format(value))
        assert finish(python(tmp_path, "cache", "-c", code)) == ([str(value)] * 4, compiled)


KERNEL = """
import numba.core.compiler
import numpy as np
del numba.core.compiler.CompileResult._rebuild
from jes.surrogate.gp.kernels import Kernel
print(*Kernel(np.ones(1), 2.0, np.inf)(np.zeros((1, 1)), np.arange(3.0)[:, None])[0])
"""


def test_plain_numba_takes_over_with_one_warning_if_an_internal_is_missing(tmp_path):
    output, errors = python(tmp_path, "cache", "-c", KERNEL).communicate()
    assert errors.count("Warning") == 1 and "_rebuild" in errors
    assert np.array(output.split(), float) == pytest.approx(2 * np.exp([0, -0.5, -2]))


def test_disabling_the_compiler_is_refused_in_one_line(tmp_path):
    process = python(tmp_path, "cache", "-m", "jes", "run", "budget=1", NUMBA_DISABLE_JIT="1")
    (line,) = process.communicate()[1].splitlines()
    assert process.returncode == 2
    assert line.startswith("jes: ") and "NUMBA_DISABLE_JIT" in line


def test_processes_that_compile_different_versions_at_once_all_keep_theirs(tmp_path):
    write_modules(tmp_path)
    arguments, results = [1, 0.5, 1j], ["4", "3.0", "(2+2j)"]
    processes = [start(tmp_path, [argument]) for argument in arguments]
    assert [finish(process) for process in processes] == [([result], 1) for result in results]
    assert finish(start(tmp_path, arguments)) == (results, 0)


def test_a_damaged_file_is_compiled_again_once(tmp_path):
    write_modules(tmp_path)
    arguments, results = [1, 0.5, 1j], ["4", "3.0", "(2+2j)"]
    finish(start(tmp_path, arguments))
    emptied, truncated, overwritten = (tmp_path / "cache").glob("*/*")
    emptied.write_bytes(b"")
    truncated.write_bytes(truncated.read_bytes()[:2000])
    whole = overwritten.read_bytes()
    overwritten.write_bytes(whole[:2000] + bytes(500) + whole[2500:])
    assert finish(start(tmp_path, arguments)) == (results, 3)
    assert finish(start(tmp_path, arguments)) == (results, 0)


# numba shares its code for whole powers between callers. It rounds differently if reordered.
POWERS = """
import sys
import numba
import numpy as np
from jes.numerics.compiler.jit import compiled, compiled_in_order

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


def test_a_run_is_the_same_whether_its_code_is_fresh_or_was_cached_in_another_order(tmp_path):
    def run(cache):
        output = tmp_path / f"runs-{len(list(tmp_path.iterdir()))}"
        arguments = "run", "problem=snar", "budget=4", f"output={output}"
        process = python(tmp_path, cache, "-m", "jes", *arguments)
        process.communicate()
        assert process.returncode == 0
        (journal,) = output.rglob(JOURNAL)
        lines = map(json.loads, journal.read_text().splitlines())
        return [{key: line[key] for key in ("inputs", "true", "scores")} for line in lines]

    # The tests' own cache is filled by other problems and methods, in whatever order they ran.
    assert run("empty") == run(cache_folder().parent) == run("empty")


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
