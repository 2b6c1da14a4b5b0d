"""The runs that a report covers: those in the user's folders and the study's, less the unwanted."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd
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
from .labels import label_study

Configs = Mapping[str, RunConfig]  # by the name of the setting


@dataclass(frozen=True)
class Selection:
    """What the flags of `jes report` ask for. An empty list leaves nothing out.

    Attributes:
        problems: The names or labels of the problems to keep.
        acquisitions: Those of the acquisitions to keep, or the labels of some of their variants.
            Neighbours that make up a label with a comma in it are taken together.
        batch_sizes: The values of q to keep.
        budget: The budget at which all runs are read. By default each case has its own.
        scored_set: The points that are scored, as a key of `SCORED_SETS`.
        with_study: Whether to add the shipped runs that have the user's problems and protocol.
        all_versions: Whether to keep the runs that older versions of the user's code made.
        seeds: The seeds to keep.
        indicator: What the points are scored by, as a key of `INDICATORS`.
        archives: The shipped archives that `with_study` draws on. By default it is all.
        only_comparable: Whether to leave out the user's runs that have no counterpart in those.
    """

    problems: Sequence[str] = ()
    acquisitions: Sequence[str] = ()
    batch_sizes: Sequence[int] = ()
    budget: int | None = None
    scored_set: str = "recommendation"
    with_study: bool = False
    all_versions: bool = False
    seeds: Sequence[int] = ()
    indicator: str = "hv"
    archives: Sequence[Path] = ()
    only_comparable: bool = False


class NotComparable(JesError):
    """None of the user's runs has a counterpart in the shipped archives."""


@dataclass(frozen=True)
class SelectedRuns:
    """The runs of a report, and where they came from.

    Attributes:
        study: The runs.
        settings: Their rows of `label_settings`.
        own_runs: The names of the runs in the user's folders.
        shipped_settings: The settings that have runs from the shipped study.
        outdated_settings: The settings that were run with an older version of the user's code.
        notes: Sentences on the older versions, and on what the shipped study lacks.
    """

    study: Study
    settings: pd.DataFrame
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
    by_file = shipped_study.settings_by_file(selection.archives) if selection.with_study else {}
    files = {path: _configs(columns) for path, columns in by_file.items()}
    archived = {name: config for configs in files.values() for name, config in configs.items()}
    selection = replace(
        selection,
        problems=_rejoined(selection.problems, {**archived, **own}, "problem"),
        acquisitions=_rejoined(selection.acquisitions, {**archived, **own}, "acquisition"),
    )
    further_problems = _named(archived, "problem", selection.problems)
    shipped = shipped_study.matching(archived, own, further_problems)

    selected = _selected({**shipped, **own}, selection)
    versions = CodeVersions(own, folders)
    notes = list(versions.notes(selected, left_out=not selection.all_versions))
    if selection.only_comparable:
        alone = shipped_study.without_counterpart(own, shipped)
        if len(alone) == len(own):
            raise NotComparable("none of these runs is comparable with a shipped one")
        if alone:
            notes.append(
                f"{len(alone)} of your settings, such as {alone[0]}, cannot be ranked, "
                "for having another problem, protocol or batch size than the shipped runs."
            )
        selected -= set(alone)
    elif selection.with_study:
        notes += shipped_study.notes({name: own[name] for name in own if name in selected}, shipped)
    kept = selected if selection.all_versions else selected - versions.outdated
    if not kept:
        raise JesError(notes[0])

    added = kept & shipped.keys()
    shipped_runs = [
        _rows(archive.read(path, damage), added) for path in files if added & set(files[path])
    ]
    runs = pa.concat_tables([_rows(own_runs, kept), *shipped_runs])
    runs = runs.take(list(longest(runs).values()))
    runs = _with_seeds(runs, selection.seeds).sort_by(
        [("setting", "ascending"), ("seed", "ascending")]
    )
    study = study_of(runs, list(damage))
    settings = label_study(study)
    # The variants that remain keep the labels by which they were asked for.
    if len(variants := _variants_asked_for(settings, selection.acquisitions)) < len(settings):
        settings, study = variants, study_of(_rows(runs, variants.index), damage)
    own_names = set(own_runs["run"].to_pylist())
    return SelectedRuns(study, settings, own_names, added, versions.outdated, notes)


def is_label(word: str, label: str) -> bool:
    """Whether a word is this label, but for its case and spaces."""
    return "".join(word.casefold().split()) == "".join(label.casefold().split())


def _with_seeds(runs: pa.Table, seeds: Sequence[int]) -> pa.Table:
    present = runs["seed"].to_pylist()
    for seed in sorted(set(seeds).difference(present)):
        raise JesError(
            f"there are no runs with the seed {seed}; their seeds go from {min(present)} to "
            f"{max(present)}"
        )
    return runs.filter(pc.is_in(runs["seed"], pa.array(seeds, pa.int64()))) if seeds else runs


def _rejoined(pieces: Sequence[str], configs: Configs, group: str) -> list[str]:
    """The names in a list that was cut at every comma, even at one within a label."""
    words, rest = [], list(pieces)
    while rest:
        joined = [", ".join(rest[:count]) for count in range(1, len(rest) + 1)]
        known = [word for word in joined if _named(configs, group, [word])]
        words.append(known[-1] if known else rest[0])
        rest = rest[joined.index(words[-1]) + 1 :]
    return words


def _bare_names(word: str, group: str) -> set[str]:
    """What a word may be the name of. A variant's label is its acquisition's, and then brackets."""
    title = re.sub(r"\([^()]*\)'*$", "", word) if group == "acquisition" else word
    return {bare_name(word), bare_name(title)}


def _variants_asked_for(settings: pd.DataFrame, words: Sequence[str]) -> pd.DataFrame:
    """Of an acquisition that is named by a variant's label, keep only the variants so named."""
    for (name, title), rows in settings.groupby(["acquisition", "title"]):
        names = {bare_name(str(name)), bare_name(str(title))}
        own = [word for word in words if names & _bare_names(word, "acquisition")]
        if all(bare_name(word) in names for word in own):
            continue
        wanted = pd.Series(False, rows.index)
        for word in own:
            found = rows["method"].map(partial(is_label, word))
            if not found.any() and bare_name(word) not in names:
                advice = suggest(word, rows["method"])
                raise JesError(f"there are no runs of the method '{word}'; {advice}")
            wanted |= found if found.any() else True
        settings = settings.drop(index=rows.index[~wanted])
    return settings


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
    wanted = {name for word in words for name in _bare_names(word, group)}

    def is_named(config: RunConfig) -> bool:
        spellings = config.values[group]["name"], config.labels.get(group, "")
        return not wanted.isdisjoint(map(bare_name, spellings))

    return {name for name, config in configs.items() if is_named(config)}
