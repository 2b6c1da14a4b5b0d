"""Which runs were made before the user last edited their method, problem or model.

A run stores a digest of each of the user's modules, but digests have no order. So the newest
version is the one whose run folders were asked for last. An archive has no dates, and a version
that is only in archives counts as older than one that has folders.
"""

import math
import shlex
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from jes.run.spec import RunConfig
from jes.store.folder import HEADER, find, read_progress


class CodeVersions:
    """The versions of the user's code among `configs`, whose runs lie in `folders`.

    Attributes:
        outdated: The settings that have an older version of some module.
    """

    def __init__(self, configs: Mapping[str, RunConfig], folders: Sequence[Path]) -> None:
        edited = [item for item in _versions(configs).items() if len(item[1]) > 1]
        self._run_folders: dict[str, list[Path]] = defaultdict(list)  # by setting
        for run, paths in run_folders(folders if edited else ()).items():
            self._run_folders[run.rpartition("/")[0]] += paths
        # By a component's name, the settings with its older versions, and with undated ones.
        self._older: dict[str, set[str]] = defaultdict(set)
        self._undated: dict[str, set[str]] = defaultdict(set)
        for (_, component, _), versions in edited:
            dates = [max(map(self._date, settings)) for settings in versions.values()]
            for date, settings in zip(dates, versions.values(), strict=True):
                if date < max(dates):
                    self._older[component].update(settings)
                elif dates.count(date) > 1:
                    self._undated[component].update(settings)
        self.outdated = {setting for settings in self._older.values() for setting in settings}

    def notes(self, selected: Collection[str], left_out: bool) -> Iterator[str]:
        """Sentences on the `selected` settings' older versions, which may have been `left_out`."""
        for component, settings in self._older.items():
            if older := sorted(settings.intersection(selected)):
                fate = "left out, and --all-versions would show them" if left_out else "shown too"
                yield (
                    f"The code of {component} has been edited, and the runs of its older versions "
                    f"are {fate}. {self._whereabouts(older)}"
                )
        for component, settings in self._undated.items():
            if settings.intersection(selected):
                yield (
                    f"There are several versions of the code of {component}, and nothing says "
                    "which is the newest. All are shown, and --method takes the label of one."
                )

    def _date(self, setting: str) -> float:
        headers = [folder / HEADER for folder in self._run_folders.get(setting, ())]
        return max((header.stat().st_mtime_ns for header in headers), default=-math.inf)

    def _whereabouts(self, settings: Sequence[str]) -> str:
        """The command that removes the settings' folders, or else their names in an archive."""
        # A run that was moved out of its setting's folder must not take its neighbours with it.
        folders = {
            str(run.parent if run.parent.name == Path(setting).name else run)
            for setting in settings
            for run in self._run_folders.get(setting, ())
        }
        if not folders:
            return f"They are archived, as {', '.join(settings)}."
        paths = [f"./{path}" if path.startswith("-") else path for path in sorted(folders)]
        return f"To remove them: rm -r {shlex.join(paths)}"


def _versions(configs: Mapping[str, RunConfig]) -> dict[tuple[str, str, str], dict[str, list[str]]]:
    """By a component's group and name and by one of its modules, the settings with each digest."""
    versions: dict[tuple[str, str, str], dict[str, list[str]]] = defaultdict(dict)
    for setting, config in configs.items():
        for group, modules in (config.values.get("code") or {}).items():
            for module, digest in modules.items():
                key = group, config.values[group]["name"], module
                versions[key].setdefault(digest, []).append(setting)
    return versions


def run_folders(roots: Sequence[Path]) -> dict[str, list[Path]]:
    """By a run's name, the folders that hold a copy of it."""
    folders = defaultdict(list)
    for root in roots:
        for kind, path in find(root.expanduser()):
            if kind == "run" and (header := read_progress(path).header):
                folders[header["run"]].append(path)
    return folders
