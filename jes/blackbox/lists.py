"""`problem.candidates` and `problem.table`: problems whose designs are the rows of a file.

In canonical settings the file's name has given way to its content, as CSV. That is then part of
what identifies the run, and neither a worker nor a report needs the file.
"""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import moocore
import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.errors import JesError
from jes.prose import counted
from jes.reading.columns import Columns, from_csv
from jes.space.candidates import Candidates
from jes.space.descriptors import read_table
from jes.space.inputs import Choice
from jes.space.outputs import Outputs
from jes.space.reader import named_columns, read_space
from jes.space.space import Space

LIST_KEYS = ("candidates", "table")


def with_list_read(given: Mapping[str, Any], outputs: Sequence[str]) -> dict[str, Any]:
    """The settings with their list as CSV, and with `inputs` completed from its columns.

    `outputs` are the other columns that a table needs. It keeps no more than those.
    """
    keys = [key for key in LIST_KEYS if key in given]
    if len(keys) > 1:
        raise JesError("the rows of problem.table are its candidates: leave out problem.candidates")
    if not keys or "\n" in str(given[key := keys[0]]):
        return dict(given)
    if "inputs" not in given:
        raise JesError(f"problem.{key} needs problem.inputs, if only as a list of its columns")
    names = [
        *named_columns("problem.inputs", given["inputs"]),
        *(outputs if key == "table" else ()),
    ]
    table = read_table(f"problem.{key}", given[key], None, names)
    if key == "table":
        table = replace(table, columns=tuple(replace(table[name], name=name) for name in names))
        for name in outputs:
            table[name].numbers()  # A fault is found now, while its row in the file is known.
    space = read_space(given["inputs"], given.get("rules"), table, key="problem.")
    return {**given, "inputs": space.description, key: table.as_csv()}


def space_of(settings: Mapping[str, Any]) -> Space:
    """The space of canonical settings that have `inputs`."""
    text = settings.get("candidates") or settings.get("table")
    return _space(json.dumps([settings["inputs"], settings.get("rules")]), text)


def table_definition(settings: Mapping[str, Any]) -> Definition:
    """The problem whose function looks up `problem.table`, with its exact front."""
    limits = settings.get("constraints") or []
    outputs = Outputs.described(settings["objectives"], settings["directions"], limits)
    errors = [x for x in settings.get("standard_errors", {}).values() if isinstance(x, str)]
    space, results = _averaged(
        space_of(settings), settings["table"], outputs.quantities, (*errors,)
    )

    def look_up(values: Float[Array, "n N"]) -> dict[str, Array]:
        assert space.candidates is not None
        if ((rows := space.candidates.find(values)) < 0).any():
            raise LookupError("the table has no such row")
        return {name: column[rows] for name, column in results.items()}

    values = outputs.for_optimizer(np.column_stack([results[x] for x in outputs.quantities]))
    count = outputs.objectives
    gains, signs = outputs.folded(values)[:, :count], np.array(outputs.signs[:count])
    if not len(feasible := gains[(values[:, count:] <= 0).all(axis=1)]):
        raise JesError("no row of problem.table meets problem.constraints")
    best = feasible.max(0, keepdims=True)
    front = signs * (moocore.filter_dominated(feasible, maximise=True) if count > 1 else best)
    return Definition(
        look_up,
        space.bounds.tolist(),
        settings["directions"],
        outputs.constraints,
        reference_point=(signs * np.median(gains, axis=0)).tolist(),
        front=front.copy,
        optimum=float(front[0, 0]) if count == 1 else None,
        objective_names=settings["objectives"],
        own_space=space,
    )


@lru_cache(maxsize=4)
def _space(described: str, text: str | None) -> Space:
    """A problem is built several times while it is planned."""
    inputs, rules = json.loads(described)
    return read_space(inputs, rules, text and _columns(text), key="problem.")


@lru_cache(maxsize=1)
def _columns(text: str) -> Columns:
    return from_csv(text, "the problem's list")


@lru_cache(maxsize=4)
def _averaged(
    space: Space, text: str, outputs: tuple[str, ...], errors: tuple[str, ...]
) -> tuple[Space, dict[str, Array]]:
    """The candidates that have every output, and by name each one's mean over its repeats.

    A column of standard errors gives that of the mean.
    """
    table, candidates = _columns(text), space.candidates
    assert candidates is not None
    columns = [
        table[x.name].indices(x.options) if isinstance(x, Choice) else table[x.name].numbers()
        for x in space.inputs
    ]
    rows = candidates.find(space.conditions.without_inactive(np.column_stack(columns)))

    def mean(values: Float[Array, "n"]) -> tuple[Array, Array]:
        known = (rows >= 0) & ~np.isnan(values)
        counts = np.bincount(rows[known], minlength=len(candidates))
        counts = np.where(counts > 0, counts, np.nan)
        return np.bincount(rows[known], values[known], len(candidates)) / counts, counts

    results = {name: mean(table[name].numbers())[0] for name in outputs}
    complete = ~np.isnan(list(results.values())).any(axis=0)
    for name in errors:
        results[name] = np.sqrt(np.divide(*mean(table[name].numbers() ** 2)))
    if not complete.any():
        raise JesError("no row of problem.table has a value for every output")
    if lacking := int((~complete).sum()):
        what = counted(lacking, "design")
        warnings.warn(f"problem.table lacks an output for {what}, left out", stacklevel=2)
    kept = Candidates(candidates.values[complete])
    return replace(space, candidates=kept), {name: x[complete] for name, x in results.items()}
