"""How a JES-LB step on ZDT2 grows with the samples, the batch, the data and the dimension."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from matplotlib.figure import Figure

from scripts.bench.cases import observe, shipped, time_step
from scripts.bench.results import Options, Row, row
from scripts.bench.tables import text

# What grows, its setting (the observations have none), and its sizes.
_CURVES = {
    "Pareto samples S": ("acquisition.pareto_samples", (10, 20, 50, 100)),
    "Batch size q": ("q", (1, 2, 5, 10)),
    "Observations n": (None, (60, 150, 300, 600)),
    "Inputs D": ("problem.function.dim", (5, 10, 20, 50)),
}


def measure(options: Options) -> Iterator[Row]:
    for name, (key, sizes) in _CURVES.items():
        times = [_seconds(key, size, options.repeats) for size in sizes]
        what = f"{name} = {', '.join(map(str, sizes))}"
        yield row(what, times[-1] / times[0], "×", seconds=", ".join(map(text, times)))


def _seconds(key: str | None, size: int, repeats: int) -> float:
    case = (
        observe(shipped("zdt2", "jes_lb", f"{key}={size}"))
        if key
        else observe(shipped("zdt2"), size)
    )
    return median(time_step(case, seed)["total"] for seed in range(repeats))


def draw(rows: list[Row], path: Path) -> None:
    curves = {
        row["what"].partition(" = ")[0]: [float(time) for time in row["seconds"].split(", ")]
        for row in rows
    }
    figure = Figure(figsize=(10, 2.8), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True)
    for axes, (name, times) in zip(panels, curves.items(), strict=True):
        _, sizes = _CURVES[name]
        axes.loglog(sizes, times, "o-")
        axes.set_xticks(sizes, list(map(str, sizes)))
        axes.set_xticks([], minor=True)
        axes.set_xlabel(name)
    panels[0].set_ylabel("Seconds a step")
    figure.savefig(path, dpi=130, metadata={"Software": None})
