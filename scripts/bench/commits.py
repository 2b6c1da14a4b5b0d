"""Two commits side by side, each installed outside the tree and run through its `jes` command.

Both use this environment's dependencies. They run at the same time on one core each, so whatever
else slows the machine slows both. Times are of the CPU, and a ratio is the old over the new.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import yaml

import jes
from scripts.bench import edges
from scripts.bench.asking import Ask
from scripts.bench.commands import Usage, measured
from scripts.bench.results import Options, Row, row

_ROOT = Path(__file__).parents[2]


class Installation:
    """A commit installed in `folder`, with a cache of its own. It runs on the given `cores`."""

    def __init__(self, commit: str, folder: Path, cores: list[int]) -> None:
        self.commit = _git("rev-parse", "--short", f"{commit}^{{commit}}").decode().strip()
        self.folder = folder
        self.cores = cores
        self.output = folder / "runs"
        (source := folder / "source").mkdir(parents=True)
        subprocess.run(["tar", "-xC", source], input=_git("archive", self.commit), check=True)
        offline = "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"
        install = "install", "--quiet", *offline, "--target", str(folder / "site"), str(source)
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)

    def run(self, arguments: Sequence[str]) -> Usage:
        """Make the runs that the arguments describe, in an empty output folder."""
        shutil.rmtree(self.output, ignore_errors=True)
        site = self.folder / "site"
        command = [sys.executable, str(site / "bin" / "jes"), "run", "--multirun", *arguments]
        command.append(f"output={self.output}")
        return measured(command, self.cores, cwd=self.folder, env=self._environment)

    def ask(self, case: Ask) -> Usage:
        return edges.timed(case, self.cores, cwd=self.folder, env=self._environment)

    @property
    def _environment(self) -> dict[str, str]:
        paths = {"PYTHONPATH": self.folder / "site", "JES_CACHE_DIR": self.folder / "cache"}
        return os.environ | {name: str(path) for name, path in paths.items()}

    def step_seconds(self) -> dict[str, float]:
        """The mean time that the last command recorded for a step, by method."""
        steps = jes.load_results(self.output).query("iteration > 0")
        seconds = steps.fit_seconds + steps.acquisition_seconds
        means = seconds.groupby(steps.acquisition, observed=True).mean()
        return {str(name): float(mean) for name, mean in means.items()}


def measure(options: Options) -> Iterator[Row]:
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    problems = f"problem={','.join(options.problems)}"
    with tempfile.TemporaryDirectory() as scratch:
        pair = [
            Installation(commit, Path(scratch, str(k)), [cores[k]] if len(cores) > 1 else [])
            for k, commit in enumerate(options.commits)
        ]
        if "first_run" in options.workloads:  # This comes first, while the caches are empty.
            yield _first_run(pair, "A first run", ["budget=1"])
            yield _first_run(pair, "The other methods", [*_grid("main"), problems, "budget=1"])
        if "main" in options.workloads:
            yield _one_seed(pair, "main", problems, options.budget)
        if "batch" in options.workloads:
            yield _one_seed(pair, "batch", f"problem={options.problems[0]}", options.budget)
        if "suite" in options.workloads:
            yield _sobol_on_suite(pair)
        if "edges" in options.workloads:
            yield from _edges(*pair)


def _first_run(pair: list[Installation], what: str, arguments: list[str]) -> Row:
    """The time spent compiling, which is what the command takes less what it takes again."""
    cold, warm = _both(pair, [*arguments, "seed=0"]), _both(pair, [*arguments, "seed=0"])
    usages = [
        first._replace(cpu_seconds=first.cpu_seconds - again.cpu_seconds)
        for first, again in zip(cold, warm, strict=True)
    ]
    return _compared(pair, f"{what}: compilation", usages, command=" ".join(arguments))


def _one_seed(pair: list[Installation], experiment: str, problems: str, budget: int) -> Row:
    arguments = [*_grid(experiment), problems, "seed=0"]
    _both(pair, [*arguments, f"budget={min(budget, 8 if experiment == 'batch' else 1)}"])
    usages = _both(pair, [*arguments, f"budget={budget}"])
    old, new = (own.step_seconds() for own in pair)
    return _compared(
        pair,
        f"One seed of `experiment={experiment}`",
        usages,
        command=" ".join([*arguments, f"budget={budget}"]),
        step_seconds={method: [old[method], new[method]] for method in old},
    )


def _sobol_on_suite(pair: list[Installation]) -> Row:
    """Such a run is all fits and recommendations."""
    suite = _experiment("suite")
    arguments = [f"problem={suite['problem']}", "protocol=modern", "acquisition=sobol"]
    _both(pair, [*arguments, "budget=1"])
    usages = _both(pair, [*arguments, f"budget={suite['budget']}"])
    return _compared(pair, "`sobol` under `modern`, over the suite", usages)


def _edges(old: Installation, new: Installation) -> Iterator[Row]:
    """The new commit's steps are taken twice, since large data need functions of their own."""
    cases = {"SnAr, 60 observations": edges.USUAL, **edges.CLIFFS}
    with ThreadPoolExecutor(1) as thread:
        olds = thread.submit(list, map(old.ask, cases.values()))
        news = {
            what: new.ask(case._replace(repeats=max(case.repeats, 2)))
            for what, case in (cases | edges.CORNERS).items()
        }
    for what, usage in zip(cases, olds.result(), strict=True):
        yield _compared([old, new], what, [usage, news[what]])
    for what in edges.CORNERS:
        figures = {
            "new": new.commit,
            "new (s)": news[what].cpu_seconds,
            "new (MB)": news[what].megabytes,
        }
        steps = news[what].cpu_seconds / olds.result()[0].cpu_seconds
        yield row(what, steps, "old steps on SnAr", old=old.commit, **figures)


def _experiment(name: str) -> dict[str, Any]:
    return yaml.safe_load((_ROOT / "conf" / "experiment" / f"{name}.yaml").read_text("utf-8"))


def _grid(experiment: str) -> list[str]:
    """An experiment's methods and batch sizes, for `jes run`, which stays in one process."""
    settings = _experiment("main") | _experiment(experiment)
    return [f"{key}={settings[key]}" for key in ("acquisition", "q")]


def _both(pair: list[Installation], arguments: list[str]) -> list[Usage]:
    with ThreadPoolExecutor(len(pair)) as threads:
        return list(threads.map(lambda own: own.run(arguments), pair))


def _compared(pair: list[Installation], what: str, usages: list[Usage], **more: object) -> Row:
    old, new = usages
    figures = {
        "old": pair[0].commit,
        "new": pair[1].commit,
        "old (s)": old.cpu_seconds,
        "new (s)": new.cpu_seconds,
        "old (MB)": old.megabytes,
        "new (MB)": new.megabytes,
    }
    return row(what, old.cpu_seconds / new.cpu_seconds, "×", **figures, **more)


def _git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", "-C", str(_ROOT), *arguments])
