"""From a command line to the checked runs that it asks for. Nothing is written."""

import glob
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from jes.config.compose import compose, interpolated
from jes.config.experiments import expand
from jes.config.keys import applies
from jes.config.overrides import Grid, parse_overrides
from jes.config.repository import ConfigRepository
from jes.config.resolve import Resolver, budget_of, output_of, seed_of
from jes.errors import JesError
from jes.groups import GROUPS
from jes.run import limits
from jes.run.spec import RunConfig, RunSpec


@dataclass(frozen=True)
class Plan:
    """`specs` go seed by seed, so that a sweep that is cut short is still a fair comparison."""

    specs: list[RunSpec]
    output: Path
    launcher: dict[str, Any]
    notes: list[str]


def make_plan(overrides: Sequence[str], folders: Sequence[Path] = ()) -> Plan:
    """`overrides` are in Hydra's grammar, and `folders` hold the user's own config files."""
    repository = ConfigRepository(folders)
    grids = expand(repository, parse_overrides(overrides, repository))
    return plan_grids(repository, grids, Resolver(repository))


def plan_grids(repository: ConfigRepository, grids: Sequence[Grid], resolver: Resolver) -> Plan:
    """A run that several grids share is planned once, with the largest of their budgets."""
    defaults = {key: [repository.defaults[key]] for key in ("seed", "budget")}
    divided = [list(by_option(repository, defaults | grid)) for grid in grids]
    for cells in divided:  # The size is checked before anything is built.
        _check_size(sum(map(_size, cells)))
    configs: dict[str, RunConfig] = {}
    budgets: dict[int, dict[str, int]] = {}
    destination: dict[str, Any] = {}
    for cell in (cell for cells in divided for cell in cells):
        seeds = [seed_of(seed) for seed in cell.pop("seed")]
        budget = max(map(budget_of, cell.pop("budget")))
        # Seeds share their config, so it can refer to the seed only if there is just one.
        extent = {"seed": seeds[0] if len(seeds) == 1 else "???", "budget": budget}
        for values in product(*cell.values()):
            overrides = dict(zip(cell, values, strict=True)) | extent
            composed = interpolated(compose(repository, overrides))
            destination = _destination(composed, destination)
            config = resolver.resolve(composed, budget)
            configs.setdefault(config.name, config)
            for seed in seeds:
                runs = budgets.setdefault(seed, {})
                runs[config.name] = max(budget, runs.get(config.name, 0))
    _check_size(sum(map(len, budgets.values())))
    specs = [
        RunSpec(configs[name], seed, budget)
        for seed, runs in budgets.items()
        for name, budget in runs.items()
    ]
    output = output_of(destination["output"])
    notes = [*repository.notes, *_superseded_results(configs.values(), output)]
    return Plan(specs, output, destination["launcher"], notes)


def by_option(repository: ConfigRepository, grid: Grid) -> Iterator[Grid]:
    """A grid for each choice of options, without the keys that those options do not have."""
    groups = [group for group in GROUPS if group in grid]
    for names in product(*(grid[group] for group in groups)):
        chosen = dict(zip(groups, names, strict=True))
        cell: Grid = {}
        for key, values in grid.items():
            group, _, rest = key.partition(".")
            if key in chosen:
                cell[key] = [chosen[key]]
            elif group not in chosen or applies(repository, group, chosen[group], rest):
                cell[key] = values
        yield cell


def _size(cell: Grid) -> int:
    return math.prod(len(values) for key, values in cell.items() if key != "budget")


def _check_size(runs: int) -> None:
    limits.refuse_above(limits.RUNS, runs, "this sweep has {} runs")


def _destination(config: dict[str, Any], first: dict[str, Any]) -> dict[str, Any]:
    """The output and the launcher, which must be those of the `first` config."""
    for key, value in first.items():
        if config[key] != value:
            message = f"{key} must be the same for all the runs of a command"
            if key == "output":
                message += "; a comma in a path needs quotes, as in \"output='a,b'\""
            raise JesError(message)
    return {key: config[key] for key in ("output", "launcher")}


def _superseded_results(configs: Iterable[RunConfig], output: Path) -> list[str]:
    """A note for each problem and method whose stored results came from other code."""
    notes = {}
    for config in configs:
        if (output / config.name).exists():
            continue
        pair, code = (config.problem, config.acquisition), config.values["code"]
        if code and (other := next(output.glob(f"{glob.escape(config.stem)}-*"), None)):
            modules = sorted({name for component in code.values() for name in component})
            notes[pair] = (
                f"Your code ({', '.join(modules)}) differs from that of the earlier results in "
                f"{other}. They are kept, but not reused."
            )
        for name in config.earlier_names():
            if (output / name).exists():
                revised = " and ".join(config.values[g]["name"] for g in config.values["revisions"])
                notes[pair] = (
                    f"{revised} has been corrected since the earlier results in {output / name} "
                    "were made. They are kept, but not reused."
                )
    return list(notes.values())
