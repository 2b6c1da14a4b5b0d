"""BayBE's `Campaign` behind `ask` and `tell`."""

from typing import Any

import numpy as np
import pandas as pd

from jes.acquisition.task import Task
from jes.arrays import Array, Float
from jes.errors import JesError
from jes.space.inputs import Choice, Input
from jes.space.space import Space

try:
    from baybe import Campaign
    from baybe.acquisition import qLogNEHVI
    from baybe.objectives import ParetoObjective
    from baybe.parameters import (
        CategoricalParameter,
        CustomDiscreteParameter,
        NumericalContinuousParameter,
        NumericalDiscreteParameter,
    )
    from baybe.recommenders import BotorchRecommender, TwoPhaseMetaRecommender
    from baybe.searchspace import SearchSpace
    from baybe.targets import NumericalTarget
except ModuleNotFoundError as error:
    raise JesError("BayBE is not installed; run `pip install baybe`") from error


class BaybeCampaign:
    """A campaign whose first measurements are the initial design.

    BayBE is given choices as such, with their descriptors, and a list of candidates as its search
    space. It has no logarithmic scale, so a number goes by its coordinate on the unit cube.

    Args:
        task: The kind of run.
        seed: Not used. BayBE draws from the global generators, which the loop seeds at each step.
        settings: Further arguments of `Campaign`.
    """

    def __init__(self, task: Task, seed: int, **settings: Any) -> None:
        self._targets = [f"objective{m}" for m in range(task.objectives)]
        targets = list(map(NumericalTarget, self._targets))
        objective = ParetoObjective(targets) if len(targets) > 1 else targets[0]
        self._settings = {"objective": objective, **settings}
        if task.reference_point and len(targets) > 1:
            function = qLogNEHVI(reference_point=task.reference_point)
            told = BotorchRecommender(acquisition_function=function)
            self._settings["recommender"] = TwoPhaseMetaRecommender(recommender=told)
        self.use_space(Space.box([(0, 1)] * task.dim))

    def objection(self, task: Task) -> str | None:
        return "does not handle constraints" if task.constraints else None

    def use_space(self, space: Space) -> None:
        """An input with one value is left out."""
        self._space = space
        self._columns = {f"x{c}": c for c, each in enumerate(space.inputs) if each.levels > 1}
        inputs = {name: space.inputs[column] for name, column in self._columns.items()}
        if space.candidates is None:
            searched = SearchSpace.from_product([_parameter(*each) for each in inputs.items()])
        else:
            rows = self._table(space.to_unit_cube(space.candidates.values))
            parameters = [_parameter(name, each, rows[name]) for name, each in inputs.items()]
            searched = SearchSpace.from_dataframe(rows, parameters)
        self._campaign = Campaign(searched, **self._settings)

    def ask(self, count: int) -> Float[Array, "count D"]:
        table = self._campaign.recommend(count)
        values = self._space.decode(np.zeros((count, self._space.dim)))
        for name, column in self._columns.items():
            each, cells = self._space.inputs[column], table[name].to_numpy(float)
            values[:, column] = cells if isinstance(each, Choice) else each.decode(cells[:, None])
        return self._space.to_unit_cube(values).clip(0, 1)

    def tell(self, x: Float[Array, "n D"], y: Float[Array, "n O"]) -> None:
        """BayBE is not told of a failure, which it has no way to record."""
        succeeded = ~np.isnan(y).any(axis=1)
        if succeeded.any():
            table = self._table(x[succeeded])
            table[self._targets] = y[succeeded]
            self._campaign.add_measurements(table)

    def _table(self, points: Float[Array, "n D"]) -> pd.DataFrame:
        values, inputs = self._space.decode(points), self._space.inputs
        return pd.DataFrame({x: _cells(inputs[c], values[:, c]) for x, c in self._columns.items()})


def _parameter(name: str, each: Input, listed: pd.Series | None = None) -> Any:
    """`listed` is the input's column in a list of candidates, if there is one."""
    if isinstance(each, Choice):
        options = _cells(each, each.offered)
        if not each.descriptors:
            return CategoricalParameter(name, options, encoding="INT" if each.ordered else "OHE")
        table = pd.DataFrame(each.descriptors[: len(options)], options).add_prefix("descriptor")
        return CustomDiscreteParameter(name, table.loc[:, table.nunique() > 1])
    if np.isfinite(each.levels):
        return NumericalDiscreteParameter(name, _cells(each, each.offered))
    if listed is not None:
        return NumericalDiscreteParameter(name, listed.unique())
    return NumericalContinuousParameter(name, (0, 1))


def _cells(each: Input, values: Float[Array, "n"]) -> list[Any]:
    """An option goes by its index, as text."""
    if isinstance(each, Choice):
        return [str(int(value)) for value in values]
    return each.encode(values)[:, 0].tolist()
