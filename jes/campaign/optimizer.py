"""`jes.Optimizer` and `jes.optimize`: a campaign from Python."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from jes.arrays import Array, Float
from jes.campaign.campaign import Advice, Campaign
from jes.campaign.experiments import FAILED, Experiment, RowReader, is_missing
from jes.errors import JesError, suggest
from jes.reading.numbers import NumberReader
from jes.reading.settings import whole_number
from jes.run import limits
from jes.space.description import folded

Rows = pd.DataFrame | pd.Series | Mapping[str, Any] | Iterable[Mapping[str, Any]]

_SAME_EXPERIMENT = 0.01  # On the unit cube. It allows for inputs that were rounded.


@dataclass(frozen=True, eq=False)
class _Entry:
    """`other_columns` is None for a point that was asked for and has not been told."""

    experiment: Experiment
    other_columns: Mapping[str, Any] | None = None


class Optimizer:
    """Suggests the next experiments from those so far, in your own names, units and directions.

    Args:
        inputs: By name, `[lower, upper]`, `{"range": [lower, upper], "step": 1, "log": True}` or
            `{"choices": [...]}`. Equal bounds hold an input fixed.
        objectives: By name, "min" or "max".
        constraints: By the name of an output, `{"max": limit}`, `{"min": limit}` or both.
        reference_point: By objective, the worst value that is still of interest. By default it
            lies somewhat beyond the worst measurements.
        seed: The same seed and data give the same suggestions.
        **keys: Config keys, such as `acquisition="jes_lb"` or `initial=5`. The protocol is
            "modern" unless another is given. `acquisition` may also be a method of your own.
    """

    def __init__(
        self,
        inputs: Mapping[str, Any],
        objectives: Mapping[str, str],
        constraints: Mapping[str, Mapping[str, float]] | None = None,
        reference_point: Mapping[str, float] | None = None,
        seed: int = 0,
        **keys: Any,
    ) -> None:
        self._campaign = Campaign(inputs, objectives, constraints, reference_point, seed, keys)
        self._space, self._quantities = self._campaign.space, self._campaign.outputs.quantities
        self._reader = RowReader(self._space, self._quantities, NumberReader([], ","))
        self._store([])

    def ask(self, n: int = 1) -> pd.DataFrame:
        """The inputs of the next experiments, a row for each. They are pending until told.

        With too little data for a model, they continue a space-filling design.

        Args:
            n: How many experiments to suggest.
        """
        inputs = self._advice.suggest(whole_number("n", n, least=1))
        blank = np.full(len(self._quantities), np.nan)
        self._store([*self._entries, *(_Entry(Experiment(row, blank)) for row in inputs)])
        return pd.DataFrame(self._space.columns(inputs))

    def tell(self, rows: Rows) -> None:
        """Add results. Each clears the nearest pending point. If a row is refused, none is added.

        Args:
            rows: A DataFrame, a dict or a list of dicts, with the inputs and the outputs. An empty
                output was not measured, and "failed" marks a failure. A row with no outputs at all
                is pending. Other columns are kept in `data`.
        """
        told = []
        for place, cells in self._named(rows):
            others = {key: x for key, x in cells.items() if key not in self._campaign.names}
            self._refuse_misspelt_outputs(cells, others)
            told.append(_Entry(self._reader(cells, place), others))
        results = [each.experiment.inputs for each in told if not each.experiment.pending]
        started = [each.experiment.inputs for each in told if each.experiment.pending]
        kept = self._without_nearest_pending(self._entries, started, _SAME_EXPERIMENT)
        self._store([*self._without_nearest_pending(kept, results, np.inf), *told])

    def cancel(self, rows: Rows) -> None:
        """Drop pending points that will not be measured.

        Args:
            rows: Their inputs, in any form that `tell` takes, such as `optimizer.pending`.
        """
        inputs = self._inputs(rows)
        kept = self._without_nearest_pending(self._entries, inputs, _SAME_EXPERIMENT)
        if unknown := len(inputs) - (len(self._entries) - len(kept)):
            raise JesError(f"{unknown} of these {len(inputs)} rows are not pending")
        self._store(kept)

    def recommend(self) -> pd.DataFrame:
        """The designs that the model takes for the best trade-offs, in the form of `predict`."""
        return self._predictions(self._advice.recommend())

    def predict(self, rows: Rows) -> pd.DataFrame:
        """The inputs, each output's prediction under its name, and its deviation as `<name>_sd`.

        Args:
            rows: The inputs, in any form that `tell` takes.
        """
        table = self._predictions(self._inputs(rows))
        return table.set_axis(rows.index) if isinstance(rows, pd.DataFrame) else table

    @property
    def data(self) -> pd.DataFrame:
        """All that was told. Telling it to a new optimiser carries a campaign on."""
        told = [each for each in self._entries if each.other_columns is not None]
        table = self._table_of_inputs(told)
        for q, name in enumerate(self._quantities):
            values = ((x.experiment.outputs[q].item(), x.experiment.failed) for x in told)
            table[name] = [FAILED if failed and np.isnan(y) else y for y, failed in values]
        return table.join(pd.DataFrame([each.other_columns for each in told]))

    @property
    def pending(self) -> pd.DataFrame:
        """The inputs of the experiments whose results have yet to come."""
        return self._table_of_inputs([each for each in self._entries if each.experiment.pending])

    def _store(self, entries: list[_Entry]) -> None:
        self._advice = Advice(self._campaign, [each.experiment for each in entries])
        self._entries = entries

    def _without_nearest_pending(
        self, entries: list[_Entry], inputs: Any, within: float
    ) -> list[_Entry]:
        """The closest pair of a row and a pending point is matched first, and so on."""
        pending = [each for each in entries if each.experiment.pending]
        if not pending or not len(inputs):
            return entries
        both = np.array(inputs), np.array([each.experiment.inputs for each in pending])
        distances = cdist(*map(self._space.to_unit_cube, both), "chebyshev")
        cleared = set()
        while distances.min() < within:
            row, column = np.unravel_index(distances.argmin(), distances.shape)
            cleared.add(pending[column])
            distances[row] = distances[:, column] = np.inf
        return [each for each in entries if each not in cleared]

    def _named(self, rows: Rows) -> list[tuple[str, dict[Any, Any]]]:
        """Each row's place for messages, and its cells under the campaign's spelling of names."""
        names = {folded(name): name for name in self._campaign.names}
        named = []
        for label, row in _records(rows):
            cells = {names.get(folded(key), key): value for key, value in row.items()}
            if len(cells) < len(row):
                raise JesError(f"row {label} has two columns whose names differ only in spelling")
            for each in self._space.inputs:
                if each.name not in cells and each.levels > 1:
                    columns = ", ".join(map(str, row))
                    raise JesError(f"row {label} lacks the input '{each.name}'; it has {columns}")
            named.append((f"row {label}", cells))
        return named

    def _refuse_misspelt_outputs(self, cells: Mapping[str, Any], others: Iterable[Any]) -> None:
        for name in self._quantities:
            if name not in cells and (near := get_close_matches(name, map(str, others), 1, 0.8)):
                raise JesError(f"there is no output '{near[0]}'; {suggest(near[0], [name])}")

    def _inputs(self, rows: Rows) -> Float[Array, "k N"]:
        inputs = [self._reader.inputs(cells, place) for place, cells in self._named(rows)]
        return np.reshape(inputs, (len(inputs), len(self._space.inputs)))

    def _table_of_inputs(self, entries: list[_Entry]) -> pd.DataFrame:
        inputs = np.reshape([x.experiment.inputs for x in entries], (-1, len(self._space.inputs)))
        return pd.DataFrame(self._space.columns(inputs))

    def _predictions(self, inputs: Float[Array, "k N"]) -> pd.DataFrame:
        columns: dict[str, Any] = self._space.columns(inputs)
        means, deviations = self._advice.predict(inputs)
        for name, mean, deviation in zip(self._quantities, means.T, deviations.T, strict=True):
            columns |= {name: mean, f"{name}_sd": deviation}
        return pd.DataFrame(columns)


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
    inputs: Mapping[str, Any],
    objectives: Mapping[str, str],
    budget: int,
    constraints: Mapping[str, Mapping[str, float]] | None = None,
    reference_point: Mapping[str, float] | None = None,
    seed: int = 0,
    **keys: Any,
) -> Optimizer:
    """Optimise a Python function, one point at a time.

    If the function raises an error, or is interrupted, the error's attribute `optimizer` holds
    the results so far.

    Args:
        function: Maps a dict of inputs to a dict of outputs. For a failure it returns "failed" or
            an infinity as any output, or NaN as all of them.
        inputs: Each input's range or choices, as for `Optimizer`.
        objectives: By name, "min" or "max".
        budget: How many times to call the function, the initial design included.
        constraints: Limits on outputs, as for `Optimizer`.
        reference_point: By objective, the worst value that is still of interest.
        seed: The same seed and function give the same evaluations.
        **keys: Config keys, as for `Optimizer`.

    Returns:
        The `Optimizer`, whose `data` holds every evaluation.
    """
    budget = whole_number("budget", budget, least=1)
    limits.refuse_above(limits.OBSERVATIONS, budget, "the budget is {}")
    optimizer = Optimizer(inputs, objectives, constraints, reference_point, seed, **keys)
    names = [*objectives, *(constraints or ())]
    try:
        for _ in range(budget):
            [(_, point)] = _records(optimizer.ask())
            optimizer.tell([_checked_outputs(function(dict(point)), names) | dict(point)])
    except BaseException as error:
        error.optimizer = optimizer  # type: ignore[attr-defined]
        error.add_note("The results so far are in this error's attribute `optimizer`.")
        raise
    return optimizer


def _checked_outputs(result: Any, names: list[str]) -> dict[Any, Any]:
    if not isinstance(result, Mapping | pd.Series):
        wanted = ", ".join(dict.fromkeys(names))
        raise JesError(f"the function must return a dict with {wanted}, not {result!r:.60}")
    outputs = dict(result)
    if FAILED not in map(folded, outputs.values()):
        if missing := [name for name in names if name not in outputs]:
            raise JesError(f"the function returned no '{missing[0]}', only {list(outputs)}")
        if not all(is_missing(outputs[name]) for name in names):
            return outputs
    return outputs | dict.fromkeys(names, FAILED)
