"""What each run recommended in the end, in its problem's own names and units."""

import warnings

import numpy as np
import pandas as pd

from jes.blackbox.build import listed_space
from jes.errors import JesError
from jes.store.gather import Folder
from jes.store.results import Study, load_study


def load_designs(*dirs: Folder) -> pd.DataFrame:
    """The last recommendation of each run, in the problem's own names, units and directions.

    A run whose inputs were not kept, as in a compact archive, is left out with a warning.

    Args:
        *dirs: Folders, which are searched at any depth for runs and archives. The folder of a
            single run will do.

    Returns:
        A row for each recommended design, with the run's name as its index. The columns are the
        inputs, any other columns of the candidates, and then the true values of the outputs
        there.
    """
    study = load_study(*dirs)
    if study.runs.empty:
        raise JesError("; ".join(study.notes))
    begun = study.runs[study.runs["run"].isin(study.table["run"])]
    found = [_designs(study, run, setting) for run, setting in begun[["run", "setting"]].values]
    tables = [table for table in found if table is not None]
    notes = list(study.notes)
    if lacking := len(found) - len(tables):
        notes.append(
            f"{lacking} of {len(found)} runs are left out: their archive does not keep the inputs"
        )
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return (pd.concat(tables) if tables else pd.DataFrame()).rename_axis("run")


def _designs(study: Study, run: str, setting: str) -> pd.DataFrame | None:
    if (points := study.final_inputs(run)) is None:
        return None
    space = listed_space(study.settings[setting].values["problem"]) or study.space(setting)
    inputs, outputs = space.from_unit_cube(points), study.outputs(setting)
    values = np.transpose(outputs.in_units(study.final_front(run)))
    columns = space.columns(inputs) | space.other_columns(inputs)
    columns |= dict(zip(outputs.quantities, values, strict=True))
    return pd.DataFrame(columns, index=[run] * len(points))
