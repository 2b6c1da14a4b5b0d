"""The runs that a report covers: those in the user's folders and the study's, less the unwanted."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from jes.config.repository import bare_name
from jes.errors import JesError, suggest
from jes.prose import listed
from jes.run.spec import RunConfig
from jes.store import archive
from jes.store.gather import gather, longest
from jes.store.results import Study, study_of

from . import shipped_study
from .code_versions import CodeVersions

Configs = Mapping[str, RunConfig]  # by the name of the setting


@dataclass(frozen=True)
class Selection:
    """What the flags of `jes report` ask for. An empty list leaves nothing out.

    Attributes:
        problems: The names or labels of the problems to keep.
        acquisitions: The names or labels of the acquisitions to keep.
        batch_sizes: The values of q to keep.
        budget: The budget at which all runs are read. By default each case has its own.
        scored_set: The points that are scored, as a key of `SCORED_SETS`.
        with_study: Whether to add the shipped runs that have the user's problems and protocol.
        all_versions: Whether to keep the runs that older versions of the user's code made.
    """

    problems: Sequence[str] = ()
    acquisitions: Sequence[str] = ()
    batch_sizes: Sequence[int] = ()
    budget: int | None = None
    scored_set: str = "recommendation"
    with_study: bool = False
    all_versions: bool = False


@dataclass(frozen=True)
class SelectedRuns:
    """The runs of a report, and where they came from.

    Attributes:
        study: The runs.
        own_runs: The names of the runs in the user's folders.
        shipped_settings: The settings that have runs from the shipped study.
        outdated_settings: The settings that were run with an older version of the user's code.
        notes: Sentences on the older versions, and on what the shipped study lacks.
    """

    study: Study
    own_runs: Collection[str]
    shipped_settings: Collection[str]
    outdated_settings: Collection[str]
    notes: list[str]


def select_runs(folders: Sequence[Path], selection: Selection) -> SelectedRuns:
    """Load what is selected. Raises `JesError` if a name is unknown, or if nothing is left."""
    own_runs, damage = gather(folders)
    if len(own_runs) == 0:
        raise JesError("; ".join([*damage, f"there are no runs in {', '.join(map(str, folders))}"]))
    own = _configs(own_runs)
    by_file = shipped_study.settings_by_file() if selection.with_study else {}
    files = {path: _configs(columns) for path, columns in by_file.items()}
    archived = {name: config for configs in files.values() for name, config in configs.items()}
    further_problems = _named(archived, "problem", selection.problems)
    shipped = shipped_study.matching(archived, own, further_problems)

    selected = _selected({**shipped, **own}, selection)
    versions = CodeVersions(own, folders)
    notes = list(versions.notes(selected, left_out=not selection.all_versions))
    if selection.with_study:
        notes += shipped_study.notes({name: own[name] for name in own if name in selected}, shipped)
    kept = selected if selection.all_versions else selected - versions.outdated
    if not kept:
        raise JesError(notes[0])

    added = kept & shipped.keys()
    shipped_runs = [_rows(archive.read(path), added) for path in files if added & set(files[path])]
    runs = pa.concat_tables([_rows(own_runs, kept), *shipped_runs])
    runs = runs.take(list(longest(runs).values()))
    study = study_of(runs.sort_by([("setting", "ascending"), ("seed", "ascending")]), damage)
    return SelectedRuns(study, set(own_runs["run"].to_pylist()), added, versions.outdated, notes)


def _configs(runs: pa.Table) -> Configs:
    rows = {name: row for row, name in enumerate(runs["setting"].to_pylist())}
    return {
        name: RunConfig(*(json.loads(runs[key][row].as_py()) for key in ("values", "labels")))
        for name, row in rows.items()
    }


def _rows(runs: pa.Table, settings: Collection[str]) -> pa.Table:
    return runs.filter(pc.is_in(runs["setting"], pa.array(list(settings), pa.string())))


def _selected(configs: Configs, selection: Selection) -> set[str]:
    """The settings that pass all three filters. Each value of a filter must be in some setting."""
    kept = set(configs)
    for group, words in (("problem", selection.problems), ("acquisition", selection.acquisitions)):
        for word in words:
            if not _named(configs, group, [word]):
                names = {config.values[group]["name"] for config in configs.values()}
                raise JesError(f"there are no runs of the {group} '{word}'; {suggest(word, names)}")
        if words:
            kept &= _named(configs, group, words)
    sizes = {name: config.values["q"] for name, config in configs.items()}
    for q in selection.batch_sizes:
        if q not in sizes.values():
            present = listed([str(size) for size in sorted(set(sizes.values()))])
            raise JesError(f"there are no runs with q = {q}, only with {present}")
    if selection.batch_sizes:
        kept = {name for name in kept if sizes[name] in selection.batch_sizes}
    if not kept:
        raise JesError("no run has these values of --problem, --acquisition and --q together")
    return kept


def _named(configs: Configs, group: str, words: Sequence[str]) -> set[str]:
    """The settings whose problem or acquisition has one of `words` as its name or its label."""
    wanted = set(map(bare_name, words))

    def is_named(config: RunConfig) -> bool:
        spellings = config.values[group]["name"], config.labels.get(group, "")
        return not wanted.isdisjoint(map(bare_name, spellings))

    return {name for name, config in configs.items() if is_named(config)}
