"""`jes.Optimizer` and `jes.optimize`: a campaign from Python."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jes.arrays import Array, Float
from jes.campaign.advice import Advice
from jes.campaign.campaign import Campaign
from jes.campaign.entries import Entry, without_pending
from jes.campaign.experiments import Experiment, RowReader
from jes.campaign.saving import read_saved, write_saved
from jes.campaign.trust import cross_checks
from jes.errors import JesError, suggest
from jes.reading.cells import FAILED, folded, is_missing
from jes.reading.numbers import NumberReader
from jes.reading.settings import whole_number
from jes.run import limits
from jes.surrogate.model import NEEDS_GPS

Rows = pd.DataFrame | pd.Series | Mapping[str, Any] | Iterable[Mapping[str, Any]]

_MOST_NOTES = 3


class Optimizer:
    """Suggests the next experiments from those so far, in your own names, units and directions.

    Args:
        inputs: By name, `[lower, upper]`, `{"range": [lower, upper], "step": 1, "log": True}`,
            `{"values": [...]}` or `{"choices": [...]}`. Equal bounds hold an input fixed, and
            `"when"` says where it exists. With `candidates`, a list of its columns will do.
        objectives: By name, "min", "max" or `{"target": value}`.
        constraints: By the name of an output, `{"max": limit}`, `{"min": limit}` or both.
        reference_point: By objective, the worst value that is still of interest. By default it
            lies somewhat beyond the worst measurements.
        seed: The same seed and data give the same suggestions.
        rules: Conditions on the inputs that every suggestion meets, such as `"a + b <= 1"`.
        candidates: A DataFrame, or the path of a table, whose rows alone are suggested.
        standard_errors: By output, the column that holds each measurement's, or one number.
        **keys: Config keys, such as `acquisition="jes_lb"` or `initial=5`. The protocol is
            "practical" unless another is given. `acquisition` may also be a method of your own.
    """

    def __init__(
        self,
        inputs: Mapping[str, Any] | Sequence[str],
        objectives: Mapping[str, Any],
        constraints: Mapping[str, Mapping[str, float]] | None = None,
        reference_point: Mapping[str, float] | None = None,
        seed: int = 0,
        *,
        rules: Sequence[str] | None = None,
        candidates: pd.DataFrame | str | PathLike[str] | None = None,
        standard_errors: Mapping[str, str | float] | None = None,
        **keys: Any,
    ) -> None:
        self._campaign = campaign = Campaign(
            inputs,
            objectives,
            constraints,
            reference_point,
            seed,
            keys,
            rules=rules,
            candidates=candidates,
            standard_errors=standard_errors,
        )
        self._space, self._quantities = campaign.space, campaign.outputs.quantities
        numbers = NumberReader([], ",")
        self._reader = RowReader(self._space, self._quantities, numbers, campaign.error_columns)
        self._entries: list[Entry] = []
        self._advice = Advice(campaign, [])

    def ask(
        self, n: int = 1, same: Sequence[str] = (), fixed: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """The inputs of the next experiments, a row for each. They are pending until told.

        With too little data for a model, they continue a space-filling design. It warns of whatever
        keeps them from being as useful as they look, such as a grid that is used up.

        Args:
            n: How many experiments to suggest.
            same: The names of inputs of which they all share one value, which is chosen for you.
            fixed: By name, the values that some inputs have in this batch.
        """
        if not isinstance(fixed, Mapping | None):
            raise JesError(f"fixed must give values by name, as in {{'heat': 60}}, not {fixed!r}")
        shared = [same] if isinstance(same, str) else list(same or ())
        inputs = self._advice.suggest(whole_number("n", n, least=1), shared, fixed)
        _warn(self._advice.notes(inputs))
        self._await(inputs)
        return self._table(inputs)

    def tell(self, rows: Rows) -> None:
        """Add results. If a row is refused, none is added.

        A result clears the pending point that it is, allowing for inputs that were rounded.

        Args:
            rows: A DataFrame, a dict or a list of dicts, with the inputs and the outputs. An empty
                output was not measured, and "failed" marks a failure. A row with no outputs at all
                is pending. Other columns are kept in `data`.
        """
        told, notes = [], []
        for place, cells in self._named(rows):
            others = {key: x for key, x in cells.items() if key not in self._campaign.names}
            self._refuse_misspelt_outputs(cells, others)
            told.append(Entry(experiment := self._reader(cells, place), others))
            [broken] = self._space.broken_rules(experiment.inputs[None])
            notes += [f'{place} breaks the rule "{x}", and is used all the same' for x in broken]
        more = [f"{len(notes) - _MOST_NOTES:,} more such rows are used too"]
        _warn(notes if len(notes) <= _MOST_NOTES else notes[:_MOST_NOTES] + more)
        inputs = [each.experiment.inputs for each in told]
        self._store([*without_pending(self._entries, inputs, self._space), *told])

    def cancel(self, rows: Rows) -> None:
        """Drop pending points that will not be measured.

        Args:
            rows: Their inputs, in any form that `tell` takes, such as `optimizer.pending`.
        """
        inputs = self._inputs(rows)
        kept = without_pending(self._entries, inputs, self._space)
        if unknown := len(inputs) - (len(self._entries) - len(kept)):
            raise JesError(f"{unknown} of these {len(inputs)} rows are not pending")
        self._store(kept)

    def recommend(self) -> pd.DataFrame:
        """The best trade-offs that are likely to be feasible, in the form of `predict`."""
        if not len(inputs := self._advice.recommend()):
            _warn(["no design is known that is likely to meet every constraint"])
        return self._predictions(inputs)

    def predict(self, rows: Rows) -> pd.DataFrame:
        """The inputs, each output's prediction under its name, and its deviation as `<name>_sd`.

        Args:
            rows: The inputs, in any form that `tell` takes.
        """
        table = self._predictions(self._inputs(rows))
        return table.set_axis(rows.index) if isinstance(rows, pd.DataFrame) else table

    def cross_validate(self) -> pd.DataFrame:
        """How well each output is predicted from the other experiments, with a row for each.

        `r2` is the share of its variance that those predictions explain, or NaN if it is constant.
        `rmse` is their root mean square error, in its own units. `measurements` is their number.
        """
        if not self._advice.model.has_gps:
            raise JesError(f"cross-validation {NEEDS_GPS}")
        checks = {check.name: check for check in cross_checks(self._advice)}
        table = pd.DataFrame(index=pd.Index(self._quantities, name="output"))
        table["r2"] = pd.Series({name: check.r2 for name, check in checks.items()}, dtype=float)
        table["rmse"] = pd.Series({name: check.rmse for name, check in checks.items()}, dtype=float)
        return table.assign(measurements=(~np.isnan(self._advice.measured)).sum(axis=0))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the settings, data and pending points to one JSON file, whole or not at all.

        Args:
            path: The file, which is replaced if it exists.
        """
        write_saved(Path(path).expanduser(), self._campaign, self._entries)

    @classmethod
    def load(cls, path: str | PathLike[str], **keys: Any) -> "Optimizer":
        """The optimiser that was saved, which gives the same answers.

        Args:
            path: The file that `save` wrote.
            **keys: Config keys to change. A file holds no code, so a method of your own, or a key
                that names a `_target_`, must be given again.
        """
        arguments, entries = read_saved(Path(path).expanduser(), keys)
        optimizer = cls(**arguments)
        optimizer._store(entries)
        return optimizer

    @property
    def data(self) -> pd.DataFrame:
        """All that was told. It lacks the points that were asked for and are still pending."""
        told = [each for each in self._entries if each.other_columns is not None]
        inputs = self._inputs_of(told)
        table = pd.DataFrame(self._space.columns(inputs))
        for q, name in enumerate(self._quantities):
            values = ((x.experiment.outputs[q].item(), x.experiment.failed) for x in told)
            table[name] = [FAILED if failed and np.isnan(y) else y for y, failed in values]
        listed = self._space.other_columns(inputs)
        others = [
            {name: cells[row] for name, cells in listed.items()} | dict(each.other_columns or {})
            for row, each in enumerate(told)
        ]
        return table.join(pd.DataFrame(others))

    @property
    def pending(self) -> pd.DataFrame:
        """The inputs of the experiments whose results have yet to come."""
        return self._table(self._inputs_of([x for x in self._entries if x.experiment.pending]))

    def _await(self, inputs: Float[Array, "k N"]) -> None:
        blank = np.full(len(self._quantities), np.nan)
        self._store([*self._entries, *(Entry(Experiment(row, blank)) for row in inputs)])

    def _store(self, entries: list[Entry]) -> None:
        """Results are only ever added, so while their number stays, so does the fitted model."""
        experiments = [each.experiment for each in entries]
        pending = [each for each in experiments if each.pending]
        if len(experiments) - len(pending) == len(self._advice.finished):
            self._advice = self._advice.with_pending(pending)
        else:
            self._advice = Advice(self._campaign, experiments)
        self._entries = entries

    def _named(self, rows: Rows) -> list[tuple[str, dict[Any, Any]]]:
        """Each row's place for messages, and its cells under the campaign's spelling of names."""
        known = *self._campaign.names, *self._campaign.error_columns.values()
        names = {folded(name): name for name in known}
        named = []
        for label, row in _records(rows):
            cells = {names.get(folded(key), key): value for key, value in row.items()}
            if len(cells) < len(row):
                raise JesError(f"row {label} has two columns whose names differ only in spelling")
            for each in self._space.inputs:
                if each.name not in cells and each.levels > 1 and not each.when:
                    columns = ", ".join(map(str, row))
                    raise JesError(f"row {label} lacks the input '{each.name}'; it has {columns}")
            named.append((f"row {label}", cells))
        return named

    def _refuse_misspelt_outputs(self, cells: Mapping[str, Any], others: Iterable[Any]) -> None:
        unknown = [str(key) for key in others if key not in self._campaign.error_columns.values()]
        for name in self._quantities:
            if name not in cells and (near := get_close_matches(name, unknown, 1, 0.8)):
                raise JesError(f"there is no output '{near[0]}'; {suggest(near[0], [name])}")

    def _inputs(self, rows: Rows) -> Float[Array, "k N"]:
        inputs = [self._reader.inputs(cells, place) for place, cells in self._named(rows)]
        return np.reshape(inputs, (len(inputs), len(self._space.inputs)))

    def _inputs_of(self, entries: list[Entry]) -> Float[Array, "k N"]:
        return np.reshape([x.experiment.inputs for x in entries], (-1, len(self._space.inputs)))

    def _columns(self, inputs: Float[Array, "k N"]) -> dict[str, Any]:
        return self._space.columns(inputs) | self._space.other_columns(inputs)

    def _table(self, inputs: Float[Array, "k N"]) -> pd.DataFrame:
        return pd.DataFrame(self._columns(inputs))

    def _predictions(self, inputs: Float[Array, "k N"]) -> pd.DataFrame:
        columns = self._columns(inputs)
        means, deviations = self._advice.predict(inputs)
        for name, mean, deviation in zip(self._quantities, means.T, deviations.T, strict=True):
            columns |= {name: mean, f"{name}_sd": deviation}
        return pd.DataFrame(columns)


def _warn(notes: Iterable[str]) -> None:
    """Show each note at the line that called the caller."""
    for note in notes:
        warnings.warn(note, stacklevel=3)


def _records(rows: Any) -> list[tuple[Any, Mapping[Any, Any]]]:
    """Each row with its label. A dict of lists is taken for columns."""
    if isinstance(rows, Mapping | pd.Series):
        lengths = {len(x) if np.ndim(x) else None for x in dict(rows).values()}
        is_columns = len(lengths) == 1 and None not in lengths
        rows = pd.DataFrame(dict(rows)) if is_columns else [dict(rows)]
    if isinstance(rows, pd.DataFrame):
        if rows.columns.has_duplicates:
            raise JesError(f"the column '{rows.columns[rows.columns.duplicated()][0]}' comes twice")
        return list(zip(rows.index, rows.to_dict("records"), strict=True))
    listed = list(rows) if isinstance(rows, Iterable) else [rows]
    if not all(isinstance(row, Mapping) for row in listed):
        raise JesError(f"rows must be a DataFrame, a dict or a list of dicts, not {rows!r:.60}")
    return list(enumerate(listed))


def optimize(
    function: Callable[[dict[str, Any]], Mapping[str, Any]],
    inputs: Mapping[str, Any] | Sequence[str],
    objectives: Mapping[str, Any],
    budget: int,
    constraints: Mapping[str, Mapping[str, float]] | None = None,
    reference_point: Mapping[str, float] | None = None,
    seed: int = 0,
    *,
    rules: Sequence[str] | None = None,
    candidates: pd.DataFrame | str | PathLike[str] | None = None,
    standard_errors: Mapping[str, str | float] | None = None,
    **keys: Any,
) -> Optimizer:
    """Optimise a Python function, one point at a time.

    If the function raises an error, or is interrupted, the error's attribute `optimizer` holds
    the results so far. Of the warnings of `Optimizer.ask`, it gives those that hold at the end.

    Args:
        function: Maps a dict of inputs to a dict of outputs. For a failure it returns "failed" or
            an infinity as any output, or NaN as all of them.
        inputs: Each input's range or choices, as for `Optimizer`.
        objectives: By name, "min", "max" or `{"target": value}`.
        budget: How many times to call the function, the initial design included.
        constraints: Limits on outputs, as for `Optimizer`.
        reference_point: By objective, the worst value that is still of interest.
        seed: The same seed and function give the same evaluations.
        rules: Conditions on the inputs that every evaluation meets.
        candidates: The only rows that are evaluated. The function also gets their other columns.
        standard_errors: By output, the key under which the function returns one, or a number.
        **keys: Config keys, as for `Optimizer`.

    Returns:
        The `Optimizer`, whose `data` holds every evaluation.
    """
    budget = whole_number("budget", budget, least=1)
    limits.refuse_above(limits.OBSERVATIONS, budget, "the budget is {}")
    keys |= {"rules": rules, "candidates": candidates, "standard_errors": standard_errors}
    optimizer = Optimizer(inputs, objectives, constraints, reference_point, seed, **keys)
    names = list(optimizer._quantities)
    try:
        for _ in range(budget):
            before = optimizer._advice
            optimizer._await(asked := before.suggest(1))
            point = {name: cell for name, [cell] in optimizer._columns(asked).items()}
            optimizer.tell([_checked_outputs(function(dict(point)), names) | point])
    except BaseException as error:
        error.optimizer = optimizer  # type: ignore[attr-defined]
        error.add_note("The results so far are in this error's attribute `optimizer`.")
        raise
    _warn([*optimizer._advice.notes_on_results(), *before.notes_on_batch(asked)])
    return optimizer


def _checked_outputs(result: Any, names: list[str]) -> dict[Any, Any]:
    if not isinstance(result, Mapping | pd.Series):
        wanted = ", ".join(names)
        raise JesError(f"the function must return a dict with {wanted}, not {result!r:.60}")
    outputs = dict(result)
    if FAILED not in map(folded, outputs.values()):
        if missing := [name for name in names if name not in outputs]:
            raise JesError(f"the function returned no '{missing[0]}', only {list(outputs)}")
        if not all(is_missing(outputs[name]) for name in names):
            return outputs
    return outputs | dict.fromkeys(names, FAILED)
