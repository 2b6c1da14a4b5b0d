"""The file of `Optimizer.save`: JSON with a campaign's settings, data and pending points.

It names no other file and holds no code. A number that is missing is `null`.
"""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jes import __version__
from jes.arrays import Array
from jes.campaign.campaign import Campaign
from jes.campaign.entries import Entry
from jes.campaign.experiments import Experiment
from jes.campaign.keys import DEFAULTS
from jes.errors import JesError, describe
from jes.files import replacing
from jes.run.identity import digest
from jes.space.reader import space_as_json, space_from_json

FORMAT = 1
_KIND = "jes.Optimizer"


def write_saved(path: Path, campaign: Campaign, entries: Sequence[Entry]) -> None:
    """The default keys are written out, so that a later release's defaults change nothing."""
    keys = DEFAULTS | campaign.keys
    withheld = [key for key, value in keys.items() if _is_code(key, value)]
    content = {
        "space": space_as_json(campaign.space),
        "settings": campaign.settings,
        "objectives": list(campaign.outputs.objective_names),
        "keys": {key: _of_cell(value) for key, value in keys.items() if key not in withheld},
        "withheld_keys": withheld,
        "entries": [*map(_of_entry, entries)],
    }
    head = {"kind": _KIND, "format": FORMAT, "jes": __version__, "checksum": digest(content)}
    with replacing(path) as draft:
        draft.write_text(json.dumps(head | {"content": content}) + "\n", encoding="utf-8")


def read_saved(path: Path, keys: Mapping[str, Any]) -> tuple[dict[str, Any], list[Entry]]:
    """The arguments of the `Optimizer`, among which `keys` take precedence, and its entries."""
    content = _checked_content(path)
    saved = {key: _cell(value) for key, value in content["keys"].items()}
    of_code = [key for key, value in saved.items() if _is_code(key, value)]
    if missing := [key for key in (*content["withheld_keys"], *of_code) if key not in keys]:
        raise JesError(
            f"{path} was saved with your own code as {missing[0]}, which a file does not hold: "
            "pass it to load again"
        )
    space = space_from_json(content["space"])
    settings = content["settings"]
    # A program that tidies JSON may sort the keys of a mapping, and the objectives have an order.
    objectives = {name: settings["objectives"][name] for name in content["objectives"]}
    arguments = {**settings, "inputs": space, "objectives": objectives, **saved, **keys}
    return arguments, [*map(_entry, content["entries"])]


def _checked_content(path: Path) -> dict[str, Any]:
    try:
        saved = json.loads(path.read_bytes())
    except OSError as error:
        raise JesError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise JesError(f"{path} is damaged, or is not JSON: {describe(error)}") from error
    if not isinstance(saved, dict) or saved.get("kind") != _KIND:
        raise JesError(f"{path} is not a file that Optimizer.save wrote")
    if isinstance(found := saved.get("format"), int) and found > FORMAT:
        raise JesError(
            f"{path} has format {found}, and jes {__version__} reads formats up to {FORMAT}: "
            "upgrade jes"
        )
    if digest(saved.get("content")) != saved.get("checksum"):
        raise JesError(f"{path} has been damaged or edited since it was saved")
    return saved["content"]


def _is_code(key: str, value: Any) -> bool:
    return callable(value) or "_target_" in f"{key} {value!r}"


def _of_entry(entry: Entry) -> dict[str, Any]:
    experiment, others = entry.experiment, entry.other_columns
    return {
        "inputs": _of_array(experiment.inputs),
        "outputs": _of_array(experiment.outputs),
        "errors": None if experiment.errors is None else _of_array(experiment.errors),
        "failed": experiment.failed,
        "told": None if others is None else [[*map(_of_cell, pair)] for pair in others.items()],
    }


def _entry(saved: Mapping[str, Any]) -> Entry:
    errors = None if saved["errors"] is None else _array(saved["errors"])
    experiment = Experiment(
        _array(saved["inputs"]), _array(saved["outputs"]), saved["failed"], errors
    )
    told = saved["told"]
    return Entry(experiment, None if told is None else {_cell(k): _cell(x) for k, x in told})


def _of_array(values: Array) -> list[Any]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _array(values: list[Any]) -> Array:
    return np.array(values, float)


def _of_cell(cell: Any) -> Any:
    """What JSON lacks becomes a mapping from its kind to it. Any other object is kept as text."""
    cell = cell.tolist() if isinstance(cell, np.generic | np.ndarray) else cell
    if cell is pd.NA or cell is pd.NaT:
        return None
    if isinstance(cell, float) and not math.isfinite(cell):
        return {"float": repr(cell)}
    if isinstance(cell, date):
        return {"time" if isinstance(cell, datetime) else "date": cell.isoformat()}
    if isinstance(cell, Mapping):
        return {"mapping": [[*map(_of_cell, pair)] for pair in cell.items()]}
    if isinstance(cell, list | tuple):
        return {"list" if isinstance(cell, list) else "tuple": [*map(_of_cell, cell)]}
    return cell if isinstance(cell, str | int | float | None) else str(cell)


def _cell(saved: Any) -> Any:
    if not isinstance(saved, dict):
        return saved
    [(kind, value)] = saved.items()
    return _READERS[kind](value)


_READERS: dict[str, Any] = {
    "float": float,
    "time": pd.Timestamp,
    "date": date.fromisoformat,
    "mapping": lambda pairs: {_cell(key): _cell(value) for key, value in pairs},
    "list": lambda cells: [*map(_cell, cells)],
    "tuple": lambda cells: tuple(map(_cell, cells)),
}
