"""What a whole `jes run` spends on start-up and outside its recorded times, and its memory.

Run as a module, this is the real command, which notes the time and the peak memory at each step.
"""

import json
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import jes
from scripts.bench.commands import measured, megabytes
from scripts.bench.results import Options, Row, row

_RECORDED = ["fit_seconds", "acquisition_seconds", "recommend_seconds"]
_RUNS, _BUDGET = 10, 10
_NOTE = (
    "The share outside the recorded times runs from the second step to the end of the command. The"
    " share with start-up also counts the imports and the loading of compiled code."
)


class Mark(NamedTuple):
    seconds: float  # since the command was given
    megabytes: float


def measure(options: Options) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        for problem in options.problems:
            _, *runs = (  # The first warms the caches.
                _probe(Path(scratch, str(k)), f"problem={problem}", "budget=1")
                for k in range(options.repeats + 1)
            )
            first, saved = (median(marks[k].seconds for marks in runs) for k in (0, -1))
            yield row(f"{problem}: until the first step", first, "s", **{"until saved (s)": saved})
            marks = _probe(output := Path(scratch, problem), f"problem={problem}")
            recorded = jes.load_results(output).set_index("iteration")[_RECORDED].sum(axis=1)
            share = 1 - recorded.loc[2:].sum() / (marks[-1].seconds - marks[1].seconds)
            whole = {
                "whole command (s)": marks[-1].seconds,
                "with start-up (%)": 100 * (1 - recorded.sum() / marks[-1].seconds),
            }
            what = f"{problem}: outside the recorded times"
            yield row(what, 100 * share, "%", **whole, note=_NOTE)
            yield row(f"{problem}: peak memory", marks[-1].megabytes, "MB")
        overrides = f"problem={options.problems[0]}", f"seed=range({_RUNS})", f"budget={_BUDGET}"
        marks = _probe(Path(scratch, "many"), "--multirun", *overrides)
        growth = marks[-1].megabytes / marks[2 * _BUDGET].megabytes - 1
        yield row(f"Peak memory's growth from run 2 to {_RUNS} of a process", 100 * growth, "%")


def _probe(output: Path, *overrides: str) -> list[Mark]:
    """A mark for each step, and one for the end of the command."""
    command = [sys.executable, "-m", __name__, str(time.time()), *overrides, f"output={output}"]
    return [Mark(*mark) for mark in json.loads(measured(command).output.splitlines()[-1])]


def _main(start: float, arguments: list[str]) -> int:
    from jes.cli.main import main
    from jes.optimizer import bayesian

    marks, call_method = [], bayesian.call_method

    def mark() -> None:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        marks.append((time.time() - start, megabytes(peak)))

    def marked(method: Any, step: Any) -> Any:
        mark()
        return call_method(method, step)

    bayesian.call_method = marked
    code = main(["run", *arguments])
    mark()
    print(f"\n{json.dumps(marks)}")
    return code


if __name__ == "__main__":
    sys.exit(_main(float(sys.argv[1]), sys.argv[2:]))
