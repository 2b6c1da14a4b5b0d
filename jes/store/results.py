"""Stored runs as tables."""

import json
import warnings
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.blackbox.front_file import front_of, is_read
from jes.errors import JesError
from jes.groups import COMPONENTS
from jes.run.identity import flattened
from jes.run.spec import RunConfig
from jes.space.outputs import Outputs
from jes.space.space import Space
from jes.store.archive import CURVES
from jes.store.gather import Folder, flat, gather, last_of, lengths
from jes.store.origin import differences
from jes.store.problem_info import ProblemInfo, problem_info_from_json
from jes.targets import default_settings

_NAMES = ["run", "setting", "problem", "acquisition", "q", "seed"]
# Each of these columns shows one dotted key of a run's config.
_CONFIG_COLUMNS = {
    "model": "model.name",
    "working_reference": "working_reference",
    "recommendation_rule": "recommendation.rule",
}


@dataclass(frozen=True)
class Study:
    """Everything that a report draws on.

    `table` has a row for each run and iteration. `runs` has one for each run, even one that failed
    before its first iteration. `settings` and `problems` go by the `setting` column; the latter
    lacks a setting whose problem could never be built. `notes` are sentences for the reader.
    """

    table: pd.DataFrame
    runs: pd.DataFrame
    settings: Mapping[str, RunConfig]
    problems: Mapping[str, ProblemInfo]
    notes: tuple[str, ...]
    # By run: its setting, and the values and the inputs of its last recommendation.
    _finals: Mapping[str, tuple[str, pa.ListScalar, pa.ListScalar]] = field(repr=False)

    def final_front(self, run: str) -> Float[Array, "r O"]:
        """The true values of a run's last recommendation, maximised, without those that failed."""
        setting, front, _ = self._finals[run]
        info = self.problems.get(setting)
        return _matrix(front, len(info.signs) if info else 0)

    def final_inputs(self, run: str) -> Float[Array, "r D"] | None:
        """The points of `final_front` on the unit cube, or None if an archive left them out."""
        setting, _, inputs = self._finals[run]
        info = self.problems.get(setting)
        return _matrix(inputs, info.dim if info else 0) if inputs.is_valid else None

    def space(self, setting: str) -> Space:
        """The problem's inputs. An older run has the names of the shipped problem, or numbers."""
        info = self.problems[setting]
        if info.space is not None:
            return info.space
        shipped = self._shipped(setting)
        return Space.box(info.bounds, shipped.input_names if shipped else None)

    def outputs(self, setting: str) -> Outputs:
        """The problem's outputs, named in the same way."""
        info = self.problems[setting]
        if info.outputs is not None:
            return info.outputs
        shipped = self._shipped(setting)
        names = shipped.objective_names if shipped else None
        fitting = names if names and len(names) == info.objectives else None
        return Outputs.numbered(info.signs, info.constraints, fitting)

    def objective_names(self, setting: str) -> tuple[str, ...]:
        """Each name carries its unit. It describes `final_front`, folded, times the `signs`."""
        return self.outputs(setting).compared_names

    def reference_front(self, setting: str) -> Float[Array, "n M"] | None:
        """The front of `problem.front`, of a shipped problem or of one of pymoo's, maximised."""
        from jes.blackbox.build import shipped_front  # It is slow to import, and seldom needed.

        settings, info = self.settings[setting].values["problem"], self.problems[setting]
        if is_read(settings):
            return front_of(settings, info.objectives) * info.signs[: info.objectives]
        return shipped_front(settings)

    def _shipped(self, setting: str) -> Definition | None:
        from jes.blackbox.build import shipped_definition

        shipped = shipped_definition(self.settings[setting].values["problem"])
        return shipped if shipped and len(shipped.bounds) == self.problems[setting].dim else None


def _matrix(rows: pa.ListScalar, width_if_empty: int) -> Array:
    if len(rows) == 0:
        return np.empty((0, width_if_empty))
    return np.array(rows.values.flatten(), dtype=float).reshape(len(rows), -1)


def load_results(*dirs: Folder) -> pd.DataFrame:
    """A row for each run and iteration, from output folders and archives alike.

    Of two copies of a run, the longer counts. What cannot be read is left out with a warning.

    Args:
        *dirs: Folders, which are searched at any depth for runs and archives.

    Returns:
        The table, whose columns docs/storage.md describes. It ends with each run's `label` in a
        report, and with each config key that varies among the runs, under its dotted name.
    """
    study = load_study(*dirs)
    for note in study.notes:
        warnings.warn(note, stacklevel=2)
    return results_table(study)


def results_table(study: Study) -> pd.DataFrame:
    """The study's table, with each run's `label` in a report and a column for each varying key."""
    # The analysis imports jes and not the reverse, so it is reached by name.
    labels = import_module("jes.analysis.runs.labels").label_study(study)["method"]
    columns = pd.DataFrame({"label": labels}).join(varying_keys(study.settings))
    return study.table.join(
        columns[columns.columns.difference(study.table.columns, sort=False)], on="setting"
    )


def varying_keys(settings: Mapping[str, RunConfig]) -> pd.DataFrame:
    """A row for each setting, and a column for each dotted key that has several values.

    A key that was left out has its default. It is NaN where it does not apply, and a list is JSON.
    """
    rows = {name: _dotted(config) for name, config in settings.items()}
    by_component = defaultdict(list)
    for name, config in settings.items():
        for group in config.values.keys() & COMPONENTS:
            by_component[group, config.values[group]["name"]].append(name)
    for (group, _), names in by_component.items():
        keys = {key for name in names for key in rows[name] if key.startswith(f"{group}.")}
        for name in names:
            if lacking := keys - rows[name].keys():
                defaults = _defaults(group, settings[name])
                rows[name] |= {key: defaults.get(key) for key in lacking}
    values = defaultdict(set)
    for row in rows.values():
        for key, value in row.items():
            values[key].add(value)
    varying = sorted(key for key, found in values.items() if len(found) > 1)
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=varying)


def stored_defaults(config: RunConfig) -> dict[str, Any]:
    """By dotted key, the defaults of a user's own method, if its runs have kept them."""
    return dict(flattened(json.loads(config.labels.get("defaults", "{}")), "acquisition."))


def _dotted(config: RunConfig) -> dict[str, Any]:
    """The keys that a user sets, but for those that name the problem and the acquisition."""
    values = {k: v for k, v in config.shown_values.items() if k not in ("code", "revisions")}
    return {
        key: json.dumps(value) if isinstance(value, list | tuple) else value
        for key, value in flattened(values)
        if key not in ("problem.name", "acquisition.name") and not key.endswith("._target_")
    }


def _defaults(group: str, config: RunConfig) -> dict[str, Any]:
    """Those of one component, as far as they can be known without running a user's code."""
    if group == "acquisition" and "defaults" in config.labels:
        return {k: v for k, v in stored_defaults(config).items() if not isinstance(v, list)}
    if str(config.values[group].get("_target_")).startswith("jes."):
        with suppress(JesError):  # The runs may come from a later release, with other classes.
            return dict(flattened(default_settings(config.values[group]), f"{group}."))
    return {}


def load_study(*dirs: Folder) -> Study:
    if not dirs:
        raise JesError("name at least one folder of runs, or an archive")
    runs, notes = gather(dirs)
    if len(runs) == 0:
        notes.append(f"there are no runs in {', '.join(map(str, dirs))}")
    return study_of(runs, notes)


def study_of(runs: pa.Table, notes: list[str]) -> Study:
    """The study of some rows of `archive.SCHEMA`. Its own notes are added to `notes`."""
    origins = {text: json.loads(text) for text in runs["origins"].unique().to_pylist()}
    mixed = differences(one for several in origins.values() for one in several)
    notes += [f"these runs were made with {difference}" for difference in mixed]
    names, setting_names = runs["run"].to_pylist(), runs["setting"].to_pylist()
    finals = zip(setting_names, runs["final_front"], runs["final_inputs"], strict=True)
    by_run = dict(zip(names, finals, strict=True))
    settings, problems = _settings(runs)
    table = _table(runs, settings)
    return Study(table, _runs(runs, origins), settings, problems, tuple(notes), by_run)


def _table(runs: pa.Table, settings: Mapping[str, RunConfig]) -> pd.DataFrame:
    owners = np.repeat(np.arange(len(runs)), lengths(runs))
    table = runs.select(_NAMES).take(owners).to_pandas()
    for name in CURVES:
        table[name] = flat(runs, name)
    for column, key in _CONFIG_COLUMNS.items():
        by_setting = {name: dict(flattened(one.values)).get(key) for name, one in settings.items()}
        table[column] = table["setting"].map(by_setting)
    # Columns keep their places between releases, and these curves are newer than the config's.
    for name in list(CURVES)[list(CURVES).index("model_r2") :]:
        table[name] = table.pop(name)
    return table


def _runs(runs: pa.Table, origins: Mapping[str, list[dict[str, Any]]]) -> pd.DataFrame:
    table = runs.select([*_NAMES, "budget", "state", "error"]).to_pandas()
    table.insert(len(_NAMES) + 1, "spent", last_of(runs, "spent", 0))
    owners = np.repeat(np.arange(len(runs)), lengths(runs))
    table["fallbacks"] = np.bincount(owners, flat(runs, "fallbacks"), len(runs)).astype(np.int64)
    texts = runs["origins"].to_pylist()
    for key in ("version", "commit", "cpu"):
        joined = {t: " + ".join(dict.fromkeys(o[key] for o in origins[t])) for t in origins}
        table[key] = [joined[text] for text in texts]
    return table


def _settings(runs: pa.Table) -> tuple[dict[str, RunConfig], dict[str, ProblemInfo]]:
    settings, problems = {}, {}
    for i, name in enumerate(runs["setting"].to_pylist()):
        if name not in settings:
            values, labels, changed = (
                json.loads(runs[key][i].as_py()) for key in ("values", "labels", "changed")
            )
            settings[name] = RunConfig(values, labels, changed=tuple(changed))
        if name not in problems and (info := json.loads(runs["facts"][i].as_py())):
            problems[name] = problem_info_from_json(info)
    return settings, problems
